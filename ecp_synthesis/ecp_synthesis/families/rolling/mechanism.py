"""From a motion to a whole pair: surfaces, strands, links and working tensions, all checked."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.contacts import ContactLimits, contact_limits
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Body, Coordinate, Curve, Mechanism, Rolling, Shape, Tool
from ecp_description.quaternions import continuous
from ecp_synthesis.cad import solids
from ecp_synthesis.strength.materials import Material

from .anchor_placement import Placer
from .bands import Bands, NarrowError
from .clearance import check_links, sweep_poses
from .compactness import HAIRPIN, box_of, oversize, winding
from .fittings import Fitting, anchor_fittings, output_ball, output_flange
from .foot import pitch_within
from .motion import Motion
from .parts import Links, build_links
from .placement_problem import PlacementProblem
from .sizing import (
    Loads,
    Stuff,
    band_thickness,
    slab_thicknesses,
    tool_force,
    with_payload,
    worst_loads,
)
from .slabs import Slab
from .spec import RollingSpec
from .strands import LINK, StrandDesign, Weight
from .surfaces import Surfaces, rolling_surfaces
from .tension_feasibility import CannotHoldError, Holding, hold, roll_stiffness

T = np.linspace(0, 1, 101)
"""The values of t at which a pair is checked and tabulated."""

_ATTEMPTS = 3
_RUN_ONS = (0.02, 0.0)  # that are tried, in t, if the longest cannot be made
_PRESS = 3.0  # Contact force that anchors are placed for, for each newton that pushes the tool.
_FLANGE_ROOM = 20.0  # mm from link 2's face, within which the output point gets no flange


@dataclass(frozen=True)
class Pair:
    """A finished pair. `body` is link 2 on its joint, in SI; `holding` is None without strands.

    Its small fittings are printed in `plastic`.
    """

    site: PlacementProblem
    bands: Bands
    links: Links
    body: Body
    holding: Holding | None
    loads: Loads
    plastic: Material

    @property
    def surfaces(self) -> Surfaces:
        """Its rolling surfaces."""
        return self.site.surfaces

    @property
    def strands(self) -> list[StrandDesign]:
        """Its wires, springs and muscles."""
        return list(self.site.strands)


def build_slabs(spec: RollingSpec, surfaces: Surfaces) -> tuple[Slab, Slab]:
    """Return the rolling part of each link."""
    *thicker, thickness = slab_thicknesses(spec, surfaces, Stuff.of(spec))
    band = band_thickness(spec, surfaces)
    if thickness < 5:
        raise InputError(
            f"links.thickness: {thickness:g} mm cannot take a screw; give 5 mm or more"
        )
    if not 0.05 <= band <= thickness / 2:
        raise InputError(f"bands.thickness: {band:g} mm is outside 0.05 to {thickness / 2:g} mm")
    for wanted in thicker:
        with suppress(InfeasibleError):  # The faces may curve too tightly for it.
            return Slab(surfaces, 1, wanted, band), Slab(surfaces, 2, wanted, band)
    return Slab(surfaces, 1, thickness, band), Slab(surfaces, 2, thickness, band)


def clear_slabs(spec: RollingSpec, motion: Motion) -> tuple[Surfaces, tuple[Slab, Slab]]:
    """Return surfaces and slabs that clear each other, run on past the ends as far as they can be.

    Raises:
        InfeasibleError: They cannot be made even with no run-on.
    """
    longest = rolling_surfaces(motion, spec.mm(spec.width))
    start, end = longest.span
    spans = [(max(start, -most), min(end, 1 + most)) for most in _RUN_ONS]
    for span in dict.fromkeys([longest.span, *spans]):
        try:
            surfaces = longest if span == longest.span else Surfaces(motion, longest.width, span)
            slabs = build_slabs(spec, surfaces)
            check_links(slabs[0].solid, slabs[1].solid, sweep_poses(surfaces, slabs[1].solid), [])
        except InfeasibleError:
            if span == spans[-1]:
                raise
            continue
        break
    return surfaces, slabs


def build_pair(
    spec: RollingSpec,
    motion: Motion,
    placers: Sequence[Placer],
    fittings: Sequence[Fitting] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Pair:
    """Design a pair for any motion.

    Args:
        placers: One for each kind of strand, the passive ones first.
        fittings: What the links carry besides anchors. By default, a flange at the output point.

    Raises:
        InfeasibleError: Saying what fails, and where along the motion.
    """
    progress("Rolling surfaces")
    surfaces, slabs = clear_slabs(spec, motion)
    gap = spec.mm(spec.bands.gap, 2.0)
    try:
        bands = Bands(surfaces, band_thickness(spec, surfaces), gap, slabs[0].thickness)
    except NarrowError as narrow:
        raise InfeasibleError(
            *narrow.args, changes=[{"width": narrow.least / spec.mm(1)}]
        ) from None
    joint = rolling_joint(surfaces, spec.friction, spec.contact_force if placers else 0.0)
    # Until it has arms, link 2 is taken to be its slab and a rod to the output point.
    rough = slabs[1].solid + solids.strut(slabs[1].back.mean(axis=(0, 1)), (0, 0, 0), 8)
    weight = _weight(spec, _body(joint, rough, Stuff.of(spec)))
    limit = joint.zmp_fraction * surfaces.width / 2
    pressed = max(joint.min_force, _PRESS * (spec.requirements.force or 0.0))
    site = PlacementProblem(surfaces, slabs, weight, pressed, joint.friction, limit)
    searches = any(placer.searches for placer in placers)
    box = box_of(spec)
    site = replace(site, edges=box, compact=searches and box is not None)

    def flaw(pair: Pair) -> float:
        return max(_overload(pair.links), winding(pair.links), oversize(pair.links, surfaces, box))

    built: list[Pair] = []
    attempts = [(attempt, False) for attempt in range(_ATTEMPTS)]
    if any(placer.weighs_margin for placer in placers):
        # Margin is a wish: if no such placement can be built, any will do.
        attempts = [(0, True), (1, True), *attempts]
    while attempts:
        attempt, for_margin = attempts.pop(0)
        site = replace(site, for_margin=for_margin)
        progress("Anchors" + (f", attempt {attempt + 1}" if attempt else ""))
        site = replace(site, strands=(), attempt=attempt, weight=with_payload(spec, weight))
        try:
            for placer in placers:
                site = replace(site, strands=(*site.strands, *placer.place(site)))
            if searches and (refusal := _hopeless(site, joint)):
                if for_margin:
                    continue
                break
            progress("Links and clearances")
            loads = worst_loads(spec, site, weight, joint_limits(joint))
            links = _links(spec, site, bands, joint, fittings, loads)
            body = _body(joint, links.link, links.stuff)
            weight = _weight(spec, body)
            site = replace(site, weight=weight, min_force=joint.min_force)
            holding = _hold(site, joint)
            loads = worst_loads(spec, site, weight, joint_limits(joint))
            built.append(Pair(site, bands, links, body, holding, loads, spec.build.plastic))
            if not searches or flaw(built[-1]) <= 1:
                break
            if not site.compact:  # Other anchors may need shorter and straighter arms.
                site = replace(site, compact=True)
                attempts = [(attempt, False) for attempt in range(_ATTEMPTS - 1)]
        except InfeasibleError as error:
            if not searches:
                raise
            refusal = str(error)
        site = replace(site, min_force=pressed)
    if straight := [pair for pair in built if not searches or winding(pair.links) < HAIRPIN]:
        # A box is required, whereas the other flaws are only warned of or checked later.
        return min(straight, key=lambda pair: (oversize(pair.links, surfaces, box) > 1, flaw(pair)))
    if built:
        refusal = "the arms could only reach their anchors by doubling back"
    raise InfeasibleError(
        f"anchors: no placement was found; in the last, {refusal.partition(';')[0]}; allow more "
        "room, tension or width, or change the roll"
    )


def rolling_joint(surfaces: Surfaces, friction: float, min_force: float) -> Rolling:
    """Return the model's joint, whose coordinate is t."""
    poses = surfaces.at(surfaces.knots)

    def curve(points: Array, turns: Array) -> Curve:
        rows = np.c_[points / 1e3, continuous(Rotation.from_matrix(turns).as_quat())]
        return Curve(t=poses.t, poses=rows.round(14) + 0.0)

    return Rolling(
        coordinates=("t",),
        motion=curve(poses.position, poses.rotation),
        contact=curve(poses.centre, poses.frame),
        width=surfaces.width / 1e3,
        friction=friction,
        min_force=min_force,
    )


