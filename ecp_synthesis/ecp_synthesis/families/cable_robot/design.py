"""From a `cable_robot` spec to its design."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Mechanism
from ecp_description.model.joints import FREE
from ecp_description.notices import warn
from ecp_description.plots import Plot
from ecp_description.units import SPEED, STIFFNESS, TORQUE
from ecp_synthesis.cad.fittings import Drum
from ecp_synthesis.changes import Change, rounded
from ecp_synthesis.design import Context, Design
from ecp_synthesis.kit.record import Kit, Outlet
from ecp_synthesis.kit.stock import coil_for, cord_for, cord_like
from ecp_synthesis.kit.winch import DEAD_TURNS
from ecp_synthesis.strength.checks import Check

from .mechanism import Winches, home_pose, robot_mechanism, room
from .rigging import Rigging, read_anchors
from .spec import RobotSpec

_LOADS = (0.05, 5.0)  # default least and greatest tension, in loads on the platform
_RESERVES = (0.2, 0.05, 0.0)  # share of the tensions' range that the default task leaves unused
_TOUR = 0.35  # share of the reach from home that the default task covers
_GENTLE = 0.01  # the default task's acceleration, in gravities
_TASK_SPEED = 0.25  # of the winches'
_LEAST_GAP = 2.0  # between two cables [mm]
_LONGEST_SPRING = 200.0  # between its hooks [mm]
_PRINTED_WINCH = 300.0  # the greatest tension for which one is offered [N]
_WIDEST_REEL = 45.0  # A wider one needs a frame longer than a printer's bed [mm].
_BISECTIONS = 7
_MAP = 25  # points along each side of the workspace's map


def design_robot(spec: RobotSpec, context: Context) -> Design:
    """Describe a cable robot, check that it hangs where it should, and give it a tour to make."""
    rigging = _rigging(spec, context)
    winches = _winches(spec, rigging)
    context.progress("Tensions at home")
    held = next(filter(None, (rigging.hold(rigging.home, each) for each in _inner(winches))), None)
    if held is None:
        raise _cannot_hang(spec, rigging, winches)
    rigging = replace(rigging, home=held[0])
    limits = next(each for each in _inner(winches) if rigging.hold(rigging.home, each))
    context.progress("Reach")
    ways = [sign * np.eye(6)[place] for sign in (1, -1) for place in rigging.free if place < 3]
    reach = np.array([_reach(rigging, way, winches.tension) for way in ways])
    tour = _tour(rigging, reach[:, None] * ways, limits)
    mechanism = robot_mechanism(spec, rigging, winches, held[1])
    metrics: dict[str, Any] = {
        "cable_count": len(rigging.base),
        "freedom_count": len(rigging.free),
        "least_home_tension_n": float(held[1].min()),
        "greatest_home_tension_n": float(held[1].max()),
    }
    for place, (ahead, behind) in zip(rigging.free, reach.reshape(2, -1).T, strict=False):
        ends = rigging.home[place] + np.array([-behind, ahead])
        metrics[f"{FREE[place]}_reach_mm"] = (1e3 * ends).round().tolist()
    kit = _kit(rigging, winches, tour, held[1])
    _add_winches(kit, mechanism, rigging, winches)
    if spec.actuator.max_speed:
        kit.limit_speeds(mechanism)
    return Design(
        mechanism=mechanism,
        task=_task(rigging, tour, winches),
        metrics=metrics,
        plots=_maps(rigging, winches),
        notes=tuple(_notes(rigging, held[1])),
        kit=kit,
    )


def _rigging(spec: RobotSpec, context: Context) -> Rigging:
    base, link = read_anchors(spec, context.folder)
    platform = spec.platform
    centre = spec.units.metres * np.array(platform.centre or (0.0, 0.0, 0.0))
    rigging = Rigging(base, link, centre, platform.mass * np.array(spec.gravity), home_pose(spec))
    for key in ("rpy", "centre", "inertia") if rigging.is_point else ():
        if getattr(platform, key) is not None:
            raise InputError(
                f"platform.{key}: a point mass has none; give the cables `link` points"
            )
    if np.linalg.matrix_rank(rigging.wrenches(rigging.home)[0], 1e-7) < len(rigging.steered):
        raise InputError(
            f"anchors: these {len(base)} cables cannot set {', '.join(rigging.moves[:3])}; a "
            "planar robot must lie square to x, y or z, and any other needs three cables or more"
        )
    return rigging


def _winches(spec: RobotSpec, rigging: Rigging) -> Winches:
    units = spec.units
    asked = spec.requirements
    gravity = max(float(np.linalg.norm(spec.gravity)), 9.81)
    load = gravity * (spec.platform.mass + (asked.payload or 0)) + (asked.force or 0)
    low, high = spec.cable.tension or (_LOADS[0] * load, _LOADS[1] * load)
    cord = cord_for(high)
    size = float(np.linalg.norm(np.subtract(*room(rigging))))
    given = spec.actuator
    radius = 1e-3 * spec.mm(given.radius, max(2 * cord.least_radius, round(4 * size), 8))
    torque = given.max_torque and units.si(given.max_torque, TORQUE)
    if torque and torque / radius <= low:
        raise InputError("actuator.max_torque: it cannot pull even the least of cable.tension")
    return Winches(
        tension=(low, min(high, torque / radius) if torque else high),
        rigidity=spec.cable.rigidity or cord.rigidity,
        radius=radius,
        speed=units.si(given.max_speed, SPEED) if given.max_speed else size / 10,
        torque=torque,
        spring=spec.cable.spring and units.si(spec.cable.spring, STIFFNESS),
    )


def _inner(winches: Winches) -> list[tuple[float, float]]:
    """Return the tensions' limits with less and less kept in reserve."""
    low, high = winches.tension
    return [
        (low + share * min(high, 10 * low) / 4, high - share * (high - low)) for share in _RESERVES
    ]


