"""The kit of the five-bar."""

from collections.abc import Mapping

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Axle, Floor, Kit, Making
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check

from . import five_bar_parts as parts
from .kit import add_seating, cam_faces, pair_checks, sphere_faces
from .sizing import rod_loads
from .synthesis import Joint

_Y = np.array([0.0, 1.0, 0.0])
_SEATS = np.array([[-20.0, 0.0, -12.0], [20.0, 0.0, -12.0], [0.0, 0.0, -24.0]])


def five_bar_kit(
    joint: Joint,
    mechanism: Mechanism,
    mounts: Mapping[str, tuple[Array, Array]],
    payload: float,
    touching: str,
) -> Kit:
    """Return the kit, for a weight at the output [N].

    Args:
        mounts: By side, the place [mm] and rotation of the elbow's link 1 on its crank.
    """
    crank = float(np.linalg.norm(mounts["left"][0]))
    material = joint.spec.build.material
    kit = Kit(checks=pair_checks(joint, joint.fixed_link())[0])
    bodies = {body.name: body for body in mechanism.bodies}
    mass = bodies["left_crank"].mass + bodies["left_forearm"].mass
    force = mass * float(np.linalg.norm(mechanism.gravity)) + payload
    strain = formulas.Rod.straight(crank, parts.CRANK_ROD * joint.strut, material).under_any(force)
    tolerance = rod_loads(joint.problem.loading, joint.problem.laws).tolerance
    pressure = formulas.flat_pressure(force * crank, parts.BEARING.bore, 2 * parts.HUB)
    thicker = "raise `elbow.links.strut_radius`"
    kit.checks += [
        Check("stress in the cranks", strain.stress, material.allowed_stress, "MPa", thicker),
        Check("bend of the cranks", strain.deflection, tolerance, "mm", thicker),
        Check("pressure on the cranks' flats", pressure, material.allowed_bearing, "MPa"),
        Check("collisions of the links", float(bool(touching)), 0, "", touching),
    ]
    shafts = {}
    for side in ("left", "right"):
        at, turn = mounts[side]
        faces = tuple(face @ turn.T + at for face in cam_faces(joint))
        kit.making[f"{side}_crank"] = Making(filled=True, faces=faces)
        kit.making[f"{side}_forearm"] = Making(filled=True, faces=sphere_faces(joint))
        shafts[side] = 1e3 * np.array(bodies[f"{side}_crank"].joint.origin.position)
        point = shafts[side] + (parts.WALL + 3) * _Y
        inside = parts.WALL + 3 + parts.HUB
        axle = Axle(point, _Y, 1, parts.BEARING.bore, inside, "base", point + _SEATS, stops=True)
        kit.axles[f"{side}_motor"] = axle
    spacing = float(np.linalg.norm(shafts["left"] - shafts["right"]))
    kit.floor = Floor(parts.bolts(spacing), np.array([0.0, 0.0, 1.0]))
    kit.buy("bearing", 2, parts.BEARING)
    kit.buy("screw", 1, stock.screw(4, 3 * parts.FORK + 6, nut=True))
    kit.step("Bolt the base to the board, and press a bearing into each seat.", "base", "board")
    kit.step("Press each crank on to its shaft, through its bearing.", "left_crank", "right_crank")
    add_seating(kit, joint, "left_forearm", "right_forearm")
    kit.step("Pin the forearms together with the M4 screw.")
    return kit
