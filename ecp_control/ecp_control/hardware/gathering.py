"""Whole joint states, from drivers that each report only their own motors."""

import math
from collections.abc import Sequence

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError

Values = Sequence[float] | Array
FIELDS = ("positions", "velocities", "efforts")
_START_UP = 5.0  # for which one driver may be later to start than another [s]


def check_length(row: int, values: Values, count: int) -> bool:
    """Return whether a joint state has one of its `FIELDS`. Only positions cannot be left out.

    Raises:
        InputError: It has not one value for each name.
    """
    if len(values) != count and (len(values) or not row):
        raise InputError(f"the joint state has {count} names but {len(values)} {FIELDS[row]}")
    return len(values) == count


class Gatherer:
    """Collects rounds of joint states. A round ends when every joint has reported anew.

    So the slowest driver sets the rate, and one that falls silent stops the states.

    Attributes:
        time: The newest stamp of the last round [s].
        table: That round: a row for each of `FIELDS`, with the positions brought up to `time`.
    """

    def __init__(self, joints: Sequence[str]) -> None:
        count = len(joints)
        self.time = math.nan
        self.table = np.full((len(FIELDS), count), np.nan)
        self._columns = {joint: column for column, joint in enumerate(joints)}
        self._latest = self.table.copy()
        self._stamps = np.full(count, np.nan)
        self._periods = np.zeros(count)
        self._awaited = set(joints)
        self._first: float | None = None

    @property
    def silent(self) -> list[str]:
        """The joints that the present round still waits for."""
        return [joint for joint in self._columns if joint in self._awaited]

    def add(self, time: float, names: Sequence[str], *fields: Values) -> bool:
        """Take a joint state with its `FIELDS`; return whether it has ended a round.

        Raises:
            InputError: It is malformed, or a joint has never been reported.
        """
        ours = [(name, place) for place, name in enumerate(names) if name in self._columns]
        if not ours:
            return False
        given = [check_length(row, values, len(names)) for row, values in enumerate(fields)]
        for name, place in ours:
            if len(ours) > 1 and (count := names.count(name)) > 1:
                raise InputError(f"the joint state names {name} {count} times")
            column = self._columns[name]
            if time == self._stamps[column]:
                continue
            for row, values in enumerate(fields):
                self._latest[row, column] = values[place] if given[row] else math.nan
            self._periods[column] = time - self._stamps[column]
            self._stamps[column] = time
            # A straggler of the last round starts no new one, or rounds would stay out of step.
            if time != self.time:
                self._awaited.discard(name)
        if self._awaited:
            self._check_start_up(time)
            return False
        self._end_round()
        return True

    def _check_start_up(self, time: float) -> None:
        if self._first is None:
            self._first = time
        if time - self._first > _START_UP and np.isnan(self._stamps).any():
            raise InputError(f"every joint state lacks {', '.join(self.silent)}")

    def _end_round(self) -> None:
        self.time = float(self._stamps.max())
        self._awaited.update(self._columns)
        # An old position would look like an actuator that lags alone. More than a period of age
        # is the difference of two clocks.
        ages = np.minimum(self.time - self._stamps, np.maximum(self._periods, 0.0))
        travel = ages * self._latest[1]
        self.table[:] = self._latest
        self.table[0] += np.where(np.isfinite(travel), travel, 0.0)