def _cannot_hang(spec: RobotSpec, rigging: Rigging, winches: Winches) -> InfeasibleError:
    low, high = winches.tension
    changes: list[Change] = []
    for least in (low, low / 10):
        if held := rigging.hold(rigging.home, (least, 1e3 * high)):
            changes.append({"cable.tension": [least, rounded(1.3 * held[1].max(), math.ceil, 2)]})
    middle = np.mean(room(rigging), axis=0)
    for share in (0.25, 0.5, 1.0):
        place = rigging.home[:3] + share * (middle - rigging.home[:3])
        changes.append({"platform.home": [rounded(x / spec.units.metres) for x in place]})
    return InfeasibleError(
        f"no tensions from {low:g} to {high:g} N hold the {spec.platform.mass:g} kg platform at "
        "platform.home",
        changes=changes,
    )


def _reach(rigging: Rigging, way: Array, limits: tuple[float, float]) -> float:
    """Return how far from home the platform can be held in a direction, within the room."""
    low, high = room(rigging)
    near = 0.0
    far = float(max(way[:3] @ (corner - rigging.home[:3]) for corner in (low, high)))
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        if rigging.hold(rigging.home + middle * way, limits):
            near = middle
        else:
            far = middle
    return near


def _tour(rigging: Rigging, offsets: Array, limits: tuple[float, float]) -> Array:
    """Return poses out along each axis in turn, between which the platform can be held."""
    for share in _TOUR * 0.5 ** np.arange(4):
        stops = np.vstack([rigging.home, rigging.home + share * offsets, rigging.home])
        between = np.linspace(stops[:-1], stops[1:], 4, endpoint=False).reshape(-1, 6)
        held = [rigging.hold(pose, limits) for pose in between]
        if all(held) and 1e3 * rigging.least_gap(between) >= _LEAST_GAP:
            return np.array([each[0] for each in [*held[: len(stops) - 1], held[0]] if each])
    return np.array([rigging.home, rigging.home])


def _task(rigging: Rigging, tour: Array, winches: Winches) -> dict[str, Any]:
    times = [0.0]
    for start, end in pairwise(tour):
        distance = float(np.linalg.norm(end[:3] - start[:3]))
        # A smooth move peaks at twice its mean speed, and at 6 distance / time^2.
        quickest = 2 * distance / (_TASK_SPEED * winches.speed)
        times.append(times[-1] + math.ceil(max(2, quickest, math.sqrt(0.06 * distance / _GENTLE))))
    poses = [{FREE[place]: float(pose[place]) for place in rigging.steered} for pose in tour]
    return {"waypoints": [{"time": time, "q": q} for time, q in zip(times, poses, strict=True)]}


