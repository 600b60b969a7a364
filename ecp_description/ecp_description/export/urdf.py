"""Write a mechanism as URDF, or as a xacro macro that mounts it on another robot.

URDF has no loops and no rolling joints; see `tree` for what stands in for them.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree.ElementTree import Element

from ecp_description.model import BASE, Body, Mechanism, Pose, Shape

from .markup import add, document
from .tree import Branch, Tree, check_prefix, matrix, xyz_rpy

UNLIMITED = 1e6
"""Stands in where URDF demands a limit and the mechanism has none."""

INERTIA = ("ixx", "iyy", "izz", "ixy", "ixz", "iyz")
"""What URDF and SDF call the entries of `Body.inertia`."""


def to_urdf(mechanism: Mechanism, prefix: str = "", folder: str | Path | None = None) -> str:
    """Return the text of a URDF.

    Args:
        mechanism: Any mechanism. `Tree(mechanism).positions(q)` poses the result.
        prefix: Goes before the name of every link and joint.
        folder: The design folder. With it, meshes get the absolute `file://` addresses that RViz
            needs; without it, paths relative to that folder, which can then be moved.
    """
    return document(robot_element(Tree(mechanism), prefix, folder))


def robot_element(tree: Tree, prefix: str = "", folder: str | Path | None = None) -> Element:
    """Return the root of `to_urdf`'s document, to add to."""
    robot = Element("robot", name=tree.mechanism.name)
    _Writer(robot, check_prefix(prefix), mesh_address(folder)).add_tree(tree)
    return robot


def mesh_address(folder: str | Path | None) -> Callable[[str], str]:
    """Return a function from a mesh's path in the design folder to its address."""
    if folder is None:
        return str
    return lambda file: (Path(folder).resolve() / file).as_uri()


def geometry_of(shape: Shape) -> dict[str, Any]:
    """Return a shape's measures, by the names that URDF and SDF share."""
    radius = shape.size[0] / 2
    length = shape.size[2]
    measures: dict[str, dict[str, Any]] = {
        "mesh": {"scale": [1e-3] * 3},
        "box": {"size": shape.size},
        "sphere": {"radius": radius},
        "cylinder": {"radius": radius, "length": length},
    }
    return measures[shape.kind]


def to_xacro(mechanism: Mechanism) -> str:
    """Return a xacro file for the design folder, with a macro named after the mechanism.

    The macro takes `prefix`, `parent` and an `origin` block.
    """
    tree = Tree(mechanism)
    here = f"{mechanism.name}_folder"
    robot = Element("robot", {"xmlns:xacro": "http://www.ros.org/wiki/xacro"})
    # Evaluated at once: later, the current file is the one that calls the macro.
    # The path is absolute only if the first file's was, so a second step makes sure.
    absolute = f"${{{here} if {here}.startswith('/') else {here}_cwd + '/' + {here}}}"
    steps = [(here, "${xacro.abs_filename('')}"), (f"{here}_cwd", "$(cwd)"), (here, absolute)]
    for name, value in steps:
        add(robot, "xacro:property", name=name, value=value, lazy_eval=False)
    macro = add(robot, "xacro:macro", name=mechanism.name, params="prefix:='' parent *origin")
    mount = add(macro, "joint", name="${prefix}" + tree.fresh("mount"), type="fixed")
    add(mount, "parent", link="${parent}")
    add(mount, "child", link="${prefix}" + BASE)
    add(mount, "xacro:insert_block", name="origin")
    # Quoting also keeps a $ in a file's name from being read as a xacro expression.
    _Writer(macro, "${prefix}", lambda file: f"file://${{{here}}}{quote(file)}").add_tree(tree)
    return document(robot)


class _Writer:
    def __init__(self, root: Element, prefix: str, address: Callable[[str], str]) -> None:
        self._root = root
        self._prefix = prefix
        self._address = address

    def add_tree(self, tree: Tree) -> None:
        self._add_link(BASE, tree.mechanism.base, None)
        for branch in tree.branches:
            self._add_link(branch.link, branch.body.shapes if branch.body else (), branch.body)
            self._add_joint(branch)

    def _add_link(self, name: str, shapes: Iterable[Shape], body: Body | None) -> None:
        link = add(self._root, "link", name=self._prefix + name)
        if body and body.mass:
            inertial = add(link, "inertial")
            add(inertial, "origin", xyz=body.centre)
            add(inertial, "mass", value=body.mass)
            add(inertial, "inertia", **dict(zip(INERTIA, body.inertia, strict=True)))
        for count, shape in enumerate(shapes, 1):
            material = add(
                self._add_shape(link, "visual", shape),
                "material",
                name=f"{self._prefix}{name}_{count}",
            )
            add(material, "color", rgba=shape.colour)
            self._add_shape(link, "collision", shape)

    def _add_shape(self, link: Element, tag: str, shape: Shape) -> Element:
        element = add(link, tag)
        _add_origin(element, shape.pose)
        source = {"filename": self._address(shape.file)} if shape.kind == "mesh" else {}
        add(add(element, "geometry"), shape.kind, **source, **geometry_of(shape))
        return element

    def _add_joint(self, branch: Branch) -> None:
        hinge = "revolute" if branch.limits else "continuous"
        kind = {"fixed": "fixed", "slide": "prismatic", "hinge": hinge}[branch.kind]
        joint = add(self._root, "joint", name=self._prefix + branch.joint, type=kind)
        add(joint, "parent", link=self._prefix + branch.parent)
        add(joint, "child", link=self._prefix + branch.link)
        _add_origin(joint, branch.origin)
        if kind == "fixed":
            return
        add(joint, "axis", xyz=branch.axis)
        lower, upper = branch.limits or (-UNLIMITED, UNLIMITED)
        stroke = {} if kind == "continuous" else {"lower": lower, "upper": upper}
        effort = branch.max_effort or UNLIMITED
        speed = branch.max_speed or UNLIMITED
        add(joint, "limit", **stroke, effort=effort, velocity=speed)
        if branch.damping:
            add(joint, "dynamics", damping=branch.damping)


def _add_origin(parent: Element, pose: Pose) -> None:
    if pose != Pose():
        xyz, rpy = xyz_rpy(matrix(pose.row()))
        add(parent, "origin", xyz=xyz, rpy=rpy)
