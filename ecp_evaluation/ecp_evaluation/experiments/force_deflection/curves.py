"""Force against displacement: simulated, predicted and measured."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Mechanism
from ecp_reports.motion import coordinate_units
from ecp_simulation.mujoco.settings import RigSettings

from .ranges import default_span
from .stand import States, Stations, Trial, has_friction, home_targets, try_stations

MAX_POINTS = 1001
AXES = ("x", "y", "z")
Mode = Literal["move", "load", "push"]
_LEAD_IN = 8  # unrecorded stations from home to the start of the range


class Curve(NamedTuple):
    """Displacements and the forces at them, in SI units."""

    displacement: Array
    force: Array


@dataclass(frozen=True)
class Sweep:
    """A bench test.

    Attributes:
        name: The coordinate, or with the mode `push` the axis along which the tool is pushed.
        mode: `move` sets the displacement and reads the force; the others do the reverse.
        trial: Every station, the lead-in included; `rows` selects those of the curves.
        points: In one direction. With friction the curves go on, back to their start.
    """

    mechanism: Mechanism
    name: str
    mode: Mode
    trial: Trial
    rows: slice
    points: int
    simulated: Curve
    predicted: Curve

    @property
    def failure(self) -> str:
        """Where contact was lost, or nothing."""
        if not self.trial.lost:
            return ""
        given = self._sides(self.simulated)[0]
        reached = given[np.isfinite(given)]
        what = self.name if self.mode == "move" else "the force"
        place = f"after {what} = {reached[-1]:.4g}" if len(reached) else "before the range began"
        return f"{self.trial.lost} {place}"

    @property
    def full_scale(self) -> float:
        """The largest predicted force; under a load, the largest predicted deflection."""
        given, answer = self._sides(self.predicted)
        if self.mode == "move":  # where forces cancel, their remainder is no scale
            return max(_largest(answer), 0.01 * self.trial.gross[0], 1e-12)
        unloaded = answer[np.abs(given) == np.nanmin(np.abs(given), initial=np.inf)][:1]
        return max(_largest(answer - unloaded.sum()), 1e-12)

    def errors(self, curve: Curve) -> Array:
        """Return a curve's departures from the prediction, in full scales; NaN outside it."""
        given, answer = (side[: self.points] for side in self._sides(self.predicted))
        order = np.argsort(given)[: np.isfinite(given).sum()]
        at, found = self._sides(curve)
        if len(order) < 2:
            return np.full(len(at), np.nan)
        edge = 1e-3 * np.ptp(given[order])
        inside = (at >= given[order[0]] - edge) & (at <= given[order[-1]] + edge)
        expected = PchipInterpolator(given[order], answer[order])(at)
        return np.where(inside, found - expected, np.nan) / self.full_scale

    def summary(self, measured: Curve | None = None) -> dict[str, Any]:
        """Return the figures of `ecp sweep --json`. Errors are percentages of full scale."""
        misses = (self._sides(self.simulated)[1] - self._sides(self.predicted)[1]) / self.full_scale
        figures: dict[str, Any] = {"coordinate": self.name, "mode": self.mode}
        units = units_of(self.mechanism, self.name, self.mode)
        figures |= dict(zip(("displacement_unit", "force_unit"), units, strict=True))
        figures |= {"points": len(misses), "full_scale": self.full_scale}
        if len(misses) > self.points:
            # Friction adds one way what it takes away the other; the ends are seen only once.
            there = misses[1 : self.points - 1]
            back = misses[: self.points - 1 : -1][1:]
            figures["hysteresis_percent"] = _percentages(there - back, "")["max_error_percent"]
            misses = (there + back) / 2
        figures |= _percentages(misses, "")
        if measured is not None:
            errors = self.errors(measured)
            figures |= {"measured_points": int(np.isfinite(errors).sum())}
            figures |= _percentages(errors, "measured_")
        slopes = {"stiffness": self.simulated, "predicted_stiffness": self.predicted}
        figures |= {key: _slope(curve) for key, curve in slopes.items()}
        went_slack = np.asarray((self.trial.simulated.tensions[self.rows] <= 0).any(axis=0))
        slack = [s.name for s, went in zip(self.mechanism.strands, went_slack, strict=True) if went]
        return figures | {"slack": slack, "contact_lost": bool(self.trial.lost)}

    def _sides(self, curve: Curve) -> tuple[Array, Array]:
        """Return what is set and what is read."""
        return (curve[0], curve[1]) if self.mode == "move" else (curve[1], curve[0])


