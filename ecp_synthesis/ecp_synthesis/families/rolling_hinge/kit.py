"""What it takes to build a hinge, besides its winches."""

import numpy as np

from ecp_description.model import Mechanism, Rolling
from ecp_synthesis.cad.plates import IDLE, STEEL, pose
from ecp_synthesis.cad.rolling_faces import rolling_checks
from ecp_synthesis.cad.solids import placed, to_trimesh
from ecp_synthesis.kit.record import Floor, Kit, Making, Outlet
from ecp_synthesis.kit.stock import length_for, screw
from ecp_synthesis.strength.checks import Check

from .drive import Drive
from .hinge import Hinge
from .loads import Duty
from .parts import SHEATH, STAND_SCREW, Links, drum_check, in_space, stand, wheel

_ON_ITS_SIDE = (0.0, 1.0, 0.0)  # the rolling faces are then upright walls
_DOWN = np.array([0.0, 0.0, -1.0])
_OUTWARDS = np.array([0.2, 0.0, 0.0])  # a winch across the stand would bar the other's way
_STATES = 13


def hinge_kit(hinge: Hinge, links: Links, drive: Drive, mechanism: Mechanism) -> Kit:
    """Return the checks, the small parts and the steps of the assembly."""
    flange = hinge.flange
    kit = Kit(
        checks=hinge.link_checks() + hinge.tendon_checks() + _torque_checks(hinge),
        unchecked=["the bands' fixings", "the end stops, under a load that drives into them"],
        links=("link1", "link2"),
        states=np.linspace(*hinge.profiles.limits, _STATES)[:, None],
        flange=links.tool_holes,
    )
    allowed = hinge.spec.build.material.allowed_stress
    spare = allowed / hinge.bending.stress
    kit.tool_rating = min(spare * hinge.loads.push, allowed / hinge.sway(1.0).stress)
    kit.tool_moment = spare * hinge.loads.torque
    kit.checks.append(drum_check(hinge, links))
    kit.checks += _face_checks(hinge, links, mechanism)
    for link, faces in enumerate(links.faces):
        contours = tuple(face[:, 0] for face in faces)
        kit.making[f"link{link + 1}"] = Making(up=_ON_ITS_SIDE, faces=faces, contours=contours)
    kit.buy("screw", 4, screw(flange.thread, 2 * flange.thickness + 2 * flange.thread, nut=True))
    for strand, reel in zip(mechanism.strands, mechanism.actuators, strict=True):
        point = 1e3 * np.array(strand.route[0].position)
        onward = _DOWN + np.sign(point[0]) * _OUTWARDS
        kit.outlets[strand.name] = (
            Outlet() if hinge.spec.tendons.sheathed else Outlet(point, onward)
        )
        kit.efforts[reel.name] = 1e-3 * drive.radius * hinge.loads.tension[1]
    _add_idlers(kit, hinge)
    _add_bands(kit, hinge, links)
    kit.step(
        "Knot each tendon in its pocket in the drum. Lead it round the drum, down the outside of "
        "the upper idler, inwards over the lower idler, and out through the flange."
    )
    if hinge.spec.tendons.sheathed:
        kit.step(
            f"Seat a sheath of {hinge.cord.diameter + SHEATH:g} mm in each socket of the flange."
        )
    else:
        trestle, feet = stand(hinge, links)
        kit.add("stand", trestle, up=(1.0, 0.0, 0.0))
        kit.floor = Floor(feet, -_DOWN, STAND_SCREW, max(flange.thickness, 4.0))
        kit.step("Bolt link 1's flange to the stand, with the tendons through its slot.", "stand")
    return kit


def _torque_checks(hinge: Hinge) -> list[Check]:
    """Return the required torque against what the tendons give, where that is nearest."""
    asked = Duty(hinge.spec).torque(hinge.contact.angle)
    if not asked.any():
        return []
    arms = np.array([tendon.arms(hinge.contact) for tendon in hinge.tendons])
    given = (hinge.greatest_tension * arms - hinge.loads.tension[0] * arms[::-1]).min(axis=0)
    at = int((asked / given).argmax())
    return [Check("torque about the hinge", 1e-3 * given[at], 1e-3 * asked[at], "N m", least=True)]


def _face_checks(hinge: Hinge, links: Links, mechanism: Mechanism) -> list[Check]:
    """Return how true one side plate's faces are. The other side is its mirror image."""
    joint = mechanism.bodies[0].joint
    assert isinstance(joint, Rolling)
    middle = (0.0, -hinge.inside - hinge.cheek / 2, 0.0)
    fixed, moving = (to_trimesh(placed(solid, middle)) for solid in links.solids)
    narrowed = joint.replace(width=1e-3 * hinge.cheek)
    return rolling_checks(narrowed, fixed, moving, hinge.band.thickness, hinge.profiles.limits)


def _add_idlers(kit: Kit, hinge: Hinge) -> None:
    idler = hinge.idler
    places = [pose(centre) for centre in in_space(hinge, hinge.axles)]
    solid = wheel(idler, hinge.cord)
    if idler.bought:
        kit.add("idler", solid, places, colour=STEEL, kind="drawn")
        kit.buy("idler", len(places), idler.bought)
    else:
        kit.add("idler", solid, places, colour=IDLE, filled=True, up=_ON_ITS_SIDE)
    # No longer than the ears are apart, since link 2's side plates pass over its ends.
    length = np.floor(4 * hinge.inside - 1) / 2
    kit.cut("idler pin", len(places), f"steel rod, {idler.axle:g} mm, {length:g} mm long")
    grease = "" if idler.bought else "Grease each idler's bore. "
    kit.step(
        f"{grease}Hold each idler between link 1's ears, and press its pin in flush with them.",
        "link1",
        "idler",
    )


def _add_bands(kit: Kit, hinge: Hinge, links: Links) -> None:
    band = hinge.band
    length = np.ceil(links.band_length + 4 * band.screw + 2)
    text = (
        f"{band.material.name.replace('_', ' ')}, {band.thickness:g} mm thick, "
        f"{band.width:.1f} x {length:g} mm"
    )
    fixing = "bond each end down with cyanoacrylate, pulling the band tight as the second end sets"
    if band.screw:
        text += f", with a {band.screw + 0.2:g} mm hole at one end and a slot at the other"
        kit.buy("band screw", 8, screw(band.screw, length_for(2 * band.screw)) + ", with washer")
        fixing = "screw the holed end to link 1, pull the band tight, and clamp its slot to link 2"
    kit.cut("band", 4, text)
    kit.step(
        "Stand link 2 on link 1, with its drum between the ears. Lay two bands on each side plate, "
        "crossed: each runs from one flank of link 1, between the faces, to the other flank of "
        f"link 2. The outer two start from link 1's -x flank. Then {fixing}.",
        "link2",
    )
