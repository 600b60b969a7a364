"""What the distribution kernels know of a mechanism beyond its layout, and their work space.

The unknowns are the tensions, the gap forces, the drives' efforts, a step in the coordinates that
are not commanded, and one level for the objectives that need it.
"""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.contacts import sphere_cams
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.layout import HINGE
from ecp_description.kinematics import Kinematics
from ecp_description.model import Cam, Drive, Pressure, Reel

from .qp import UPPER, QuadraticProgram, allocate_program

Q, QD, QDD = range(3)  # rows of a state
TARGETS, EFFORTS = range(2)  # rows of the commands
PASSIVE, REELED, PRESSED = range(3)  # what sets a strand's tension
LEAST_NORM, REFERENCE, LEAST_SUM, LEAST_MAX, MARGIN, RESERVE, CONTACT_MARGIN = range(7)

_STEPS_ACROSS = 10  # least number of Newton steps across a range or a cam
_TRUST = 0.2  # longest Newton step of a hinge [rad]

_STRAND = np.dtype(
    [(name, "i8") for name in ("mode", "actuator", "ranked")]
    + [(name, "f8") for name in ("low", "high", "least_pressure", "most_pressure")]
    + [(name, "f8") for name in ("radius", "build_up", "hub", "most_torque")]
)
_DRIVE = np.dtype([("axis", "i8"), ("actuator", "i8"), ("most", "f8"), ("compliance", "f8")])


@dataclass(frozen=True, eq=False)
class Setup(Bundle):
    """The unknowns and limits of one mechanism's tension distribution; it never changes."""

    strands: Array
    drives: Array
    dependent: Array  # the coordinates that are not commanded
    trust: Array  # [coordinate]: longest step over which the model is taken as linear
    cam_trust: Array  # [follower]: likewise, for a sphere's way across its cam [m]
    gap_least: Array
    limits: Array  # [row, (reactions, tensions, gap forces, level, least)]
    most_level: Array  # one number
    tool: Array  # frame, then position in it
    objective: int


@dataclass(frozen=True, eq=False)
class Work(Bundle):
    """One solve's inputs, outputs and scratch space; each thread needs its own."""

    given: Array  # the next three fields, end to end
    state: Array  # [(q, qd, qdd), coordinate]; q is updated
    wrench: Array
    reference: Array
    lead: Array  # [actuator]: added to the targets
    found: Array  # the next three fields, end to end
    forces: Array  # tensions, gap forces, drives' efforts
    commands: Array  # [(targets, efforts), actuator]
    reactions: Array
    behind: Array  # q one step back along a walk
    balance: Array  # [axis, (unknown, constant)]: sums to the reaction along the axis
    scales: Array  # [unknown]: its size for one unit of the program's variable
    program: QuadraticProgram


def setup_for(kinematics: Kinematics, objective: int, limits: Array, most_level: float) -> Setup:
    """Describe a mechanism's unknowns; `limits` and `most_level` are as in `Setup`."""
    mechanism = kinematics.mechanism
    names = kinematics.mechanism.coordinate_names
    strands = np.zeros(len(mechanism.strands), _STRAND)
    drives = []
    index_of = {strand.name: i for i, strand in enumerate(mechanism.strands)}
    for row, strand in zip(strands, mechanism.strands, strict=True):
        row["low"], row["high"] = strand.tension
    for number, actuator in enumerate(mechanism.actuators):
        most = actuator.max_effort or np.inf
        if isinstance(actuator, Drive):
            compliance = 1 / (actuator.stiffness or np.inf)
            drives.append((names.index(actuator.coordinate), number, most, compliance))
            continue
        index = index_of[actuator.strand]
        row = strands[index]
        stretch = mechanism.strands[index].stretch
        row["actuator"] = number
        if isinstance(actuator, Reel):
            row["mode"] = REELED
            row["radius"] = actuator.radius
            row["build_up"] = actuator.build_up
            row["hub"] = actuator.compliance
            row["most_torque"] = most
            # Where the radius changes, the torque's limit is applied pose by pose.
            most = np.inf if actuator.build_up else most / actuator.radius
            if stretch:
                row["low"] = max(row["low"], kinematics.tension(index, stretch[0])[0])
                most = min(most, kinematics.tension(index, stretch[1])[0])
        elif isinstance(actuator, Pressure):
            row["mode"] = PRESSED
            row["least_pressure"], row["most_pressure"] = actuator.limits
        row["high"] = min(row["high"], most)
    # Objectives rank the strands that actuators set, or all where the actuators are drives.
    strands["ranked"] = (strands["mode"] != PASSIVE) | (not strands["mode"].any())

    trust = np.array(
        [np.ptp(c.limits or (0, 2)) / _STEPS_ACROSS or _TRUST for c in mechanism.coordinates]
    )
    frames = kinematics.layout.frames
    hinges = frames["axis"][frames["kind"] == HINGE]
    trust[hinges] = np.minimum(trust[hinges], _TRUST)
    trust[kinematics.linear] = np.inf
    cams = [body.joint for body in mechanism.bodies if isinstance(body.joint, Cam)]
    seated = [cam.min_force for cam in sphere_cams(mechanism)]
    grids = [np.array(follower.surface) for cam in cams for follower in cam.followers]
    commanded = mechanism.commanded_names
    return Setup(
        strands=strands,
        drives=np.array(drives, _DRIVE),
        dependent=np.array([i for i, name in enumerate(names) if name not in commanded], np.int64),
        trust=trust,
        cam_trust=np.array([_narrowest(grid) / _STEPS_ACROSS for grid in grids], float),
        gap_least=np.array([-np.inf] * 3 * len(mechanism.closures) + seated, float),
        limits=np.ascontiguousarray(limits, float),
        most_level=np.array([most_level]),
        tool=np.array([kinematics.frame_of[mechanism.tool.body], *mechanism.tool.pose.position]),
        objective=objective,
    )


def _narrowest(grid: Array) -> float:
    sides = (np.linalg.norm(np.diff(grid, axis=k), axis=2).sum(axis=k).mean() for k in (0, 1))
    return float(min(sides))


def work_for(kinematics: Kinematics, setup: Setup) -> Work:
    """Allocate work space."""
    n = kinematics.size
    axes = kinematics.layout.moves.shape[1]
    m = len(setup.strands)
    gaps = len(setup.gap_least)
    forces = m + gaps + len(setup.drives)
    size = forces + len(setup.dependent) + (setup.objective >= LEAST_MAX)
    count = len(kinematics.mechanism.actuators)
    given = np.zeros(3 * n + 6 + m)
    found = np.zeros(forces + 2 * count + axes - n)
    program = allocate_program(gaps + n + 3 * m + len(setup.limits), size)
    program.bounds[UPPER, -1] = setup.most_level[0]
    return Work(
        given=given,
        state=given[: 3 * n].reshape(3, n),
        wrench=given[3 * n : 3 * n + 6],
        reference=given[3 * n + 6 :],
        lead=np.zeros(count),
        found=found,
        forces=found[:forces],
        commands=found[forces : forces + 2 * count].reshape(2, count),
        reactions=found[forces + 2 * count :],
        behind=np.zeros(n),
        balance=np.zeros((axes, size + 1)),
        scales=np.ones(size),
        program=program,
    )