def _body(joint: Rolling, solid: solids.Solid, stuff: Stuff) -> Body:
    shape = Shape(kind="mesh", file="parts/link2.stl", colour=(0.93, 0.55, 0.16, 1.0))
    return Body(name=LINK, joint=joint, shapes=(shape,), **stuff.weighed(solid))


def _weight(spec: RollingSpec, body: Body) -> Weight:
    return Weight(body.mass * np.array(spec.gravity), 1e3 * np.array(body.centre))


def _links(
    spec: RollingSpec,
    site: PlacementProblem,
    bands: Bands,
    joint: Rolling,
    fittings: Sequence[Fitting] | None,
    loads: Loads,
) -> Links:
    """Return the links for some loads: with infill, or solid if they are too weak that way."""
    poses = site.surfaces.at(T)
    strands = list(site.strands)
    stuff = Stuff.of(spec)
    anchors = [
        fitting
        for strand, tension, most in zip(strands, loads.tensions, loads.greatest, strict=True)
        for fitting in anchor_fittings(strand, poses, tension, most, stuff.material)
    ]
    # A wire goes on to its winch, so its pull reaches the foot; a spring's stays between the links.
    wired = [t for strand, t in zip(strands, loads.tensions, strict=True) if not strand.hooked]
    on_foot = max(wired, default=0.0) + loads.weight + loads.tool
    choices = [list(fittings)] if fittings is not None else _outputs(spec, site, stuff)
    refusals = []
    for own in choices:
        build = partial(
            build_links,
            bands,
            site.slabs,
            strands,
            own + anchors,
            np.array(spec.gravity),
            on_foot,
            direct=site.compact,
            pitch=pitch_within(site.edges),
        )
        try:
            links = build(stuff)
        except InfeasibleError as error:
            refusals.append(error)
            links = None
        if stuff.infill < 1 and not stuff.share and (links is None or _overload(links) > 1):
            with suppress(InfeasibleError):
                links = build(stuff._replace(infill=1.0))
        if links:
            return links
    _hold(site, joint)  # strands that cannot hold the joint are the graver fault
    raise refusals[-1]