def sweep(
    mechanism: Mechanism,
    name: str | None = None,
    span: tuple[float, float] | None = None,
    mode: Mode = "move",
    hold: Sequence[str] | None = None,
    targets: Mapping[str, float] | None = None,
    points: int = 21,
    plant: Mechanism | None = None,
    settings: RigSettings | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Sweep:
    """Move or load one coordinate, or push the tool, with the actuators held.

    Args:
        name: A coordinate (default: the first commanded), or for `push` an axis of the base.
        span: Of the coordinate for `move`, otherwise of the force. A move has a `default_span`.
        hold: Coordinates kept at home. Default: the commanded ones, if there is no actuator.
        targets: Positions of actuators by name. Default: those that hold the mechanism at home.
        plant: What is simulated, if not the mechanism whose statics is the prediction.
    """
    names = mechanism.coordinate_names
    name = check_name(mechanism, name, mode)
    hold = (() if mechanism.actuators else mechanism.commanded_names) if hold is None else hold
    _known("coordinate", hold, names)
    _known("actuator", targets or (), [actuator.name for actuator in mechanism.actuators])
    if not 3 <= points <= MAX_POINTS:
        raise InputError(f"the number of points must be from 3 to {MAX_POINTS} (got {points})")
    if span is None and mode != "move":
        raise InputError("give the least and the greatest force with --range")
    hands = [name] * (mode == "move")
    hands += [other for other in dict.fromkeys(hold) if other != name or mode == "push"]
    held = dict(targets or {})
    if not np.isfinite(list(held.values())).all():
        raise InputError(f"an actuator's position must be a finite number (got {held})")
    if len(held) < len(mechanism.actuators):
        held = home_targets(mechanism) | held
    low, high = span or default_span(mechanism, hands, held)
    if not (np.isfinite([low, high]).all() and low != high):
        raise InputError(f"the range must be two different finite numbers (got {low}, {high})")
    home = mechanism.home[[names.index(hand) for hand in hands]]
    values = np.linspace(low, high, points)
    if has_friction(plant or mechanism):
        values = np.r_[values, values[-2::-1]]
    lead_in = np.linspace(home[0] if mode == "move" else 0.0, low, _LEAD_IN + 1)[:-1]
    values, count = np.r_[lead_in, values], _LEAD_IN + len(values)
    stations = Stations(
        np.tile(home, (count, 1)), np.zeros((count, len(names))), np.zeros((count, 6))
    )
    column = (AXES if mode == "push" else names).index(name)
    if mode == "move":
        stations.hands[:, 0] = values
    else:
        (stations.wrenches if mode == "push" else stations.loads)[:, column] = values
    trial = try_stations(mechanism, hands, stations, held, plant, settings, progress)
    rows = slice(_LEAD_IN, None)

    def curve(states: States) -> Curve:
        place = (
            states.tool[:, column] - states.tool[0, column]
            if mode == "push"
            else states.q[:, column]
        )
        force = states.forces[:, 0] if mode == "move" else values + 0 * place
        return Curve(place[rows], force[rows])

    curves = curve(trial.simulated), curve(trial.predicted)
    return Sweep(mechanism, name, mode, trial, rows, points, *curves)


def check_name(mechanism: Mechanism, name: str | None, mode: Mode) -> str:
    """Return the coordinate or axis to sweep; by default the first commanded coordinate."""
    name = name or mechanism.commanded_names[0]
    what, known = ("axis", AXES) if mode == "push" else ("coordinate", mechanism.coordinate_names)
    _known(what, [name], known)
    return name


def units_of(mechanism: Mechanism, name: str, mode: Mode) -> tuple[str, str]:
    """Return the units of a sweep's displacement and force."""
    return ("m", "N") if mode == "push" else coordinate_units(mechanism, name)


def _known(what: str, names: Any, known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(unknown(what, name, known))


def _largest(values: Array) -> float:
    return float(np.nanmax(np.abs(values), initial=0.0))


def _percentages(errors: Array, prefix: str) -> dict[str, float | None]:
    known = 100 * np.abs(errors[np.isfinite(errors)])
    return {
        f"{prefix}{name}_error_percent": float(reduce(known)) if len(known) else None
        for name, reduce in (("mean", np.mean), ("max", np.max))
    }


def _slope(curve: Curve) -> float | None:
    """Return the slope of the straight line that fits a curve best."""
    x, y = (side[np.isfinite(curve.displacement)] for side in curve)
    if len(x) < 2 or np.ptp(x) < 1e-12:
        return None
    return float(np.polyfit(x - x.mean(), y, 1)[0])
