"""A whole MuJoCo model: its bodies, tendons, actuators and loops."""

from pathlib import Path

import mujoco
import numpy as np
from scipy.linalg import null_space

from ecp_description.caspr.assumed import pretensioned, softened
from ecp_description.caspr.elements import LARGEST, identifier
from ecp_description.errors import InputError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Closure, Drive, Mechanism, Point, Pose, Tool

from .forces import Forces
from .routes import Router
from .source import Source
from .tree import Tree

_TOOL_SITES = ("tool", "tip", "end_effector", "ee")
_LEFT_OUT = {
    "dof_armature": "joints' armature",
    "dof_frictionloss": "joints' dry friction",
    "dof_dampingpoly": "joints' non-linear damping",
    "tendon_armature": "tendons' armature",
    "tendon_frictionloss": "tendons' dry friction",
    "body_gravcomp": "gravity compensation",
}


def read_model(path: str | Path, rigidity: float | None = None) -> tuple[Mechanism, list[str]]:
    """Read an MJCF file.

    Args:
        rigidity: Modulus times section [N] of its driven spatial tendons. Default: 1% strain at
            the greatest tension.

    Returns:
        The mechanism, with coordinates in the order of MuJoCo's freedoms and strands in that of
        its tendons; and notes of what was assumed or left out.

    Raises:
        InputError: Naming the element that is malformed, or that a mechanism cannot hold.
    """
    if rigidity is not None and not 0 < rigidity <= LARGEST:
        raise InputError(f"the rigidity must be a positive number of newtons, not {rigidity:g}")
    source = Source(Path(path))
    model = source.model
    tree = Tree(source)
    bare = Mechanism(
        name=identifier(source.path.stem, "robot", set()),
        kind="mujoco",
        gravity=model.opt.gravity,
        coordinates=tree.coordinates,
        bodies=tree.bodies,
        base=tree.base,
        tool=_tool(source, tree),
    )
    closures = [_closure(source, tree, int(index)) for index in np.flatnonzero(model.eq_active0)]
    forces = Forces(source, tree.coordinates, rigidity)
    router = Router(source, tree, bare)
    strands = [
        forces.loaded(tendon, router.strand(tendon), router.lengths[:, tendon])
        for tendon in range(model.ntendon)
    ]
    strands += forces.joint_springs()
    actuators = [*forces.reels, *forces.drives]
    if forces.reels:
        source.notes.append("MuJoCo has no winches: the reels and their tendons' give are made up.")
    unused = [what for field, what in _LEFT_OUT.items() if source.uses(field, slice(None))]
    source.notes.append(f"Left out: {', '.join(['contacts', 'sensors', *unused])}.")
    mechanism = bare.replace(
        coordinates=router.coordinates, strands=strands, actuators=actuators, closures=closures
    )
    made_up = [
        any(reel.strand == strand.name for reel in forces.reels) and not (rigidity and strand.route)
        for strand in strands
    ]
    mechanism = pretensioned(softened(mechanism, made_up, source.notes))
    return mechanism.replace(commanded=_commanded(mechanism)), source.notes


def _commanded(mechanism: Mechanism) -> list[str]:
    """Return as many coordinates as the actuators can set apart: the first that they reach."""
    at = Kinematics(mechanism).at(mechanism.home)
    names = mechanism.coordinate_names
    size = len(names)
    strands = [strand.name for strand in mechanism.strands]
    efforts = [
        np.eye(size)[names.index(actuator.coordinate)]
        if isinstance(actuator, Drive)
        else at.jacobian[strands.index(actuator.strand), :size]
        for actuator in mechanism.actuators
    ]
    free = null_space(at.gap_jacobian[:, :size], 1e-9) if mechanism.closures else np.eye(size)
    # With springs alike, this is how each actuator moves each coordinate.
    moved = free @ free.T @ np.transpose(efforts) if efforts else free
    chosen: list[int] = []
    for index in range(size):
        if np.linalg.matrix_rank(moved[[*chosen, index]], 1e-9) > len(chosen):
            chosen.append(index)
    return [names[index] for index in chosen] if len(chosen) < size else []


def _tool(source: Source, tree: Tree) -> Tool:
    """Return a site that is named as a tool; or else the farthest place on the last body."""
    model = source.model
    named = [mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_SITE, name) for name in _TOOL_SITES]
    places = [tree.site(site) for site in named if site >= 0 and model.site_bodyid[site]][:1]
    if not places:
        last = model.dof_bodyid[-1]
        places = [tree.point(last, model.body_ipos[last])]
        if model.jnt_type[-1] != mujoco.mjtJoint.mjJNT_FREE:
            places += [tree.site(int(site)) for site in np.flatnonzero(model.site_bodyid == last)]
    place = max(places, key=lambda point: float(np.linalg.norm(point.position)))
    return Tool(body=place.body, pose=Pose(position=place.position))


def _closure(source: Source, tree: Tree, index: int) -> Closure:
    model = source.model
    if model.eq_type[index] != mujoco.mjtEq.mjEQ_CONNECT:
        kind = mujoco.mjtEq(model.eq_type[index]).name.removeprefix("mjEQ_").lower()
        reason = f"it is a <{kind}>; of the equalities, a mechanism holds only <connect>"
        raise source.refuse("equality", index, reason)
    ends = model.eq_obj1id[index], model.eq_obj2id[index]
    points: list[Point]
    if model.eq_objtype[index] == mujoco.mjtObj.mjOBJ_SITE:
        points = [tree.site(end) for end in ends]
    else:
        anchors = model.eq_data[index, :6].reshape(2, 3)
        points = [tree.point(end, anchor) for end, anchor in zip(ends, anchors, strict=True)]
    return Closure(name=source.name("equality", index), a=points[0], b=points[1])