def _kit(rigging: Rigging, winches: Winches, tour: Array, tensions: Array) -> Kit:
    kit = Kit(states=tour[:, rigging.free])
    kit.checks.append(Check("tension at home", float(tensions.max()), winches.tension[1], "N"))
    if np.isfinite(gap := 1e3 * rigging.least_gap(tour)):
        kit.checks.append(Check("gap between cables", gap, _LEAST_GAP, "mm", least=True))
    kit.unchecked.append("the frame, its anchors and the platform, which are not designed")
    kit.step("Lead each cable from its winch through its anchor, and tie it to the platform.")
    if winches.spring:
        _add_springs(kit, len(tensions), winches.spring, winches.tension[1])
    return kit


def _add_winches(kit: Kit, mechanism: Mechanism, rigging: Rigging, winches: Winches) -> None:
    """Give each cable a winch to print, unless the robot is too large for that."""
    greatest = winches.tension[1]
    cord = cord_like(winches.rigidity, greatest)
    radius = 1e3 * winches.radius
    turns = np.ceil(max(np.ptp(reel.limits) for reel in mechanism.actuators) / (2 * np.pi))
    drum = Drum(radius, cord.diameter, turns + DEAD_TURNS)
    if drum.width > _WIDEST_REEL or greatest > _PRINTED_WINCH or radius < 2 * cord.least_radius:
        wanted = (
            f"drum of radius {radius:g} mm, {drum.turns:g} turns in one layer, {greatest:.3g} N"
        )
        kit.buy("winch", len(mechanism.actuators), f"with a travelling guide; {wanted}")
        kit.unchecked.append("the winches, which are too large to print")
        return
    heights = rigging.base[:, 2] - room(rigging)[0][2]
    for strand, anchor, height in zip(mechanism.strands, rigging.base, heights, strict=True):
        outlet = Outlet(1e3 * anchor, sprung=False, length=1e3 * height, eye=False, cord=cord)
        kit.outlets[strand.name] = outlet
    kit.buy("swivelling pulley", len(heights), f"for {2 * greatest:.3g} N, one at each anchor")


def _add_springs(kit: Kit, count: int, rate: float, greatest: float) -> None:
    """List a spring of a rate [N/m] for each cable, and check it at the greatest tension [N]."""
    coil = coil_for(rate / 1e3, greatest, _LONGEST_SPRING)
    if coil:
        kit.buy("spring", count, str(coil))
    advice = f"no spring of that rate, up to {_LONGEST_SPRING:g} mm long, bears more"
    borne = coil.greatest if coil else 0.0
    kit.checks.append(Check("tension in a cable's spring", greatest, borne, "N", advice))
    kit.step("Hook a spring between each cable's end and the platform.")


def _maps(rigging: Rigging, winches: Winches) -> tuple[Plot, ...]:
    """Return the greatest tension over a plane through home; blank where none hold."""
    if rigging.steered != rigging.free:
        return ()
    first, second = rigging.free[:2]
    low, high = room(rigging)
    xs, ys = (np.linspace(low[axis], high[axis], _MAP) for axis in (first, second))
    greatest = np.full((_MAP, _MAP), np.nan)
    for row, column in np.ndindex(greatest.shape):
        pose = rigging.home.copy()
        pose[[first, second]] = xs[column], ys[row]
        if held := rigging.hold(pose, winches.tension):
            greatest[row, column] = held[1].max()
    title = "Where the platform can be held, in a plane through its home"
    labels = f"{FREE[first]} [mm]", f"{FREE[second]} [mm]"
    image = 1e3 * xs, 1e3 * ys, greatest
    return (Plot(title, *labels, heatmap=image, z_label="greatest tension [N]", equal_axes=True),)


def _notes(rigging: Rigging, tensions: Array) -> list[str]:
    notes = ["Each reel is at zero where the platform is held at home. The frame is only drawn."]
    if rigging.steered != rigging.free:
        notes.append("The cables set only the platform's position: it turns as it hangs.")
    for axis in (axis for axis in range(3) if axis not in rigging.free):
        notes.append(f"The robot is planar: the model has no motion along {FREE[axis]}.")
        if weight := abs(rigging.weight[axis]):
            lengths = np.linalg.norm(rigging.base - rigging.tied(rigging.home), axis=1)
            sag = min(weight / max((tensions / lengths).sum(), 1e-9), lengths.min())
            notes.append(
                f"The platform's {weight:.3g} N acts out of the plane, so it needs a table under "
                f"it. Without one it would sag by up to {1e3 * sag:.3g} mm."
            )
            warn(notes[-1])
    return notes
