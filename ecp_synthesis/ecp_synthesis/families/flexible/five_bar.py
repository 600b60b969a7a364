"""A planar five-bar whose elbows are flexible revolute pairs (Kimura 2020, section 4.5).

It stands in the x-z plane with its motors on the x axis and its elbows outwards. Inside this
module lengths are in millimetres until they enter the model.
"""

from itertools import combinations
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InfeasibleError, InputError
from ecp_description.model.base import Record
from ecp_description.plots import Plot
from ecp_description.statics import Balance, Statics
from ecp_description.units import ANGULAR_STIFFNESS
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.collisions import overlap
from ecp_synthesis.design import Context, Design, Spec
from ecp_synthesis.spec.keys import Angle, AngularSpeed, Length, Offset, Size, Torque

from . import five_bar_parts as parts
from . import report
from .analysis import Analysis, seated
from .design import assembly_notes
from .five_bar_kit import five_bar_kit
from .mechanism import FIXED_COLOUR, MOVING_COLOUR, Chart, at_rest, spring_strands
from .motion import about
from .spec import Pair, PairSpec
from .synthesis import Joint, density_of, synthesise_joint

_SIDES = {"left": -1.0, "right": 1.0}
_SPEED = 40.0  # mm/s; the mean in the default task


class Motor(Record):
    """Each of the two motors.

    Attributes:
        max_speed: An angle a second. Default: 6 rad/s.
        stiffness: Of its servo, a torque per angle. Left out, it is rigid.
    """

    max_speed: AngularSpeed | None = None
    max_torque: Torque | None = None
    stiffness: Annotated[Size, ANGULAR_STIFFNESS] | None = None


class FiveBarSpec(Spec):
    """Two motors, two cranks, two flexible elbows, and two forearms pinned at the output.

    Attributes:
        base: Distance between the motors.
        cam_angle: How far each elbow's normal leans from its crank towards its forearm.
        path: Corners (x, z) of a closed figure for the output; it rests at the first.
        elbow: The pair at both elbows. Its link 1 is the crank, and it turns about its own x.
    """

    USES = ("payload", "size")

    base: Annotated[Offset, Field(ge=0)]
    crank: Length
    forearm: Length
    cam_angle: Angle = 0.0
    motor: Motor = Motor()
    path: tuple[tuple[Offset, Offset], ...] = Field(min_length=2, max_length=50)
    elbow: Pair


