"""A mechanism as MJCF that stock MuJoCo loads from the design folder."""

from itertools import count
from xml.etree.ElementTree import Element

import numpy as np
from scipy.linalg import eigh

from ecp_description.arrays import Array
from ecp_description.model import BASE, Cam, Drive, Mechanism, Rolling, Shape

from .bodies import Skeleton, add, friction, in_parent, placed
from .contacts import cam_prisms, rolling_prisms
from .frames import is_free_body
from .strands import LAG, Tendons

_LONGEST_STEP, _SHORTEST_STEP = 1e-3, 1e-5
_DIP = 1e-4  # [m]
_ROTOR = 100.0  # a rigid drive's armature, as a multiple of the inertia that it moves


def to_mjcf(mechanism: Mechanism, positions: Array | None = None) -> str:
    """Return the text of `model.xml`. Its keyframe `home` is the assembled mechanism.

    Args:
        mechanism: Its meshes are looked for beside the file.
        positions: Of the actuators in the keyframe. Default: drives at home, the others at zero.
    """
    tendons = Tendons(mechanism)
    mass = tendons.kinematics.mass_matrix(mechanism.home) + 1e-12 * np.eye(len(mechanism.home))
    timestep = _timestep(mechanism, tendons, mass)
    skeleton = Skeleton(mechanism, timestep)
    _add_looks(skeleton)
    _add_contacts(skeleton)
    actuators = tendons.add_to(skeleton)
    names = mechanism.coordinate_names
    controls = {a.name: float(np.clip(0.0, *a.limits)) for a in mechanism.actuators}
    for drive in mechanism.actuators:
        if isinstance(drive, Drive):
            index = names.index(drive.coordinate)
            controls[drive.name] = mechanism.home[index]
            if drive.coordinate in skeleton.joints:
                actuators[drive.name] = _drive(skeleton, drive, mass[index, index], timestep)
    if positions is not None:
        controls = dict(zip(controls, positions, strict=True))
    lagged = [name for name in controls if name in actuators]
    passive = [name for name in actuators if name not in controls]
    add(skeleton.root, "actuator").extend(actuators[name] for name in lagged + passive)
    key = add(add(skeleton.root, "keyframe"), "key", name="home", qpos=list(skeleton.positions()))
    if lagged:
        values = " ".join(repr(float(controls[name])) for name in lagged)
        key.attrib |= {"act": values, "ctrl": values + " 0" * len(passive)}
    return skeleton.text()


def _timestep(mechanism: Mechanism, tendons: Tendons, mass: Array) -> float:
    """Return a step [s] in which the stiffest mode at home turns by 0.3 rad or less."""
    jacobian = tendons.home.jacobian[:, : len(mass)]
    stiffness = jacobian.T * np.abs(tendons.slopes) @ jacobian
    for drive in mechanism.actuators:
        if isinstance(drive, Drive) and drive.stiffness:
            index = mechanism.coordinate_names.index(drive.coordinate)
            stiffness[index, index] += drive.stiffness
    frequency = np.sqrt(max(eigh(stiffness, mass, eigvals_only=True)[-1], 1e-9))
    step = 0.3 / frequency
    # In a step for which its contact is open, a free body must not be pulled deep into a prism.
    for body in filter(is_free_body, mechanism.bodies):
        pulled = [any(stop.body == body.name for stop in s.route) for s in mechanism.strands]
        pull = float(np.maximum(tendons.pulls, 0) @ np.array(pulled, float))
        step = min(step, np.sqrt(_DIP * body.mass / max(pull, 1e-9)))
    return float(f"{np.clip(step, _SHORTEST_STEP, _LONGEST_STEP):.1g}")


def _drive(skeleton: Skeleton, drive: Drive, inertia: float, timestep: float) -> Element:
    """Return a position servo. A rigid one gets a geared motor's armature, to stay stable."""
    stiffness = drive.stiffness
    if stiffness is None:
        skeleton.joints[drive.coordinate].set("armature", repr(float(_ROTOR * inertia)))
        inertia *= 1 + _ROTOR
        stiffness = inertia * (0.3 / timestep) ** 2
    servo = {"kp": stiffness, "kv": np.sqrt(stiffness * inertia), "timeconst": LAG}
    if drive.limits[0] < drive.limits[1]:
        servo["ctrlrange"] = drive.limits
    return add(Element("_"), "position", name=drive.name, joint=drive.coordinate, **servo)


def _add_looks(skeleton: Skeleton) -> None:
    mechanism = skeleton.mechanism
    meshes = set()
    add(skeleton.bodies[BASE], "light", pos=(0, 0, 3), dir=(0, 0.3, -1), directional="true")
    for name, shapes in [(BASE, mechanism.base), *((b.name, b.shapes) for b in mechanism.bodies)]:
        for shape in shapes:
            if shape.kind == "mesh" and shape.file not in meshes:
                meshes.add(shape.file)
                file = {"name": f"./{shape.file}", "file": shape.file}
                add(skeleton.asset, "mesh", scale=[1e-3] * 3, inertia="shell", **file)
            look = {
                "type": shape.kind,
                "rgba": shape.colour,
                **placed(shape.pose),
                **_extent(shape),
            }
            add(skeleton.bodies[name], "geom", **look)


def _extent(shape: Shape) -> dict[str, object]:
    if shape.kind == "mesh":
        return {"mesh": f"./{shape.file}"}
    half = np.array(shape.size) / 2
    return {"size": {"box": half, "sphere": half[:1], "cylinder": half[::2]}[shape.kind]}


def _add_contacts(skeleton: Skeleton) -> None:
    """Put prisms under the surfaces. Each contact has a collision bit, to meet only its own."""
    bits = (1 << index % 31 for index in count())
    for body in skeleton.mechanism.bodies:
        joint = body.joint
        name = body.name
        if not isinstance(joint, Rolling | Cam):
            continue
        skeleton.option.set("noslip_iterations", "3")
        grip = friction(joint)
        touch = {"group": 3} | ({"friction": (grip, 0, 0)} if grip else {"condim": 1})
        if isinstance(joint, Rolling):
            bit = next(bits)
            (track, tread) = rolling_prisms(joint)
            track = in_parent(body, track)
            _add_prisms(skeleton, f"{name}.track", joint.parent, track, conaffinity=bit, **touch)
            _add_prisms(skeleton, f"{name}.tread", name, tread, contype=bit, **touch)
            continue
        for index, (follower, bit) in enumerate(zip(joint.followers, bits, strict=False)):
            sphere = {"pos": follower.centre, "size": follower.radius, "contype": bit}
            add(skeleton.bodies[name], "geom", name=f"{name}.sphere{index}", **sphere, **touch)
            cam = in_parent(body, cam_prisms(follower))
            _add_prisms(skeleton, f"{name}.cam{index}", joint.parent, cam, conaffinity=bit, **touch)


def _add_prisms(skeleton: Skeleton, name: str, body: str, prisms: Array, **geom: object) -> None:
    for index, corners in enumerate(prisms):
        add(skeleton.asset, "mesh", name=f"{name}.{index}", vertex=corners.round(8))
        add(skeleton.bodies[body], "geom", type="mesh", mesh=f"{name}.{index}", **geom)
