"""Write a mechanism as an SDF model, assembled at home with every joint at zero.

SDF has no strands and no rolling or cam joints. `ecp_simulation.gazebo` supplies those as forces.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Body, Joint, Mechanism, Shape

from .markup import add, document, fill
from .physical import PhysicalTree
from .tree import matrix, xyz_rpy
from .urdf import INERTIA, geometry_of

VERSION = "1.9"

# The model has no figures for the base or the rotors, and under position commands none matter.
_NOMINAL = Body(name=BASE, joint=Joint(kind="fixed"), mass=0.1, inertia=(1e-4,) * 3 + (0,) * 3)


def to_sdf(
    mechanism: Mechanism, prefix: str = "", folder: str | Path | None = None, loops: bool = True
) -> str:
    """Return the text of an SDF model that is fixed to the world.

    Args:
        mechanism: Any mechanism.
        prefix: Goes before the name of every link and joint.
        folder: The design folder, for absolute mesh addresses. Without it they are relative.
        loops: Close each loop with a ball joint. Gazebo's default engine refuses those.
    """
    root = Element("sdf", version=VERSION)
    add_model(root, PhysicalTree(mechanism, prefix), folder, loops)
    return document(root)


def add_model(
    parent: Element, physical: PhysicalTree, folder: str | Path | None, loops: bool
) -> Element:
    """Append the model to an SDF root or world, and return it."""
    plain = physical.plain
    links = physical.link_names
    address = _mesh_path(folder)
    poses = {name: matrix(row) for name, row in Kinematics(plain).at(plain.home).poses.items()}
    damping = {coordinate.name: coordinate.damping for coordinate in plain.coordinates}
    model = add(parent, "model", name=plain.name)
    _add_shapes(_add_link(model, links[BASE], poses[BASE], _NOMINAL), plain.base, address)
    _add_joint(model, physical.claim("mount"), "fixed", "world", links[BASE])
    for body in plain.bodies:
        _add_shapes(
            _add_link(model, links[body.name], poses[body.name], body), body.shapes, address
        )
        name = physical.joint_names[body.name]
        ends = (links[body.joint.parent], links[body.name])
        joint = _add_joint(model, name, body.joint.kind, *ends)
        for step in body.joint.steps():
            axis = fill(add(joint, "axis"), xyz=step.axis)
            fill(add(axis, "dynamics"), damping=damping[step.coordinate])
    for link, name in physical.rotors:
        _add_link(model, link, poses[BASE], _NOMINAL)
        # It has no limits, which are the controller's to keep. In DART one of speed overrides the
        # servo, so that a loaded rotor runs backwards, and one of position is logged as an error.
        fill(add(_add_joint(model, name, "revolute", links[BASE], link), "axis"), xyz=(0, 0, 1))
    for closure in plain.closures if loops else ():
        # The world's child cannot have a second parent, so the base is never the child.
        a, b = (closure.b, closure.a) if closure.b.body == BASE else (closure.a, closure.b)
        if a.body != b.body:
            name = physical.claim(closure.name)
            joint = _add_joint(model, name, "ball", links[a.body], links[b.body])
            fill(joint, pose=(*b.position, 0, 0, 0))
    return model


def _mesh_path(folder: str | Path | None) -> Callable[[str], str]:
    """Unlike RViz, Gazebo does not decode the %20 of an address, so it is given plain paths."""
    return str if folder is None else lambda file: str(Path(folder).resolve() / file)


def _add_link(model: Element, name: str, pose: Array, body: Body) -> Element:
    link = fill(add(model, "link", name=name), pose=np.concatenate(xyz_rpy(pose)))
    inertial = fill(add(link, "inertial"), pose=(*body.centre, 0, 0, 0), mass=body.mass)
    fill(add(inertial, "inertia"), **dict(zip(INERTIA, body.inertia, strict=True)))
    return link


def _add_shapes(link: Element, shapes: Iterable[Shape], address: Callable[[str], str]) -> None:
    for count, shape in enumerate(shapes, 1):
        for tag in ("visual", "collision"):
            element = add(link, tag, name=f"{tag}_{count}")
            fill(element, pose=np.concatenate(xyz_rpy(matrix(shape.pose.row()))))
            source = {"uri": address(shape.file)} if shape.kind == "mesh" else {}
            fill(add(add(element, "geometry"), shape.kind), **source, **geometry_of(shape))
            if tag == "visual":
                fill(add(element, "material"), ambient=shape.colour, diffuse=shape.colour)


def _add_joint(model: Element, name: str, kind: str, parent: str, child: str) -> Element:
    return fill(add(model, "joint", name=name, type=kind), parent=parent, child=child)
