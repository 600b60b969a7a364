"""The quantities of a mechanism that a calibration may change."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Body, Drive, Linear, Mechanism, Muscle, Pose, Reel, Strand


@dataclass(frozen=True)
class Parameter:
    """A change from the design.

    Attributes:
        owner: Index of the strand or, for a zero, of the body that the drive moves.
        doubt: Standard deviation of the change before any data, in SI units or as a logarithm.
        unit: In which the change is shown, `scale` times its value.
    """

    name: str
    kind: Literal["anchor", "rest", "stiffness", "zero"]
    owner: int
    doubt: float
    unit: str = "mm"
    scale: float = 1e3
    stop: int = 0
    axis: int = 0


def parameters_of(mechanism: Mechanism, doubt: float) -> list[Parameter]:
    """Return anchors, rest lengths, stiffnesses and zeros; `doubt` [m] is that of an anchor."""
    reels = {a.strand: a for a in mechanism.actuators if isinstance(a, Reel)}
    found = []
    for i, strand in enumerate(mechanism.strands):
        for stop, axis in np.ndindex(len(strand.route), 3):
            name = f"{strand.name} stop {stop + 1} on {strand.route[stop].body}, {'xyz'[axis]}"
            found.append(Parameter(name, "anchor", i, doubt, stop=stop, axis=axis))
        # Turning a reel's zero and changing its wire's length are one and the same.
        also = f" (the zero of {reels[strand.name].name})" if strand.name in reels else ""
        found.append(Parameter(f"{strand.name} rest length{also}", "rest", i, 2.5 * doubt))
        found.append(Parameter(f"{strand.name} stiffness", "stiffness", i, 0.25, "%", 100.0))
    drives = {a.coordinate: a.name for a in mechanism.actuators if isinstance(a, Drive)}
    for i, body in enumerate(mechanism.bodies):
        for step in body.joint.steps()[:1]:
            if step.coordinate in drives and step.kind != "curve":
                shown = (0.03, "deg", 180 / np.pi) if step.kind == "hinge" else (doubt, "mm", 1e3)
                found.append(Parameter(f"zero of {drives[step.coordinate]}", "zero", i, *shown))
    return found


def changed(mechanism: Mechanism, parameters: list[Parameter], values: Array) -> Mechanism:
    """Return the mechanism with each parameter changed by its value."""
    strands = list(mechanism.strands)
    bodies = list(mechanism.bodies)
    for parameter, value in zip(parameters, values.tolist(), strict=True):
        if value and parameter.kind == "zero":
            bodies[parameter.owner] = _rezeroed(bodies[parameter.owner], value)
        elif value:
            strands[parameter.owner] = _adjusted(strands[parameter.owner], parameter, value)
    return mechanism.model_copy(update={"strands": tuple(strands), "bodies": tuple(bodies)})


def _adjusted(strand: Strand, parameter: Parameter, value: float) -> Strand:
    if parameter.kind == "rest":
        return strand.replace(rest_length=strand.rest_length + value)
    if parameter.kind == "anchor":
        route = list(strand.route)
        moved = route[parameter.stop].position + value * np.eye(3)[parameter.axis]
        route[parameter.stop] = route[parameter.stop].replace(position=moved)
        return strand.replace(route=route)
    law = strand.law
    factor = np.exp(value)
    if isinstance(law, Linear):
        key = "stiffness" if law.stiffness else "preload"
    else:
        key = "area" if isinstance(law, Muscle) else "tension"
    return strand.replace(law=law.replace(**{key: (factor * np.array(getattr(law, key))).tolist()}))


def _rezeroed(body: Body, value: float) -> Body:
    """Move a joint's frame along its first step, so that its coordinate is what the drive reads."""
    origin = body.joint.origin
    step = body.joint.steps()[0]
    turn = Rotation.from_quat(origin.quaternion)
    motion = value * np.array(step.axis)
    if step.kind == "slide":
        pose = Pose(position=origin.position + turn.apply(motion), quaternion=origin.quaternion)
    else:
        pose = Pose(
            position=origin.position, quaternion=(turn * Rotation.from_rotvec(motion)).as_quat()
        )
    return body.replace(joint=body.joint.replace(origin=pose))