def design_five_bar(spec: FiveBarSpec, context: Context) -> Design:
    """Return the five-bar's parts and mechanism.

    Raises:
        InputError: The spec contradicts itself.
        InfeasibleError: The elbows cannot be made, or the output cannot follow the path.
    """
    mm = spec.units.metres * 1e3
    for name in ("crank", "forearm"):
        if not 60 <= getattr(spec, name) * mm <= 5000:
            raise InputError(f"{name}: {getattr(spec, name) * mm:g} mm is outside 60 to 5000 mm")
    corners = np.insert(np.array([*spec.path, spec.path[0]]) * mm, 1, 0.0, axis=1)
    if np.linalg.norm(np.diff(corners, axis=0), axis=1).min() < 1e-6:
        raise InputError("path: a corner is repeated; the figure is closed for you")
    path = np.vstack([*map(np.linspace, corners[:-1], corners[1:], [26] * len(corners[1:]))])
    path = path[np.r_[True, np.diff(path, axis=0).any(axis=1)]]
    angles = rigid_angles(spec, path)
    joint = _elbow(spec, context)
    context.progress("building the parts")
    mechanism, shapes = _mechanism(spec, joint, angles, path)

    context.progress("checking the balance")
    statics = Statics(mechanism)
    home = rest_at(statics, corners[0], mechanism.home)
    found = report.Report()
    balance = home
    sags = []
    touching = ""
    for point in path[:: max(len(path) // 8, 1)]:
        guess = balance.q.copy()
        guess[[0, 6, 7, 13]] = rigid_angles(spec, point[None])[0]
        balance = rest_at(statics, point, guess)
        touching = touching or _clash(statics, balance, shapes, point)
        sags.append(_tool(statics, statics.settle(guess[[0, 7]], balance.q)) - point)
    found.metrics["uncompensated_sag_mm"] = float(np.linalg.norm(sags, axis=1).max())
    found.metrics["clear"] = not touching
    found.notes += [touching] * bool(touching)
    _describe_pushes(found, statics, home)
    report.describe_laws(found, Analysis(joint))
    report.describe_cams(found, joint)
    report.describe_springs(found, joint)
    mounts = {name: _mount(spec, joint, side) for name, side in _SIDES.items()}
    tool_weight = (spec.requirements.payload or 0.0) * float(np.linalg.norm(spec.gravity))
    kit = five_bar_kit(joint, mechanism, mounts, tool_weight, touching)
    if spec.motor.max_speed:
        kit.limit_speeds(mechanism)
    return Design(
        mechanism=at_rest(mechanism, home.q),
        task=_task(corners),
        parts={name: solids.to_trimesh(solid) for name, solid in shapes.items()},
        files=found.files,
        metrics=found.metrics,
        plots=tuple(found.plots),
        kit=kit,
        notes=(
            *found.notes,
            *(f"At each elbow: {note}" for note in assembly_notes(joint)),
        ),
    )


def rigid_angles(spec: FiveBarSpec, points: Array) -> Array:
    """Return the left crank, left roll, right crank and right roll [n, 4] with plain hinges.

    Raises:
        InfeasibleError: A point [mm] is out of reach, or too near to a singular pose.
    """
    base, crank, forearm = np.array([spec.base, spec.crank, spec.forearm]) * spec.units.metres * 1e3
    angles = []
    headings = []
    for side in _SIDES.values():
        x = points[:, 0] - side * base / 2
        z = points[:, 2]
        cosine = (x**2 + z**2 - crank**2 - forearm**2) / (2 * crank * forearm)
        bend = np.arccos(np.clip(cosine, -1, 1))
        roll = -side * (bend - spec.cam_angle * spec.units.radians)
        _refuse(points, np.abs(cosine) > 0.99, "is out of reach; change `crank` or `forearm`")
        _refuse(points, np.abs(roll) > np.pi / 2, "turns an elbow over 90 degrees; set `cam_angle`")
        lead = np.arctan2(forearm * np.sin(bend), crank + forearm * np.cos(bend))
        angles += [np.arctan2(x, z) + side * lead, roll]
        headings.append(angles[-2] - side * bend)
    spread = np.sin(headings[0] - headings[1])
    _refuse(points, spread < 0.1, "puts the forearms in line or crosses them; move the path")
    return np.column_stack(angles)


def rest_at(statics: Statics, point: Array, guess: Array) -> Balance:
    """Return the equilibrium under gravity in which the output is at `point` [mm].

    Raises:
        InfeasibleError: There is none with every sphere on its cam.
    """
    targets = guess[[0, 7]]
    q = guess
    for _ in range(20):
        balance = statics.settle(targets, q)
        q = balance.q
        miss = (point - _tool(statics, balance))[[0, 2]] * 1e-3
        if np.abs(miss).max() < 1e-9:
            break
        # How the output follows the motors, with the elbows taken as plain hinges.
        at = statics.kinematics.at(q)
        moving = [0, 6, 7, 13]
        rows = np.vstack([at.tool_jacobian[[0, 2]], at.gap_jacobian[[0, 2]]])[:, moving]
        targets = targets + np.linalg.solve(rows, np.r_[miss, 0, 0])[[0, 2]]
    held = np.abs(miss).max() < 1e-6 and seated(statics, balance)
    _refuse(
        point[None], np.array([not held]), "cannot be held; stiffen the elbows' laws or springs"
    )
    return balance


def _refuse(points: Array, bad: Array, fault: str) -> None:
    if bad.any():
        x, _, z = points[np.argmax(bad)]
        raise InfeasibleError(f"path: the point ({x:.4g}, {z:.4g}) mm {fault}")


def _tool(statics: Statics, balance: Balance) -> Array:
    return statics.kinematics.at(balance.q).tool[:3] * 1e3


def _clash(
    statics: Statics, balance: Balance, shapes: dict[str, solids.Solid], point: Array
) -> str:
    """Return a sentence if two parts overlap by more than the facets of a sphere on its cam."""
    placed = {
        name: solids.placed(shapes[f"parts/{name}.stl"], pose[:3] * 1e3, pose[3:])
        for name, pose in statics.kinematics.at(balance.q).poses.items()
    }
    for a, b in combinations(placed, 2):
        if overlap(placed[a], placed[b]) > 2.0:
            where = f"({point[0]:.4g}, {point[2]:.4g}) mm"
            return f"The {a} and the {b} collide at {where}; change the lengths or `cam_angle`."
    return ""


def _elbow(spec: FiveBarSpec, context: Context) -> Joint:
    """Design the elbow without weight, since it works at many angles to the vertical."""
    if not (spec.elbow.laws.t and spec.elbow.laws.u and spec.elbow.springs):
        raise InputError("elbow: give `laws` for both t and u, and `springs`")
    quarter = np.pi / 2 / spec.units.radians
    pair = PairSpec(
        **dict(spec.elbow),
        kind=spec.kind,
        build=spec.build,
        name=spec.name,
        units=spec.units,
        gravity=(0, 0, 0),
        main={"roll": (-quarter, quarter)},
        tool=(0, 0, spec.forearm - parts.NECK * 1e-3 / spec.units.metres),
    )
    try:
        return synthesise_joint(pair, context)
    except EcpError as error:
        raise type(error)(f"elbow: {error}") from None


def _mount(spec: FiveBarSpec, joint: Joint, side: float) -> tuple[Array, Array]:
    """Return the place [mm] and the rotation of an elbow's link 1 on its crank."""
    # The pair's x is the five-bar's y, and its resting point is the crank's tip.
    turn = about(np.array([0, -side * spec.cam_angle * spec.units.radians, 0]))
    turn = turn @ about(np.array([0, 0, np.pi / 2]))
    centre = joint.problem.motion.poses(joint.problem.home)[0]
    return np.array([0, 0, spec.mm(spec.crank)]) - turn @ centre, turn


def _mechanism(
    spec: FiveBarSpec, joint: Joint, angles: Array, path: Array
) -> tuple[m.Mechanism, dict[str, solids.Solid]]:
    metres = spec.units.metres
    radians = spec.units.radians
    length = spec.forearm * metres
    density = density_of(joint.spec)
    shapes = {"parts/base.stl": parts.base_plate(spec.base * metres * 1e3)}
    fixed = joint.fixed_link()
    coordinates = []
    bodies = []
    strands = []
    drives = []

    def body(name: str, carrier: Any, solid: solids.Solid, colour: Any) -> None:
        shapes[file := f"parts/{name}.stl"] = solid
        look = [m.Shape(kind="mesh", file=file, colour=colour)]
        inertia = solids.mass_properties(solid, density)
        bodies.append(m.Body(name=name, joint=carrier, shapes=look, **inertia))

    for (name, side), (swing, roll) in zip(_SIDES.items(), angles.T.reshape(2, 2, -1), strict=True):
        crank = f"{name}_crank"
        arm = f"{name}_forearm"
        chart = Chart(joint, f"{name}_")
        mount = _mount(spec, joint, side)
        limits = (swing.min() - 0.5, swing.max() + 0.5)
        coordinates.append(m.Coordinate(name=f"{name}_angle", limits=limits, home=swing[0]))
        coordinates += [m.Coordinate(name=each) for each in chart.names[:-1]]
        coordinates.append(m.Coordinate(name=chart.names[-1], home=roll[0]))
        origin = m.Pose(position=(side * spec.base * metres / 2, 0, 0))
        hinge = m.Joint(
            kind="revolute", origin=origin, axis=(0, 1, 0), coordinates=[f"{name}_angle"]
        )
        body(crank, hinge, parts.crank(fixed, mount, parts.CRANK_ROD * joint.strut), FIXED_COLOUR)
        forearm = parts.forearm(joint.link, length * 1e3, joint.strut, forked=side < 0)
        body(arm, chart.cam(crank, mount), forearm, MOVING_COLOUR)
        strands += spring_strands(joint, arm, crank, mount, f"{name}_")
        drives.append(
            m.Drive(
                name=f"{name}_motor",
                coordinate=f"{name}_angle",
                limits=limits,
                max_speed=spec.motor.max_speed * radians if spec.motor.max_speed else 6.0,
                max_effort=spec.motor.max_torque and spec.motor.max_torque * metres,
                stiffness=spec.motor.stiffness and spec.motor.stiffness * metres / radians,
            )
        )
    pins = {
        name: [m.Point(body=f"{side}_forearm", position=(x, 0, length)) for side in _SIDES]
        for name, x in (("pin_front", -parts.FORK * 1e-3), ("pin_back", parts.FORK * 1e-3))
    }
    mechanism = m.Mechanism(
        name=spec.name,
        kind="flexible_five_bar",
        gravity=spec.gravity,
        coordinates=coordinates,
        commanded=[drive.coordinate for drive in drives],
        bodies=bodies,
        base=[m.Shape(kind="mesh", file="parts/base.stl", colour=(0.35, 0.37, 0.4, 1.0))],
        closures=[m.Closure(name=name, a=a, b=b) for name, (a, b) in pins.items()],
        tool=m.Tool(body="left_forearm", pose=m.Pose(position=(0, 0, length))),
        strands=strands,
        actuators=drives,
        path=path * 1e-3,
    )
    return mechanism, shapes


def _describe_pushes(found: report.Report, statics: Statics, home: Balance) -> None:
    """Add how the output yields along each axis, until a sphere lifts or leaves its cam."""
    at = statics.kinematics.at(home.q)
    slides = at.tool_jacobian[:3]
    compliance = np.diag(slides @ statics.compliance(home) @ slides.T) * 1e3
    if compliance.min() <= 0:
        raise InfeasibleError("the five-bar is unstable at rest; stiffen the elbows or the servos")
    lines = {}
    for index, axis in enumerate("xyz"):
        points = [(0.0, 0.0)]
        for way in (-1, 1):
            balance = home
            for force in way * 0.8 / compliance[index] * np.arange(1, 9) ** 1.3:
                try:
                    balance = statics.settle(home.targets, balance.q, force * np.eye(6)[index])
                except InfeasibleError:
                    break
                if not seated(statics, balance):
                    break
                points.append((_tool(statics, balance)[index] - at.tool[index] * 1e3, force))
        moved, forces = np.array(sorted(points)).T
        lines[f"along {axis}"] = moved, forces
        found.metrics[f"stiffness_{axis}_n_per_mm"] = float(1 / compliance[index])
        found.metrics[f"seated_force_{axis}_n"] = [float(forces.min()), float(forces.max())]
    found.plots.append(Plot("Pushing the output at rest", "displacement [mm]", "force [N]", lines))


def _task(corners: Array) -> dict[str, Any]:
    lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
    times = np.r_[0, np.cumsum(1 + lengths / _SPEED)].round(2)
    waypoints = zip(times.tolist(), (corners * 1e-3).round(9).tolist(), strict=True)
    return {"waypoints": [{"time": time, "tool": point} for time, point in waypoints]}
