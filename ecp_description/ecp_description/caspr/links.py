"""CASPR's links and joints. A link's frame is at its joint."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import unknown
from ecp_description.model import BASE, Body, Coordinate, Joint, Pose

from .elements import LARGEST, Node

MAX_COORDINATES = 200

# Each joint's moves, in the order of its coordinates. Later moves are in the frame of earlier ones.
JOINTS = {
    "R_X": "rx",
    "R_Y": "ry",
    "R_Z": "rz",
    "R_AXIS": "angle",
    "U_XY": "rx ry",
    "U_YZ": "ry rz",
    "U_XZ": "rx rz",
    "P_X": "x",
    "P_XY": "x y",
    "P_XZ": "x z",
    "P_AXIS": "travel",
    "PLANAR_XY": "x y rz",
    "PLANAR_YZ": "y z rx",
    "PLANAR_XZ": "x z ry",
    "S_EULER_XYZ": "rx ry rz",
    "S_FIXED_XYZ": "rx ry rz",  # about fixed axes, so the frame makes them in reverse
    "T_XYZ": "x y z",
    "SPATIAL_EULER_XYZ": "x y z rx ry rz",
}
_WITHDRAWN = {"S_QUATERNION": "S_EULER_XYZ", "SPATIAL_QUATERNION": "SPATIAL_EULER_XYZ"}
_KINDS = {"x y rz": "planar", "rx ry rz": "ball", "x y z rx ry rz": "free"}


@dataclass(frozen=True)
class Link:
    """A body, its coordinates in CASPR's order, its far `end` [m], and whether it has a motor."""

    body: Body
    coordinates: list[Coordinate]
    end: Array
    actuated: bool


def body_name(number: int) -> str:
    """Return the name of CASPR's link of that number."""
    return f"link{number}" if number else BASE


def read_links(system: Node, notes: list[str]) -> list[Link]:
    """Read a `<bodies_system>`, adding to `notes` whatever had to be changed."""
    nodes = system.child("links").children()
    if not 0 < len(nodes) <= MAX_COORDINATES:
        raise system.refuse(f"has {len(nodes)} links; from 1 to {MAX_COORDINATES} can be imported")
    links = []
    for number, node in enumerate(nodes, 1):
        if node.tag != "link_rigid":
            raise node.refuse(f"the link type {node.tag} is unsupported; only link_rigid is")
        if node.attribute("num") and node.numbers(1, "num")[0] != number:
            raise node.refuse(f"has num={node.attribute('num')!r}, but is link {number} in order")
        links.append(_link(node, number, f"link{number}_" * (len(nodes) > 1), notes))
    if (count := sum(len(link.coordinates) for link in links)) > MAX_COORDINATES:
        raise system.refuse(f"has {count} coordinates; the limit is {MAX_COORDINATES}")
    return links


def _link(node: Node, number: int, prefix: str, notes: list[str]) -> Link:
    joint, physical, parent = (node.child(tag) for tag in ("joint", "physical", "parent"))
    written = joint.attribute("type")
    if (kind := written.upper()) in _WITHDRAWN:
        raise joint.refuse(
            f"the joint type {written} is unsupported, as it is in CASPR; use {_WITHDRAWN[kind]}"
        )
    if kind not in JOINTS:
        raise joint.refuse(unknown("joint type", written, JOINTS))
    moves = JOINTS[kind].split()
    names = [prefix + move for move in moves]
    mount = {
        "parent": body_name(parent.index("num", number - 1)),
        "origin": Pose(position=parent.child("location").numbers(3)),
    }
    mass = physical.number("mass", least=0)
    centre = physical.child("com_location").numbers(3)
    body = Body(
        name=body_name(number),
        joint=Joint(**_motion(joint, kind, names), **mount),
        mass=mass,
        centre=centre,
        inertia=_inertia(physical.child("inertia"), number, mass, centre, notes),
    )
    ends = physical.children("end_location")
    return Link(
        body,
        _coordinates(joint, names, moves, notes),
        ends[0].numbers(3) if ends else centre,
        joint.attribute("actuated").lower() == "true",
    )


def _motion(joint: Node, kind: str, names: list[str]) -> dict[str, object]:
    moves = JOINTS[kind].split()
    if kind == "S_FIXED_XYZ":
        return {"kind": "serial", "moves": moves[::-1], "coordinates": names[::-1]}
    if JOINTS[kind] in _KINDS:
        return {"kind": _KINDS[JOINTS[kind]], "coordinates": names}
    if len(moves) > 1:
        return {"kind": "serial", "moves": moves, "coordinates": names}
    axis = joint.numbers(3, "axis") if "AXIS" in kind else np.eye(3)["XYZ".index(kind[-1])]
    if np.linalg.norm(axis) < 1e-9:
        raise joint.refuse("axis must not be all zeros")
    return {
        "kind": "revolute" if kind[0] == "R" else "prismatic",
        "axis": axis,
        "coordinates": names,
    }


def _coordinates(
    joint: Node, names: list[str], moves: list[str], notes: list[str]
) -> list[Coordinate]:
    count = len(names)
    homes = joint.numbers(count, "q_initial") if joint.attribute("q_initial") else np.zeros(count)
    widest = np.array([np.pi if move[0] in "ra" else np.inf for move in moves])
    bounds = {"q_min": -widest, "q_max": widest}
    for key in bounds:
        if len(given := joint.numbers(attribute=key, endless=True)) == count:
            bounds[key] = given
        elif len(given):  # CASPR never checks this, so working models have it wrong
            notes.append(f"{key} of {', '.join(names)} has {len(given)} numbers and is left out.")
    coordinates = []
    for name, home, low, high in zip(names, homes, *bounds.values(), strict=True):
        if low > high:
            raise joint.refuse(f"q_min of {name}, {low:g}, is above its q_max, {high:g}")
        if not low <= home <= high:
            notes.append(f"The limits of {name} are widened to take in its q_initial, {home:g}.")
        limits = np.clip([min(low, home), max(high, home)], -LARGEST, LARGEST)
        endless = np.abs(limits).min() == LARGEST
        coordinates.append(Coordinate(name=name, home=home, limits=None if endless else limits))
    return coordinates


def _inertia(node: Node, number: int, mass: float, centre: Array, notes: list[str]) -> Array:
    reference = node.attribute("ref").lower()
    if reference not in ("com", "joint"):
        raise node.refuse(unknown("ref", reference, ("com", "joint")))
    values = np.array([node.number(f"I{axes}") for axes in ("xx", "yy", "zz", "xy", "xz", "yz")])
    if reference == "joint":
        shift = mass * (centre @ centre * np.eye(3) - np.outer(centre, centre))
        values -= shift[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    if values[:3].min() < -1e-12:
        notes.append(f"A negative moment of inertia of link {number} is raised to zero.")
    values[:3] = np.maximum(values[:3], 0)
    return values
