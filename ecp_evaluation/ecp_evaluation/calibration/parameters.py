"""The quantities of a mechanism that a calibration may change."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import (
    Body,
    Cam,
    Drive,
    Linear,
    Mechanism,
    Muscle,
    Pose,
    Reel,
    Rolling,
    Strand,
    Tabulated,
    Travel,
)

from .paths import BUMPS, corrected

RADIUS_DOUBT = 0.02
"""How far off a reel's or a drum's radius may be, as a share."""
FACTORS = ("radius", "drum", "stiffness", "mass", "friction", "cam friction", "density")
"""The kinds whose change is the logarithm of a factor."""
_SURFACE_DOUBT = 3e-4  # of a printed face [m]
_BUILD_UP_DOUBT = 1e-5  # of a line that lies in rows [m/rad]
_DEGREES = 180 / np.pi


@dataclass(frozen=True)
class Parameter:
    """A change from the design, or an unknown of the rig's sensors.

    Attributes:
        owner: Index of the strand, actuator, body or coordinate that it belongs to.
        doubt: Standard deviation of the change before any data, in SI units or as a logarithm.
        unit: In which the change is shown, `scale` times its value.
        place: Which of its owner's stops or bumps, with the `axis` there.
        least: The lowest change that has a meaning.
    """

    name: str
    kind: str
    owner: int
    doubt: float
    unit: str = "mm"
    scale: float = 1e3
    place: int = 0
    axis: int = 0
    least: float = -np.inf


def parameters_of(mechanism: Mechanism, doubt: float, strokes: Array) -> list[Parameter]:
    """Return all that may be fitted.

    Args:
        doubt: That of an anchor [m].
        strokes: How far each actuator travels over the workspace.
    """
    found = []
    for i, reel in enumerate(mechanism.actuators):
        if isinstance(reel, Reel):
            growth = min(RADIUS_DOUBT * reel.radius / max(strokes[i], 1.0), _BUILD_UP_DOUBT)
            found.append(Parameter(f"{reel.name} radius", "radius", i, RADIUS_DOUBT, "%", 100.0))
            found.append(
                Parameter(f"{reel.name} build-up", "build_up", i, growth, "mm/turn", 2e3 * np.pi)
            )
    found += _of_drums(mechanism)
    return [*found, *_of_strands(mechanism, doubt), *_of_bodies(mechanism, doubt)]


def _of_drums(mechanism: Mechanism) -> Iterator[Parameter]:
    """Yield the radius of each round drum that turns with a hinge; its strands share it."""
    steps = (step for body in mechanism.bodies for step in body.joint.steps())
    hinges = {step.coordinate for step in steps if step.kind == "hinge"}
    terms = (term for strand in mechanism.strands for term in strand.terms)
    wound = {term.coordinate for term in terms if isinstance(term, Travel)}
    for i, name in enumerate(mechanism.coordinate_names):
        if name in hinges and name in wound:
            yield Parameter(f"radius of the drum on {name}", "drum", i, RADIUS_DOUBT, "%", 100.0)


def _of_strands(mechanism: Mechanism, doubt: float) -> Iterator[Parameter]:
    reels = {a.strand: a for a in mechanism.actuators if isinstance(a, Reel)}
    for i, strand in enumerate(mechanism.strands):
        for stop, axis in np.ndindex(len(strand.route), 3):
            name = f"{strand.name} stop {stop + 1} on {strand.route[stop].body}, {'xyz'[axis]}"
            yield Parameter(name, "anchor", i, doubt, place=stop, axis=axis)
        # Turning a reel's zero and changing its wire's length are one and the same.
        also = f" (the zero of {reels[strand.name].name})" if strand.name in reels else ""
        yield Parameter(f"{strand.name} rest length{also}", "rest", i, 2.5 * doubt)
        yield Parameter(f"{strand.name} stiffness", "stiffness", i, 0.25, "%", 100.0)
        if any(stop.loss or getattr(stop, "friction", 0.0) for stop in strand.route):
            yield Parameter(f"{strand.name} friction", "friction", i, 0.4, "%", 100.0)
        elif strand.route and strand.name in reels:
            name = f"{strand.name} friction, as a loss of tension"
            yield Parameter(name, "loss", i, 0.03, "%", 100.0, least=0.0)
        if strand.density:
            yield Parameter(f"{strand.name} density", "density", i, 0.2, "%", 100.0)


def _of_bodies(mechanism: Mechanism, doubt: float) -> Iterator[Parameter]:
    drives = {a.coordinate: a.name for a in mechanism.actuators if isinstance(a, Drive)}
    for i, body in enumerate(mechanism.bodies):
        joint = body.joint
        for step in joint.steps()[:1]:
            if step.coordinate in drives and step.kind != "curve":
                shown = (0.03, "deg", _DEGREES) if step.kind == "hinge" else (doubt, "mm", 1e3)
                yield Parameter(f"zero of {drives[step.coordinate]}", "zero", i, *shown)
        if body.mass and joint.steps():
            yield Parameter(f"{body.name} mass", "mass", i, 0.3, "%", 100.0)
        if isinstance(joint, Cam) and joint.friction:
            yield Parameter(f"{body.name} cam friction", "cam friction", i, 0.4, "%", 100.0)
        if isinstance(joint, Rolling):
            for bump, axis in np.ndindex(BUMPS, 6):
                size = _SURFACE_DOUBT / (joint.width if axis >= 3 else 1.0)
                yield Parameter(f"{body.name} path", "path", i, size, place=bump, axis=axis)


def rolling_range(mechanism: Mechanism, joint: Rolling) -> tuple[float, float]:
    """Return the range of a rolling joint's coordinate."""
    coordinate = mechanism.coordinates[mechanism.coordinate_names.index(joint.coordinates[0])]
    limits = coordinate.limits
    return limits if limits and limits[1] > limits[0] else (joint.motion.t[0], joint.motion.t[-1])


