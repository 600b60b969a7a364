"""The kit stage: motors, their mounts and the limits that the parts bear, for any design."""

import math
import re
from copy import copy
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Drive, Linear, Mechanism, Muscle, Reel, Strand
from ecp_description.motors import usable_speed
from ecp_description.notices import warn
from ecp_description.shapes import GREEN
from ecp_description.units import LENGTH, TIME, coordinate_dimensions
from ecp_synthesis.cad import fittings
from ecp_synthesis.changes import rounded
from ecp_synthesis.design import Design
from ecp_synthesis.strength.checks import Check

from . import space, stock
from .axles import shaft_torque
from .board import Board, bench_under
from .clearance import clearance_checks
from .motors import BELT_PULLEY, Duty, choose_motor, motor_checks, peak_torque
from .mounts import mount_motors
from .pillars import add_pillars, reserve_pillars
from .record import FOLDER, Kit
from .spec import Build
from .use import Use
from .winches import Winches

_HEADROOM = 1.05  # A limit stays this far above what is used, even if the parts then fail.
_AMPLE = 1.25  # A motor's own bearing carries a reel if it bears this many times what is used.
_PATIENCE = 1.4  # How much the default task may be slowed, for the sake of a smaller motor.
_RUBBING = 1.25  # On a tension, for a right angle through an eye and two pulleys.
_UNCHECKED = (
    "fatigue, creep, wear, heat and shocks",
    "screws, their threads in plastic, and glued joints",
)


def equip(design: Design, use: Use) -> Design:
    """Return a design with its motors, its whole kit, and limits that keep plans within them.

    If a motor is too slow for the default task, the task is slowed.
    """
    if design.kit.later:
        design = design.kit.later(design, use)
    kit = Kit(**{each.name: copy(getattr(design.kit, each.name)) for each in fields(Kit)})
    kit.shapes = {body: list(shapes) for body, shapes in kit.shapes.items()}
    kit.weights = {}
    use = _with_friction(design.mechanism, kit, use)
    build = design.spec.build if design.spec else Build()
    mechanism, slower = _motorised(design.mechanism, kit, build, use)
    mechanism = _rated(mechanism, kit, use)
    kinematics = Kinematics(mechanism)
    things = space.drawn(_with_shapes(mechanism, kit), design.parts | _files(kit))
    _mount_markers(kit)
    board = _mount_and_stand(design, kit, kinematics, things, use)
    winches = Winches(kit, mechanism, use, build.plastic, board)
    strands = [
        winches.add(index, kit.outlets[strand.name]) if strand.name in kit.outlets else strand
        for index, strand in enumerate(mechanism.strands)
    ]
    winches.finish()
    kit.directions |= winches.directions
    files = design.files | (board.add_to(kit, mechanism.gravity) if board else {})
    _list_strands(kit, mechanism, kinematics, use)
    mechanism = _with_shapes(mechanism.replace(strands=strands), kit)
    parts = design.parts | _files(kit)
    kit.checks += clearance_checks(Kinematics(mechanism), parts, use.states)
    kit.unchecked += _UNCHECKED
    notes = design.notes + _slow_motors(mechanism, kit)
    if slower > 1:
        notes += (f"The default task is slowed {slower:g} times, to suit the motor.",)
    task = slowed(design.task, slower)
    return replace(
        design, mechanism=mechanism, task=task, parts=parts, files=files, kit=kit, notes=notes
    )


def _mount_and_stand(
    design: Design, kit: Kit, kinematics: Kinematics, things: list[space.Drawn], use: Use
) -> Board | None:
    """Mount the motors that turn shafts, and return what the mechanism and its winches stand on."""
    spec = design.spec
    build = spec.build if spec else Build()
    mechanism = kinematics.mechanism
    pillars = reserve_pillars(kit.floor) if kit.floor and kit.floor.raised else []
    obstacles = mount_motors(kit, kinematics, things + pillars, build.material, use.states)
    if not (kit.floor or any(outlet.point is None for outlet in kit.outlets.values())):
        return None
    states = use.states if kit.outlets or pillars else use.states[:1]
    obstacles.append(space.swept_points(kinematics, things, states))
    obstacles.append(space.strand_points(kinematics, use.states))
    if pillars:
        loaded = Kinematics(mechanism.with_payload((spec and spec.requirements.payload) or 0.0))
        obstacles.append(add_pillars(kit, loaded, use, np.vstack(obstacles), build))
    points = np.vstack(obstacles)
    return Board(kit.floor or bench_under(points, mechanism.gravity), points)


