"""Design a `rolling_four_bar`: one motor, a two-link arm, and a rolling pair that guides it."""

from typing import Literal

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Body, Closure, Coordinate, Drive, Joint, Point, Pose, Shape, Tool
from ecp_description.model.base import Record
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.interference import check_sweep
from ecp_synthesis.design import Context, Design
from ecp_synthesis.spec.keys import AngularSpeed, Length, Torque
from ecp_synthesis.spec.keys import Point as Place

from .anchor_placement import spring_placer
from .bars import Bars, Linkage
from .design import first_pair, motions, pair_mechanism, read_path
from .mechanism import T, build_pair
from .paths import Smooth, from_samples
from .report import Summary
from .sizing import tool_force
from .spec import PathSpec, RollingSpec, SpringsSpec
from .strands import LINK

_COLOURS = {
    "turret": (0.3, 0.3, 0.33, 1),
    "upper_arm": (0.3, 0.6, 0.4, 1),
    "forearm": (0.8, 0.3, 0.3, 1),
}


class MotorSpec(Record):
    """The motor, whose shaft points up at the shoulder."""

    diameter: Length | None = None
    length: Length | None = None
    shaft: Length | None = None
    screw_pitch: Length | None = None
    max_speed: AngularSpeed | None = None
    max_torque: Torque | None = None


class FourBarSpec(RollingSpec):
    """An arm whose tip follows `path`. `ball` is measured from the elbow."""

    path: PathSpec
    shoulder: Place
    upper_arm: Length
    forearm: Length
    ball: Length
    elbow: Literal["up", "down"] = "up"
    motor: MotorSpec = MotorSpec()
    springs: SpringsSpec


def design_four_bar(spec: FourBarSpec, context: Context) -> Design:
    """Design the arm, and the rolling pair that makes its tip follow the path (Kimura, 2.5.2)."""
    lengths = spec.mm(spec.upper_arm), spec.mm(spec.forearm), spec.mm(spec.ball)
    if min(lengths) < 30 or abs(lengths[1] - lengths[2]) < 20:
        raise InputError(
            "upper_arm, forearm and ball must be 30 mm or more, and ball 20 mm off the tip"
        )
    linkage = Linkage(spec.mm(1) * np.array(spec.shoulder), *lengths, spec.elbow == "up")
    path = read_path(spec, spec.path, context)[0]
    angles = linkage.angles(T, path(T, 0))
    turning = np.gradient(angles[:, 0], T) * np.sign(angles[-1, 0] - angles[0, 0])
    if turning.min() < 0.05 * turning.max() or turning.max() < 1e-3:
        raise InfeasibleError(
            f"the motor stalls or reverses at t = {T[turning.argmin()]:.2f}, where the path runs "
            "straight up or away from the shoulder; move the shoulder"
        )
    motor = spec.motor
    own_motor = bool(motor.diameter or motor.length or motor.screw_pitch)
    length = spec.mm(motor.length, 30) if own_motor else 0.0
    sizes = spec.mm(motor.diameter, 25), length, spec.mm(motor.shaft, 4)
    bars = Bars(linkage, angles, *sizes, spec.mm(motor.screw_pitch, 17))
    placers = [spring_placer(spec, spec.springs)]
    pair, keys = first_pair(
        motions(spec, _ball_path(linkage, path), context),
        lambda motion: build_pair(spec, motion, placers, bars.fittings(motion), context.progress),
    )
    context.progress("The arm")
    shapes = bars.printed(pair.surfaces.motion)
    summary = Summary(spec, pair)
    joints = {
        "turret": ("base", linkage.shoulder, (0, 0, 1), "yaw"),
        "upper_arm": ("turret", np.zeros(3), (0, -1, 0), "pitch"),
        "forearm": ("upper_arm", np.array([linkage.upper, 0, 0]), (0, -1, 0), "bend"),
    }
    alone = pair_mechanism(spec, pair)
    # The arm pushes on link 2 as well, which the plan checks; the springs' least force is halved.
    rolling = pair.body.replace(joint=pair.body.joint.replace(min_force=spec.contact_force / 2))
    bodies = [rolling]
    coordinates = [Coordinate(name="t", limits=(0, 1))]
    for (name, (parent, at, axis, turn)), column in zip(joints.items(), angles.T, strict=True):
        origin = Pose(position=at / 1e3)
        file = f"parts/{name}.stl"
        joint = Joint(kind="revolute", parent=parent, origin=origin, axis=axis, coordinates=[turn])
        shape = Shape(kind="mesh", file=file, colour=_COLOURS[name])
        mass = pair.links.stuff._replace(infill=1.0).weighed(shapes[name])
        bodies.append(Body(name=name, joint=joint, shapes=[shape], **mass))
        limits = column.min() - 0.05, column.max() + 0.05
        coordinates.append(Coordinate(name=turn, limits=limits, home=column[0]))
        summary.parts[file] = solids.to_trimesh(shapes[name])
    speed = motor.max_speed * spec.units.radians if motor.max_speed else 6.0
    torque = motor.max_torque and motor.max_torque * spec.units.metres
    socket = Point(body="forearm", position=(linkage.ball / 1e3, 0, 0))
    mechanism = alone.replace(
        coordinates=coordinates,
        bodies=bodies,
        base=(*alone.base, bars.motor_shape()) if own_motor else alone.base,
        closures=[Closure(name="ball", a=socket, b=Point(body=LINK))],
        actuators=[
            Drive(
                name="motor",
                coordinate="yaw",
                limits=coordinates[1].limits,
                max_speed=speed,
                max_effort=torque,
            )
        ],
        tool=Tool(body="forearm", pose=Pose(position=(linkage.forearm / 1e3, 0, 0))),
        path=path(np.linspace(0, 1, 201), 0) / 1e3,
    )
    own = {"base", LINK, *(strand.name for strand in mechanism.strands)}
    parts = shapes | {"base": pair.links.base, LINK: pair.links.link}
    check_sweep(
        mechanism, parts, np.c_[T, angles][::10], [own], "change the arm's lengths or the roll"
    )
    bars.add_to(summary.kit, pair.links.stuff, spec.contact_force / 2 + tool_force(spec))
    if motor.max_speed:
        summary.kit.limit_speeds(mechanism)
    summary.notes.append("The motor's position is the arm's heading from the x axis.")
    travel = float(np.degrees(np.ptp(angles[:, 0])))
    seconds = max(2.0, float(np.ceil(2.4 * turning.max() / speed)))
    stops = [{"time": step * seconds, "q": {"t": step % 2}} for step in range(3)]
    metrics = summary.metrics | keys | {"motor_travel_deg": travel}
    task = {"waypoints": stops, "repeat": 3}
    return Design(
        mechanism,
        task,
        summary.parts,
        summary.files,
        metrics,
        tuple(summary.plots),
        tuple(summary.notes),
        summary.kit,
    )


def _ball_path(linkage: Linkage, path: Smooth) -> Smooth:
    """Return the ball's path, a little past its ends where the arm can go there."""

    def sampled(t: Array) -> Smooth:
        return from_samples(t, linkage.along_forearm(linkage.angles(t, path(t, 0)), linkage.ball))

    try:
        return sampled(np.linspace(-0.1, 1.1, 61))
    except (InputError, InfeasibleError):
        return sampled(np.linspace(0, 1, 61))
