"""The links from the base to the tool, as one chain that the commanded coordinates move.

In ECP's own URDF a rolling body hangs on virtual joints, which a node sets. MoveIt would plan with
those standing still, and check the wrong pose for collisions. Here every such joint is replaced by
hinges and slides that mimic the commanded coordinates.
"""

from dataclasses import replace
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.export.markup import add
from ecp_description.export.tree import Branch, Tree, matrix
from ecp_description.export.urdf import robot_element
from ecp_description.model import BASE, Body, Pose

from .screws import fit_chain, misses
from .survey import Survey

TOLERANCE = 5e-5
"""To which each stand-in is fitted, where it can be [m]."""
_NEGLIGIBLE = TOLERANCE / 20  # [m]
_LEAST_RADIUS = 0.02  # [m]
_UNMOVED = 1e-5  # a passive coordinate that changes less across a range is not moved by it
_SPARE = 1.1  # the range of a joint that mimics, over what it needs


class Mimic(NamedTuple):
    """A joint whose position is `multiplier` times that of `joint`, and `offset`."""

    joint: str
    multiplier: float
    offset: float


class PlanningChain:
    """A mechanism for MoveIt.

    Attributes:
        tree: Has its branches, and the name of the tool's link.
        bodies: Those that it has: the tool's, what carries that, and what is fixed to these.
        error: About the furthest that any of them is from its true place [m].
    """

    def __init__(self, survey: Survey) -> None:
        mechanism = survey.mechanism
        self.tree = tree = Tree(mechanism)
        self.mimics: dict[str, Mimic] = {}
        self._survey = survey
        self._names = mechanism.commanded_names
        self._middles = (survey.low + survey.high) / 2
        self._own = {branch.link: branch for branch in tree.branches}
        self._poses = [tree.kinematics.at(q).poses for q in survey.q]
        self.bodies = self._choose_bodies()
        tree.branches = []
        plain = [body for body in self.bodies if self._is_plain(body)]
        real = {name for body in plain for name in body.joint.coordinates}
        self._root = BASE
        for name in self._names:
            if name not in real:
                self._add_master(name)
        for body in self.bodies:
            (self._add_plain if body in plain else self._add_stand_in)(body)
        tree.branches.append(self._own[tree.tool])
        self.error = self._measure_error()

    def element(self, prefix: str, folder: str | None) -> Element:
        """Return the root of its URDF."""
        robot = robot_element(self.tree, prefix, folder)
        for joint in robot.findall("joint"):
            if mimic := self.mimics.get(joint.attrib["name"].removeprefix(prefix)):
                add(joint, "mimic", **mimic._replace(joint=prefix + mimic.joint)._asdict())
        return robot

    def _choose_bodies(self) -> list[Body]:
        mechanism = self.tree.mechanism
        parents = {body.name: body.joint.parent for body in mechanism.bodies}
        kept = [mechanism.tool.body]
        while kept[-1] != BASE:
            kept.append(parents[kept[-1]])
        for body in mechanism.bodies:
            if body.joint.parent in kept and not body.joint.coordinates:
                kept.append(body.name)
        return [body for body in mechanism.bodies if body.name in kept]

    def _is_plain(self, body: Body) -> bool:
        return all(s.kind != "curve" and s.coordinate in self._names for s in body.joint.steps())

    def _parent(self, body: Body) -> str:
        """Return the link that it hangs on. The chain starts after the masters."""
        moving = body.joint.coordinates or body.name in self._carriers()
        return self._root if body.joint.parent == BASE and moving else body.joint.parent

    def _carriers(self) -> set[str]:
        return {self.tree.mechanism.tool.body, *(body.joint.parent for body in self.bodies)}

    def _limits(self, name: str) -> tuple[float, float]:
        i = self._names.index(name)
        return float(self._survey.low[i]), float(self._survey.high[i])

    def _add_master(self, name: str) -> None:
        """Add a joint for a commanded coordinate, and one that undoes its motion."""
        steps = (step for body in self.tree.mechanism.bodies for step in body.joint.steps())
        slides = any(step.coordinate == name and step.kind == "slide" for step in steps)
        kind: Literal["slide", "hinge"] = "slide" if slides else "hinge"
        link = self.tree.fresh(f"{name}_master")
        master = Branch(link, self._root, name, kind, Pose(), limits=self._limits(name))
        self.tree.branches.append(master)
        undoing = Mimic(name, -1.0, 0.0)
        self._root = self._add_mimic(
            f"{name}_undone", link, kind, np.zeros(3), master.axis, undoing
        )

    def _add_plain(self, body: Body) -> None:
        branches = [self._own[body.name]]
        while branches[0].parent != body.joint.parent:
            branches.insert(0, self._own[branches[0].parent])
        branches[0] = replace(branches[0], parent=self._parent(body))
        for branch in branches:
            limits = self._limits(branch.joint) if branch.joint in self._names else None
            self.tree.branches.append(replace(branch, limits=limits))

    def _add_stand_in(self, body: Body) -> None:
        survey = self._survey
        ranges = survey.high - survey.low
        own = [self.tree.mechanism.coordinate_names.index(n) for n in body.joint.coordinates]
        movers = np.flatnonzero(np.abs(survey.slopes[:, own]).max(axis=(0, 1)) * ranges > _UNMOVED)
        offsets = (survey.q[:, survey.commanded] - self._middles)[:, movers]
        wanted = np.linalg.solve(self._true(body.joint.parent), self._true(body.name))
        radius = self._radius(body)
        chain = fit_chain(offsets, wanted, radius, TOLERANCE)
        link = self._parent(body)
        pivot = np.zeros(3)  # where that link's origin is, with the coordinates at their middles
        for mover, twist in zip(movers[chain.coordinates], chain.twists, strict=True):
            reach = ranges[mover] / 2
            turn, velocity = np.split(twist, 2)
            rate = np.linalg.norm(turn)
            if rate * reach * (radius + np.linalg.norm(velocity) * reach) > _NEGLIGIBLE:
                centre = np.cross(turn, velocity) / rate**2
                link = self._add_screw_part(body, link, "hinge", centre - pivot, turn, mover)
                pivot = centre
                velocity = turn * (turn @ velocity) / rate**2
            if np.linalg.norm(velocity) * reach > _NEGLIGIBLE:
                link = self._add_screw_part(body, link, "slide", np.zeros(3), velocity, mover)
        quaternion = Rotation.from_matrix(chain.pose[:3, :3]).as_quat()
        origin = Pose(position=chain.pose[:3, 3] - pivot, quaternion=quaternion)
        joint = self.tree.fresh(f"{body.name}_joint")
        self.tree.branches.append(Branch(body.name, link, joint, "fixed", origin, body=body))

    def _add_screw_part(
        self,
        body: Body,
        parent: str,
        kind: Literal["slide", "hinge"],
        position: Array,
        motion: Array,
        mover: int,
    ) -> str:
        rate = float(np.linalg.norm(motion))
        mimic = Mimic(self._names[mover], rate, -rate * float(self._middles[mover]))
        name = f"{body.name}_{kind}{len(self.mimics)}"
        return self._add_mimic(name, parent, kind, position, tuple(motion / rate), mimic)

    def _add_mimic(
        self,
        name: str,
        parent: str,
        kind: Literal["slide", "hinge"],
        position: Array,
        axis: tuple[float, ...],
        mimic: Mimic,
    ) -> str:
        joint = self.tree.fresh(name)
        link = self.tree.fresh(f"{name}_link")
        self.mimics[joint] = mimic
        most = _SPARE * max(
            abs(mimic.multiplier * x + mimic.offset) for x in self._limits(mimic.joint)
        )
        x, y, z = axis
        origin = Pose(position=position)
        self.tree.branches.append(
            Branch(link, parent, joint, kind, origin, (x, y, z), (-most, most))
        )
        return link

    def _true(self, body: str) -> Array:
        return np.array([matrix(poses[body]) for poses in self._poses])

    def _radius(self, body: Body) -> float:
        """Return about how far a body reaches from its origin, with all that it carries [m]."""
        tool = self.tree.mechanism.tool
        gyration = np.sqrt(sum(body.inertia[:3]) / (2 * body.mass)) if body.mass else 0.0
        reach = np.linalg.norm(tool.pose.position) if tool.body == body.name else 0.0
        origins = self._true(body.name)[:, :3, 3]
        carried = [
            np.linalg.norm(self._true(child.name)[:, :3, 3] - origins, axis=1).max()
            + self._radius(child)
            for child in self.bodies
            if child.joint.parent == body.name
        ]
        return float(
            max(np.linalg.norm(body.centre) + 2 * gyration, reach, _LEAST_RADIUS, *carried)
        )

    def _measure_error(self) -> float:
        """Pose the branches as a reader of the URDF would, at every pose of the survey."""
        values = dict(zip(self._names, self._survey.q[:, self._survey.commanded].T, strict=True))
        for joint, mimic in self.mimics.items():
            values[joint] = mimic.multiplier * values[mimic.joint] + mimic.offset
        frames = {BASE: self._true(BASE)}
        for branch in self.tree.branches:
            move = frames[BASE].copy()
            if branch.kind == "slide":
                move[:, :3, 3] = np.outer(values[branch.joint], branch.axis)
            elif branch.kind == "hinge":
                turns = Rotation.from_rotvec(np.outer(values[branch.joint], branch.axis))
                move[:, :3, :3] = turns.as_matrix()
            frames[branch.link] = frames[branch.parent] @ matrix(branch.origin.row()) @ move
        errors = (misses(frames[b.name], self._true(b.name), self._radius(b)) for b in self.bodies)
        return max((float(each.max()) for each in errors), default=0.0)