def slowed(task: dict[str, Any], factor: float) -> dict[str, Any]:
    """Return a default task that takes `factor` times as long."""
    if factor == 1:
        return task

    def stretched(value: Any, key: str = "") -> Any:
        if key in ("time", "duration", "ramp"):
            return _seconds(value) * factor
        if isinstance(value, dict):
            return {name: stretched(each, name) for name, each in value.items()}
        if isinstance(value, list | tuple):
            return [stretched(each) for each in value]
        is_text = isinstance(value, str)
        return re.sub(r"\btime\b", f"(time/{factor:g})", value) if is_text else value

    return stretched(task)


def _seconds(value: float | str) -> float:
    return TIME.read(value) if isinstance(value, str) else value


def _with_friction(mechanism: Mechanism, kit: Kit, use: Use) -> Use:
    """Allow for the eyes and pulleys on the way to each winch, which the plan knew nothing of."""
    rubbing = {name for name, out in kit.outlets.items() if out.eye and out.point is not None}
    strands = [strand.name in rubbing for strand in mechanism.strands]
    reels = [isinstance(each, Reel) and each.strand in rubbing for each in mechanism.actuators]
    return use._replace(
        tensions=use.tensions * np.where(strands, _RUBBING, 1.0),
        efforts=use.efforts * np.where(reels, _RUBBING, 1.0),
    )


def _motorised(mechanism: Mechanism, kit: Kit, build: Build, use: Use) -> tuple[Mechanism, float]:
    """Give each reel and drive its motor. Also return how much slower the task must be."""
    dimensions = coordinate_dimensions(mechanism)
    duties = {}
    ratios = {}
    for actuator, effort, speed in zip(mechanism.actuators, use.efforts, use.speeds, strict=True):
        if isinstance(actuator, Reel | Drive):
            slides = isinstance(actuator, Drive) and dimensions[actuator.coordinate] == LENGTH
            ratio = 1 / BELT_PULLEY if slides and actuator.ratio == 1 else actuator.ratio
            effort = max(effort, kit.efforts.get(actuator.name, 0.0))
            side = effort / actuator.radius if isinstance(actuator, Reel) else 0.0
            # A winch gets bearings of its own, if the motor's would not do.
            carried = actuator.name in kit.axles or getattr(actuator, "strand", "") in kit.outlets
            top = kit.speeds.get(actuator.name, 0.0) * ratio
            duties[actuator.name] = Duty(
                effort / ratio, speed * ratio, 0.0 if carried else side, top
            )
            ratios[actuator.name] = ratio
    motors = {a.name: a.motor for a in mechanism.actuators if isinstance(a, Reel | Drive)}
    # One kind of motor serves all that have none, so that one bus and one mount will do.
    if wanting := [duties[name] for name, motor in motors.items() if motor is None]:
        most_asked = Duty(*np.max(wanting, axis=0).tolist())
        chosen = choose_motor(build, most_asked._replace(speed=most_asked.speed / _PATIENCE))
        motors = {name: motor or chosen for name, motor in motors.items()}
    slower = 1.0
    for name, motor in motors.items():
        if motor and duties[name].torque <= motor.rated_torque:
            needed = duties[name].speed / usable_speed(motor, duties[name].torque)
            slower = max(slower, np.ceil(4 * _HEADROOM * needed) / 4 if needed > 1 else 1.0)
    actuators = []
    for actuator in mechanism.actuators:
        if motor := motors.get(actuator.name):
            name = actuator.name
            duty = duties[name]._replace(speed=duties[name].speed / slower)
            kit.checks += motor_checks(name, motor, duty)
            kit.buy("motor", 1, motor.name)
            most = peak_torque(motor) * ratios[name]
            used = duty.torque * ratios[name]
            if isinstance(actuator, Reel) and motor.case and name not in kit.axles:
                bearing = motor.case.radial_load * actuator.radius
                if duty.radial_load or _AMPLE * used <= bearing:
                    most = min(most, bearing)
            if name in kit.axles:
                most = min(most, shaft_torque(kit.axles[name].diameter) * ratios[name])
            if name in kit.ratings:
                kit.checks.append(Check(f"effort of {name}", used, kit.ratings[name], "N m"))
                most = min(most, kit.ratings[name])
            fastest = max(usable_speed(motor, duty.torque), _HEADROOM * duty.speed) / ratios[name]
            actuator = actuator.replace(
                motor=motor,
                ratio=ratios[name],
                max_effort=_lowered(actuator.max_effort or np.inf, most, used),
                max_speed=min(actuator.max_speed, _tidy(fastest)),
            )
        actuators.append(actuator)
    if motors:
        kit.unchecked.append("a motor's heat while it holds more than the default task asks")
    return mechanism.replace(actuators=actuators), float(slower)


