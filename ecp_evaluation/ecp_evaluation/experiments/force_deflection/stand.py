"""Put the simulated mechanism and its statics through the same states of rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError, RunError
from ecp_description.model import Cam, Drive, Mechanism, Point, Pressure, Pulley, Swivel
from ecp_description.statics import Statics
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

_MOVE, _NUDGES = 0.2, 20  # the time [s] and the steps in which a hand eases to the next station
_SLIDE = 16.0  # the time [s] for all stations, when they are passed without a stop
_EXACT = {"reel_steps": 0, "drive_step": 0.0, "taps": ()}  # held actuators have no encoder error


class Stations(NamedTuple):
    """What is done to the mechanism, a row for each state of rest.

    Attributes:
        hands: The value of each held coordinate.
        loads: A generalised force on each coordinate.
        wrenches: Force [N] and moment [N m] on the tool.
    """

    hands: Array
    loads: Array
    wrenches: Array


class States(NamedTuple):
    """How the mechanism answers, a row for each station. `forces` are the hands'."""

    q: Array
    tool: Array
    tensions: Array
    forces: Array


@dataclass(frozen=True)
class Trial:
    """Simulation and prediction at the same stations. Rows after a loss of contact are NaN.

    Attributes:
        gross: For each hand, the size of the forces that balance in it; the least full scale.
        lost: How contact was lost, if it was.
        restless: How many stations the simulation had not come to rest at.
    """

    simulated: States
    predicted: States
    gross: Array
    lost: str
    restless: int


def with_friction(mechanism: Mechanism, friction: float) -> Mechanism:
    """Return a mechanism whose cams all have this friction; at zero, so do its strands."""
    if not 0 <= friction <= 10:
        raise InputError(f"the friction must be from 0 to 10 (got {friction})")
    bodies = [
        body.replace(joint=body.joint.replace(friction=friction))
        if isinstance(body.joint, Cam)
        else body
        for body in mechanism.bodies
    ]
    if friction:
        return mechanism.replace(bodies=bodies)
    strands = [s.replace(route=[_smooth(stop) for stop in s.route]) for s in mechanism.strands]
    return mechanism.replace(bodies=bodies, strands=strands)


def _smooth(stop: Point | Pulley | Swivel) -> Point | Pulley | Swivel:
    return (
        stop.replace(loss=0.0, friction=0.0) if isinstance(stop, Point) else stop.replace(loss=0.0)
    )


def has_friction(mechanism: Mechanism) -> bool:
    """Return whether anything slides with friction, which statics leaves out."""
    stops = (stop for strand in mechanism.strands for stop in strand.route)
    cams = (body.joint for body in mechanism.bodies if isinstance(body.joint, Cam))
    return any(stop != _smooth(stop) for stop in stops) or any(cam.friction for cam in cams)


def home_targets(
    mechanism: Mechanism, stiffness: dict[str, float] | None = None
) -> dict[str, float]:
    """Return, by name, the actuators' positions that hold a mechanism at home.

    Args:
        stiffness: By coordinate, to which it is to be pretensioned.

    Raises:
        InfeasibleError: None do.
    """
    if stiffness:
        home = {
            c.name: c.home for c in mechanism.coordinates if c.name in mechanism.commanded_names
        }
        task = {"waypoints": [{"time": 0, "q": home, "stiffness": stiffness}]}
        targets = make_plan(mechanism, parse_task(task, mechanism, "--stiffness")).targets[0]
    elif not mechanism.actuators:
        return {}
    elif (held := Distributor(mechanism).solve(mechanism.home)).feasible:
        targets = held.targets
    else:
        raise InfeasibleError(f"{mechanism.name} cannot rest at home: {'; '.join(held.binding)}")
    return {a.name: float(x) for a, x in zip(mechanism.actuators, targets, strict=True)}