def changed(mechanism: Mechanism, parameters: Sequence[Parameter], values: Array) -> Mechanism:
    """Return the mechanism with each parameter changed by its value. It is not checked again."""
    actuators = list(mechanism.actuators)
    strands = list(mechanism.strands)
    bodies = list(mechanism.bodies)
    heights = dict[int, Array]()
    for parameter, value in zip(parameters, values.tolist(), strict=True):
        kind = parameter.kind
        i = parameter.owner
        if not value:
            continue
        if kind in ("radius", "build_up"):
            old = getattr(actuators[i], kind)
            new = old * float(np.exp(value)) if kind == "radius" else old + value
            actuators[i] = actuators[i].model_copy(update={kind: new})
        elif kind == "drum":
            name = mechanism.coordinate_names[i]
            strands = [_on_wider_drum(strand, name, float(np.exp(value))) for strand in strands]
        elif kind in ("anchor", "rest", "stiffness", "friction", "loss", "density"):
            strands[i] = _strand_changed(strands[i], parameter, value)
        elif kind in ("zero", "mass", "cam friction"):
            bodies[i] = _body_changed(bodies[i], kind, value)
        elif kind == "path":
            heights.setdefault(i, np.zeros((BUMPS, 6)))[parameter.place, parameter.axis] = value
    for i, body in enumerate(bodies):
        if i in heights and isinstance(body.joint, Rolling):
            joint = corrected(body.joint, rolling_range(mechanism, body.joint), heights[i])
            bodies[i] = body.model_copy(update={"joint": joint})
    parts = {"actuators": tuple(actuators), "strands": tuple(strands), "bodies": tuple(bodies)}
    return mechanism.model_copy(update=parts)


def _on_wider_drum(strand: Strand, coordinate: str, factor: float) -> Strand:
    terms = tuple(
        term.model_copy(update={"factor": factor * term.factor})
        if isinstance(term, Travel) and term.coordinate == coordinate
        else term
        for term in strand.terms
    )
    return strand.model_copy(update={"terms": terms})


def _strand_changed(strand: Strand, parameter: Parameter, value: float) -> Strand:
    kind = parameter.kind
    factor = float(np.exp(value))
    if kind == "rest":
        return strand.model_copy(update={"rest_length": strand.rest_length + value})
    if kind == "density":
        return strand.model_copy(update={"density": strand.density * factor})
    if kind == "stiffness":
        law = strand.law
        if isinstance(law, Linear):
            key = "stiffness" if law.stiffness else "preload"
        else:
            key = "area" if isinstance(law, Muscle) else "tension"
        scaled = (factor * np.array(getattr(law, key))).tolist()
        # The parts from which a table was made would no longer give it.
        parts = {"element": None} if isinstance(law, Tabulated) else {}
        return strand.model_copy(update={"law": law.replace(**{key: scaled}, **parts)})
    route = list(strand.route)
    if kind == "anchor":
        moved = route[parameter.place].position + value * np.eye(3)[parameter.axis]
        route[parameter.place] = route[parameter.place].replace(position=moved)
    elif kind == "loss":
        fed = 0 if strand.fed_at_start else -1
        route[fed] = route[fed].replace(loss=_share(route[fed].loss + value))
    else:
        for index, stop in enumerate(route):
            keys = [key for key in ("loss", "friction") if getattr(stop, key, 0.0)]
            route[index] = stop.replace(**{k: _share(factor * getattr(stop, k)) for k in keys})
    return strand.model_copy(update={"route": tuple(route)})


def _share(value: float) -> float:
    return min(max(value, 0.0), 0.9)


def _body_changed(body: Body, kind: str, value: float) -> Body:
    factor = float(np.exp(value))
    if kind == "mass":
        inertia = tuple(factor * entry for entry in body.inertia)
        return body.model_copy(update={"mass": factor * body.mass, "inertia": inertia})
    joint = body.joint
    if isinstance(joint, Cam) and kind == "cam friction":
        joint = joint.model_copy(update={"friction": factor * joint.friction})
        return body.model_copy(update={"joint": joint})
    # Move the joint's frame along its first step, so that its coordinate is what the drive reads.
    origin = joint.origin
    step = joint.steps()[0]
    turn = Rotation.from_quat(origin.quaternion)
    motion = value * np.array(step.axis)
    if step.kind == "slide":
        pose = Pose(position=origin.position + turn.apply(motion), quaternion=origin.quaternion)
    else:
        turned = (turn * Rotation.from_rotvec(motion)).as_quat()
        pose = Pose(position=origin.position, quaternion=turned)
    return body.model_copy(update={"joint": joint.model_copy(update={"origin": pose})})