def _slow_motors(mechanism: Mechanism, kit: Kit) -> tuple[str, ...]:
    """Warn if a motor is slower than the spec's `max_speed`, and return that as a note."""
    shares = [
        (each.max_speed / kit.speeds[each.name], each.motor.name)
        for each in mechanism.actuators
        if isinstance(each, Reel | Drive) and each.motor and each.name in kit.speeds
    ]
    share, motor = min(shares, default=(1.0, ""))
    if share > 0.99:
        return ()
    note = (
        f"Under its load, the motor {motor} reaches only {100 * share:.0f} % of the spec's "
        "`max_speed`, and plans keep to that. To go faster, give a `build.motor` that can."
    )
    warn(note)
    return (note,)


def _rated(mechanism: Mechanism, kit: Kit, use: Use) -> Mechanism:
    """Keep each strand's tension within what its parts and its reel bear."""
    reels = {a.strand: a for a in mechanism.actuators if isinstance(a, Reel)}
    strands = []
    for strand, used in zip(mechanism.strands, use.tensions, strict=True):
        most = kit.ratings.get(strand.name, np.inf)
        if strand.name in kit.ratings:
            advice = "the parts that carry it bear no more"
            kit.checks.append(Check(f"tension of {strand.name}", used, most, "N", advice))
        if (reel := reels.get(strand.name)) and reel.max_effort:
            most = min(most, reel.max_effort / reel.radius)
        least, greatest = strand.tension
        strands.append(strand.replace(tension=(least, max(_lowered(greatest, most, used), least))))
    return mechanism.replace(strands=strands)


def _lowered(limit: float, borne: float, used: float) -> float:
    return min(limit, _tidy(max(borne, _HEADROOM * used)))


def _tidy(value: float) -> float:
    """Round a limit down to six figures."""
    return rounded(value, math.floor, 6) if np.isfinite(value) else value


def _files(kit: Kit) -> dict[str, Any]:
    return {f"{FOLDER}/{name}.stl": mesh for name, mesh in kit.parts.items()}


def _with_shapes(mechanism: Mechanism, kit: Kit) -> Mechanism:
    bodies = [b.replace(shapes=(*b.shapes, *kit.shapes.get(b.name, ()))) for b in mechanism.bodies]
    return mechanism.replace(base=(*mechanism.base, *kit.shapes.get(BASE, ())), bodies=bodies)


def _mount_markers(kit: Kit) -> None:
    """Add a mount for markers, to screw to the tool flange. It is no part of the model."""
    if not kit.flange:
        return
    kit.add("marker_mount", fittings.marker_mount(), (), colour=GREEN, up=(0, 0, 1))
    kit.buy("screw", len(fittings.FLANGE_HOLES), stock.screw(3, 8))
    kit.buy("marker", len(fittings.MARKERS), "reflective, 6.4 mm, on an M3 stud; if you measure")
    kit.unchecked.append("the room that a tool or the marker mount takes")


def _list_strands(kit: Kit, mechanism: Mechanism, kinematics: Kinematics, use: Use) -> None:
    """Add the spring or the cord of each strand that has none yet."""
    lengths = 1e3 * np.max([kinematics.at(q).lengths for q in use.states], axis=0)
    reels = {a.strand: a for a in mechanism.actuators if isinstance(a, Reel)}
    for strand, length, used in zip(mechanism.strands, lengths, use.tensions, strict=True):
        if strand.name in kit.listed or isinstance(strand.law, Muscle):
            continue
        if isinstance(strand.law, Linear) and strand.name not in reels and _is_spring(strand):
            _list_spring(kit, strand, strand.law, float(used))
            continue
        cord = stock.cord_for(strand.tension[1])
        reel = reels.get(strand.name)
        wound = 1e3 * reel.radius * (reel.limits[1] - reel.limits[0] + 4 * np.pi) if reel else 0.0
        kit.cut_cord(strand.name, 1, length + wound, cord)
        kit.checks.append(Check(f"tension in the cord of {strand.name}", used, cord.working, "N"))


def _is_spring(strand: Strand) -> bool:
    return len(strand.route) == 2 and not strand.terms and strand.rest_length > 0


def _list_spring(kit: Kit, strand: Strand, law: Linear, used: float) -> None:
    rate = law.stiffness / 1e3
    length = 1e3 * strand.rest_length
    kit.buy(
        "spring",
        1,
        f"extension spring, {rate:.4g} N/mm, {length:.4g} mm between its hooks, initial tension "
        f"{law.preload:.3g} N, for up to {min(strand.tension[1], 1.5 * used):.3g} N",
    )
    coil = stock.coil_for(rate, max(strand.tension[1], used), length)
    most = min(coil.greatest, strand.tension[1]) if coil else law.preload
    stretch, limit = (np.array([used, most]) - law.preload) / max(rate, 1e-9)
    advice = "no spring of that rate and length stretches so far; use a longer or stiffer one"
    kit.checks.append(Check(f"travel of {strand.name}", stretch, limit, "mm", advice))