def try_stations(
    mechanism: Mechanism,
    hands: Sequence[str],
    stations: Stations,
    targets: dict[str, float],
    plant: Mechanism | None = None,
    settings: RigSettings | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Trial:
    """Take a mechanism from home through stations, with its actuators held at `targets`.

    A hand takes the place of a rigid drive on its coordinate. The mechanism comes to rest at each
    station, unless it has friction: that has a definite value only in motion, so it slides on.

    Raises:
        InfeasibleError: Statics finds no equilibrium at a station that the simulation reaches.
    """
    mechanism, plant = (released(m, hands) for m in (mechanism, plant or mechanism))
    held = np.array([targets[actuator.name] for actuator in mechanism.actuators])
    statics = Statics(mechanism)
    columns = [mechanism.coordinate_names.index(name) for name in hands]
    q = statics.settle(held, hold=hands).q
    rig = Rig(plant, (settings or RigSettings()).replace(**_EXACT), q, held, hands=hands)
    count = len(stations.hands)
    widths = (len(q), 7, len(mechanism.strands), len(hands))
    simulated, predicted = (States(*(np.full((count, w), np.nan) for w in widths)) for _ in "sp")
    gross = np.zeros(len(hands))
    restless = 0
    slides = has_friction(plant)
    nudges = max(round(_SLIDE / count * _NUDGES / _MOVE), 5)
    shares = np.linspace(0, 1, nudges + 1)[1:] if slides else _eased()
    before = q[columns], np.zeros(len(q)), np.zeros(6)
    for index, station in enumerate(zip(*stations, strict=True)):
        progress(index / count)
        _move(rig, before, station, shares)
        rested = slides or rig.settle()
        truth = rig.truth()
        before = station
        if truth.lost:
            break
        restless += not rested
        _write(simulated, index, truth.q, truth.tool, truth.tensions, rig.hand_forces())
        q = q.copy()
        q[columns], load, wrench = station
        if slides:  # a moving hand trails its goal a little
            q[columns] = truth.q[columns]
        balance = statics.settle(held, q, wrench, load, hands)
        q = balance.q
        at = statics.kinematics.at(balance.q)
        forces = (statics.holding_force(balance, wrench) - load)[columns]
        _write(predicted, index, q, at.tool, balance.tensions, forces)
        pulls = balance.tensions @ (np.abs(at.jacobian) + 0.01) + np.abs(at.load)
        gross = np.maximum(gross, pulls[columns])
    return Trial(simulated, predicted, gross, rig.truth().lost.rpartition(" at ")[0], restless)


def measure_stiffness(rig: Rig, coordinate: str, force: float) -> float:
    """Push a rig's coordinate both ways with a generalised force, and return its stiffness.

    The actuators stay where they were commanded, and the other coordinates are free.

    Raises:
        RunError: A body lost contact, or did not come to rest.
    """
    if not force:
        raise InputError("stiffness cannot be measured with a force of zero")
    places = []
    for before, after in ((0.0, force), (force, -force), (-force, 0.0)):
        for share in _eased():
            rig.load(coordinate, before + share * (after - before))
            rig.advance(_MOVE / _NUDGES)
        if not rig.settle(10.0):
            why = rig.truth().lost or "the mechanism did not come to rest"
            raise RunError(f"under a load of {after:g} on {coordinate}, {why}; push it less")
        places.append(rig.truth().q[rig.mechanism.coordinate_names.index(coordinate)])
    return float(2 * force / (places[0] - places[1])) if places[0] != places[1] else np.inf


def released(mechanism: Mechanism, hands: Sequence[str]) -> Mechanism:
    """Return a mechanism without the rigid drives on coordinates that hands hold.

    The other actuators are clamped, so their motors play no part.
    """
    kept = [
        a if isinstance(a, Pressure) else a.replace(motor=None)
        for a in mechanism.actuators
        if not (isinstance(a, Drive) and a.stiffness is None and a.coordinate in hands)
    ]
    return mechanism.replace(actuators=kept)


def _eased() -> Array:
    return (1 - np.cos(np.linspace(0, np.pi, _NUDGES + 1)[1:])) / 2


def _move(rig: Rig, before: Sequence[Array], after: Sequence[Array], shares: Array) -> None:
    """Take hands and loads from one station to the next, a share at a time."""
    for share in shares:
        hands, loads, wrench = (a + share * (b - a) for a, b in zip(before, after, strict=True))
        rig.move_hands(hands)
        rig.push(wrench)
        for index in np.flatnonzero(np.abs(before[1]) + np.abs(after[1])):
            rig.load(rig.mechanism.coordinate_names[index], loads[index])
        rig.advance(_MOVE / _NUDGES, steadied=True)


def _write(states: States, index: int, *rows: Array) -> None:
    for table, row in zip(states, rows, strict=True):
        table[index] = row
