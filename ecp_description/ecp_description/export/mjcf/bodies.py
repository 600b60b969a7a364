"""The part of an MJCF model that the exported file and the simulated rig share."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import BASE, Body, Cam, Mechanism, Pose, Rolling

from .frames import body_poses, is_free_body, transform, wxyz

BAND_GRIP = 2.0  # friction standing in for the bands, as a multiple of what a plan relies on
RIGID = (0.9999, 0.9999, 0.001)
_LEAST_MASS, _LEAST_INERTIA = 1e-6, 1e-12  # MuJoCo refuses a moving body with none


def add(parent: Element, tag: str, **attributes: Any) -> Element:
    """Add a child element. Numbers keep every digit."""
    texts = {
        key: value if isinstance(value, str) else " ".join(map(repr, np.ravel(value).tolist()))
        for key, value in attributes.items()
    }
    return SubElement(parent, tag, texts)


def placed(pose: Pose | Array) -> dict[str, Any]:
    """Return the attributes that put an element at a pose, or at a 4 by 4 matrix."""
    matrix = transform(pose) if isinstance(pose, Pose) else pose
    return {"pos": matrix[:3, 3], "quat": wxyz(matrix[:3, :3])}


def body_name(name: str) -> str:
    """Return MuJoCo's name for a body."""
    return {BASE: "world", "world": "world.body"}.get(name, name)


class Skeleton:
    """Bodies, joints and closures, as XML to add to.

    A rolling or cam body is a free body. Every other coordinate is a slide or a hinge of the
    same name. Names made up here hold a dot, which the mechanism's own cannot.
    """

    def __init__(self, mechanism: Mechanism, timestep: float) -> None:
        self.mechanism = mechanism
        self.root = Element("mujoco", model=mechanism.name)
        self.home = body_poses(mechanism, mechanism.home)
        self.rest = dict(zip(mechanism.coordinate_names, mechanism.home.tolist(), strict=True))
        add(self.root, "compiler", angle="radian", inertiafromgeom="false")
        self.option = add(self.root, "option", timestep=timestep, gravity=mechanism.gravity)
        self.option.attrib |= {"integrator": "implicitfast", "cone": "elliptic", "impratio": "20"}
        default = add(self.root, "default")
        soft = (2 * timestep, 1)
        add(default, "geom", contype=0, conaffinity=0, solref=soft)
        add(default, "equality", solref=soft, solimp=RIGID)
        add(default, "site", size=0.001)
        self.asset = add(self.root, "asset")
        self.bodies = {BASE: add(self.root, "worldbody")}
        self.equality = add(self.root, "equality")
        self.joints: dict[str, Element] = {}
        for body in mechanism.bodies:
            self._add_body(body)
        add(self.bodies[mechanism.tool.body], "site", name="tool", **placed(mechanism.tool.pose))
        for closure in mechanism.closures:
            for label, end in (("a", closure.a), ("b", closure.b)):
                self.add_site(f"{closure.name}.{label}", end.body, end.position)
            if closure.a.body != closure.b.body:
                ends = {"site1": f"{closure.name}.a", "site2": f"{closure.name}.b"}
                add(self.equality, "connect", name=closure.name, **ends)

    def add_site(self, name: str, body: str, position: Any) -> str:
        """Mark a place [m] on a body, and return its name."""
        add(self.bodies[body], "site", name=name, pos=position)
        return name

    def positions(self) -> Iterator[float]:
        """Yield MuJoCo's `qpos` at home, which follows the order of the XML."""
        for body in self.bodies[BASE].iter("body"):
            if body.find("freejoint") is not None:
                yield from map(float, f"{body.get('pos')} {body.get('quat')}".split())
            for joint in body.findall("joint"):
                yield float(self.rest[joint.attrib["name"]])

    def text(self) -> str:
        """Return the model as XML."""
        indent(self.root)
        return tostring(self.root, encoding="unicode") + "\n"

    def _add_body(self, body: Body) -> None:
        # MuJoCo's free bodies hang from the world, whatever they rest on.
        free = is_free_body(body)
        parent = self.bodies[BASE if free else body.joint.parent]
        pose = self.home[body.name] if free else body.joint.origin
        element = add(parent, "body", name=body_name(body.name), **placed(pose))
        self.bodies[body.name] = element
        moments, axes = np.linalg.eigh(body.tensor())
        axes[:, 0] *= np.sign(np.linalg.det(axes))
        moments = np.maximum(moments, _LEAST_INERTIA)
        # No real body has one moment above the sum of the others, and MuJoCo refuses it.
        moments[:2] += max(moments[2] * (1 + 1e-12) - moments[:2].sum(), 0) / 2
        mass = max(body.mass, _LEAST_MASS)
        add(element, "inertial", pos=body.centre, quat=wxyz(axes), mass=mass, diaginertia=moments)
        if free:
            add(element, "freejoint", name=f"{body.name}.free")
            return
        damping = {c.name: c.damping for c in self.mechanism.coordinates}
        for name, kind, axis, *_ in body.joint.steps():
            self.joints[name] = add(
                element, "joint", name=name, type=kind, axis=axis, damping=damping[name]
            )


def friction(joint: Rolling | Cam) -> float:
    """Return the coefficient of friction of a joint's contact in simulation."""
    return joint.friction * (BAND_GRIP if isinstance(joint, Rolling) else 1.0)


def in_parent(body: Body, points: Array) -> Array:
    """Return points [m] of a body's joint frame in its parent's frame."""
    origin = transform(body.joint.origin)
    return points @ origin[:3, :3].T + origin[:3, 3]
