"""The tree as a physics engine needs it: every link has mass, and every actuator is a rotor."""

from typing import Any

import numpy as np

from ecp_description.model import BASE, Body, Coordinate, Joint, Mechanism

from .tree import Branch, Tree, check_prefix

_FILL = 1e-4  # mass and inertia of a link that has none, as a share of the lightest body's
_KINDS: dict[str, Any] = {"fixed": "fixed", "slide": "prismatic", "hinge": "revolute"}


class PhysicalTree:
    """What `to_sdf` writes, and what Gazebo's force law computes with.

    Attributes:
        plain: The tree as a mechanism with no actuators: one hinge or slide a body. Its
            coordinates are the mechanism's own, in order, and then the virtual joints.
        link_names: Name in SDF of each body of `plain`.
        joint_names: Name in SDF of the joint that carries each body of `plain`.
        rotors: Names in SDF of each actuator's link and joint.
    """

    def __init__(self, mechanism: Mechanism, prefix: str = "") -> None:
        self.mechanism = mechanism
        self.tree = Tree(mechanism)
        self._prefix = check_prefix(prefix)
        self._taken = {"world"}
        home = self.tree.positions(mechanism.home)
        virtual = [name for floating in self.tree.floating for name in floating.joints]
        coordinates = (
            *mechanism.coordinates,
            *(Coordinate.model_construct(name=name, home=home[name]) for name in virtual),
        )
        moving = {coordinate.name for coordinate in coordinates}
        branches = [b for b in self.tree.branches if b.kind == "fixed" or b.joint in moving]
        bodies = tuple(self._body(branch) for branch in branches)
        # Not validated: generated names and counts may pass the limits that files are held to.
        changes = {"coordinates": coordinates, "bodies": bodies, "actuators": ()}
        self.plain = mechanism.model_copy(update=changes)
        # SDF's links and joints share one namespace. ros2_control finds actuators by name.
        joints = [self.claim(actuator.name) for actuator in mechanism.actuators]
        self.link_names = {name: self.claim(name) for name in (BASE, *(b.name for b in bodies))}
        self.joint_names = {branch.link: self.claim(branch.joint) for branch in branches}
        links = [self.claim(f"{actuator.name}_rotor") for actuator in mechanism.actuators]
        self.rotors = list(zip(links, joints, strict=True))

    @property
    def coordinate_joints(self) -> list[str]:
        """Names in SDF of `plain`'s coordinates, which SDF counts from `plain.home`."""
        carried = {c: body.name for body in self.plain.bodies for c in body.joint.coordinates}
        return [self.joint_names[carried[name]] for name in self.plain.coordinate_names]

    def claim(self, name: str) -> str:
        """Return `name` with the prefix, and with underscores added while that is taken."""
        name = self._prefix + name
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _body(self, branch: Branch) -> Body:
        joint = Joint.model_construct(
            kind=_KINDS[branch.kind],
            parent=branch.parent,
            origin=branch.origin,
            axis=branch.axis,
            coordinates=() if branch.kind == "fixed" else (branch.joint,),
        )
        bodies = self.mechanism.bodies
        mass = _FILL * min((b.mass for b in bodies if b.mass), default=1.0)
        moment = _FILL * min((max(b.inertia[:3]) for b in bodies if any(b.inertia)), default=1e-4)
        body = branch.body or Body.model_construct(name=branch.link, joint=joint)
        # A point mass, a rod or a sheet lies on the edge of what SDF takes as an inertia.
        small, middle, large = np.linalg.eigvalsh(body.tensor())
        extra = moment if small + middle - large < moment else 0.0
        inertia = tuple((np.array(body.inertia) + extra * np.array([1, 1, 1, 0, 0, 0])).tolist())
        changes = {"joint": joint, "mass": body.mass or mass, "inertia": inertia}
        return body.model_copy(update=changes)
