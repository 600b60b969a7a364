"""CASPR's cable sets, as strands and the reels that pull them."""

from collections.abc import Sequence

import numpy as np

from ecp_description.errors import unknown
from ecp_description.kinematics import Kinematics
from ecp_description.model import Linear, Mechanism, Point, Reel, Strand, Swivel

from .assumed import DAMPING_TIME, pretensioned, softened
from .elements import Node, identifier
from .laws import PASSIVE, TYPES, elastic_law
from .links import Link, body_name

MAX_CABLES, MAX_STOPS = 1000, 200
UNLIMITED = 1e9
"""The tension [N] that stands for no limit."""

_STRAIN = 0.01  # of an ideal cable at its greatest tension


def choose_set(cables: Node, wanted: str | None) -> tuple[Node, list[str]]:
    """Return the wanted cable set (else the default, else the first), and the names of all."""
    sets = cables.children("cable_set") or [cables.child("cable_set")]
    names = [node.attribute("id") for node in sets]
    name = wanted or cables.attribute("default_cable_set") or names[0]
    if name not in names:
        raise cables.refuse(unknown("cable set", name, names))
    return sets[names.index(name)], names


def string(
    bare: Mechanism, links: list[Link], chosen: Node, rigidity: float | None, notes: list[str]
) -> Mechanism:
    """Return a mechanism with a cable set's strands, and a reel on each that is not a spring."""
    cables = chosen.children()
    if len(cables) > MAX_CABLES:
        raise chosen.refuse(f"has {len(cables)} cables; the limit is {MAX_CABLES}")
    taken: set[str] = set()
    drafts = [_draft(cable, links, taken) for cable in cables]
    lengths = Kinematics(bare.replace(strands=drafts)).at(bare.home).lengths
    size = float(lengths.max(initial=0.01))
    radius = float(f"{size / 50:.1g}")
    # A limit that stands for none must not set the cable's elasticity.
    working = 100 * max(9.81 * sum(body.mass for body in bare.bodies), 1.0)
    strands = []
    reels = []
    for number, (cable, draft, length) in enumerate(zip(cables, drafts, lengths, strict=True), 1):
        low, high = draft.tension
        most = max(min(high, working), 2 * low, 1e-3)
        table = most if high >= UNLIMITED else max(high, 1e-3)
        law = elastic_law(cable, max(length, size / 100), table, rigidity or most / _STRAIN)
        if cable.tag == PASSIVE:
            strands.append(
                draft.replace(law=law, rest_length=cable.child("properties").number("l0"))
            )
            continue
        damping = DAMPING_TIME * law.stiffness if isinstance(law, Linear) else 0.0
        strands.append(draft.replace(law=law, rest_length=length, damping=damping))
        turns = 100 * size / radius  # CASPR limits neither stroke nor speed
        rating = {"radius": radius, "limits": (-turns, turns), "max_speed": turns}
        reels.append(Reel(name=f"reel{number}", strand=draft.name, **rating))
    strung = bare.replace(strands=strands, actuators=[*reels, *bare.actuators])
    made_up = [rigidity is None and cable.tag == "cable_ideal" for cable in cables]
    return pretensioned(softened(strung, made_up, notes))


def _draft(cable: Node, links: Sequence[Link], taken: set[str]) -> Strand:
    """Return a cable's strand with its route and limits; its law needs its length."""
    if cable.tag not in TYPES:
        raise cable.refuse(unknown("cable type", cable.tag, TYPES))
    limits = (0.0, UNLIMITED)
    if cable.tag != PASSIVE:
        properties = cable.child("properties")
        low = properties.number("force_min", least=0)
        high = float(properties.child("force_max").numbers(1, endless=True)[0])
        if low > min(high, UNLIMITED):
            raise properties.refuse(f"force_min, {low:g}, is above force_max, {high:g}")
        limits = (low, min(high, UNLIMITED))
    reference = cable.attribute("attachment_reference").lower()
    if reference not in ("com", "joint"):
        raise cable.refuse(unknown("attachment_reference", reference, ("com", "joint")))
    stops = cable.child("attachments").children()
    if not 2 <= len(stops) <= MAX_STOPS:
        raise cable.refuse(f"has {len(stops)} attachments; it needs from 2 to {MAX_STOPS}")
    return Strand(
        name=identifier(cable.attribute("name"), "cable", taken),
        route=[_stop(stop, links, reference, stop is stops[0]) for stop in stops],
        law=Linear(stiffness=1),
        tension=limits,
    )


def _stop(node: Node, links: Sequence[Link], reference: str, first: bool) -> Point | Swivel:
    if node.tag == "attachment":
        link = node.index("link", len(links))
        position = node.child("location").numbers(3)
        if link and reference == "com":
            position += links[link - 1].body.centre
        return Point(body=body_name(link), position=position)
    if node.tag != "base_rotating_pulley":
        raise node.refuse(
            f"the attachment type {node.tag} is unsupported; use attachment or base_rotating_pulley"
        )
    if not first:
        raise node.refuse("a base_rotating_pulley must be the cable's first attachment")
    position, axis = (
        node.child(tag).numbers(3) for tag in ("fixed_location", "cable_entry_vector")
    )
    if np.linalg.norm(axis) < 1e-9:
        raise node.refuse("cable_entry_vector must not be all zeros")
    if (radius := node.number("pulley_radius", least=0)) == 0:
        return Point(position=position)
    return Swivel(position=position, axis=axis, radius=radius)