def _outputs(spec: RollingSpec, site: PlacementProblem, stuff: Stuff) -> list[list[Fitting]]:
    """Return what the output point may carry: a flange if it has room, or else a ball."""
    force = max(tool_force(spec), 2.0)
    middle = site.surfaces.at(0.5)
    ball = output_ball(middle.frame[0, :, 1] @ middle.rotation[0], force)
    slab = site.slabs[1]
    if np.linalg.norm(slab.face, axis=-1).min() < _FLANGE_ROOM:
        return [[ball]]
    return [[output_flange(-slab.back.mean(axis=(0, 1)), force, stuff.material)], [ball]]


def _overload(links: Links) -> float:
    """Return the greatest share of its limit that an arm's or the post's stress or bend takes."""
    strains = [arm.rod(links.stuff).under_any(fitting.force) for fitting, arm in links.arms]
    limits = links.stuff.material.allowed_stress, links.stuff.tolerance
    return float(np.max(np.array([*strains, links.foot.strain]) / limits))


def _hold(site: PlacementProblem, joint: Rolling) -> Holding | None:
    poses = site.surfaces.at(T)
    strands = list(site.strands)
    if not strands:
        return None
    holding = hold(poses, strands, site.weight, joint_limits(joint))
    stiffness = roll_stiffness(poses, strands, site.weight, holding.tensions)
    if any(strand.driven for strand in strands) and stiffness.min() <= 0:
        raise InfeasibleError(
            f"the joint would topple at t = {T[stiffness.argmin()]:.2f} with its actuators held "
            "still; use stiffer wires, or move their anchors farther from the contact line"
        )
    return holding


def _hopeless(site: PlacementProblem, joint: Rolling) -> str:
    """Return why searched strands are too far from holding for another attempt to help, if so."""
    try:
        hold(site.surfaces.at(T), list(site.strands), site.weight, joint_limits(joint))
    except CannotHoldError as error:
        if error.shortfall > 0.05 * max(site.min_force, 1.0):
            return str(error)
    return ""


def joint_limits(joint: Rolling) -> ContactLimits:
    """Return the limits that the planner and controller will keep at this contact."""
    alone = Mechanism(
        name=LINK,
        coordinates=(Coordinate(name="t"),),
        bodies=(Body(name=LINK, joint=joint),),
        tool=Tool(body=LINK),
    )
    return contact_limits(alone)
