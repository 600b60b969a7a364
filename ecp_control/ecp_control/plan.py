"""A checked plan: what the planner gives the controller."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.files.tables import format_table
from ecp_description.model import Mechanism


@dataclass(frozen=True)
class Plan:
    """Samples of a motion that starts and ends at rest. Arrays have a row for each sample.

    A plan that `continues` another instead begins with a stretch of that one, on its clock.

    Attributes:
        time: From zero, unless it continues another [s].
        q: All coordinates, with their rates `qd` and accelerations `qdd`.
        tensions: Of each strand [N].
        targets: Position of each actuator, with its effort in `efforts`.
        tool: Pose of the tool: x, y, z, qx, qy, qz, qw.
        payload: Mass at the tool [kg].
        margins: Contact quantities by name, each ending in its unit.
        stiffness: Achieved stiffness by coordinate, where the task asked for one.
    """

    time: Array
    q: Array
    qd: Array
    qdd: Array
    tensions: Array
    targets: Array
    efforts: Array
    tool: Array
    payload: float = 0.0
    margins: dict[str, Array] = field(default_factory=dict)
    stiffness: dict[str, Array] = field(default_factory=dict)

    @property
    def duration(self) -> float:
        """The time at which it ends [s]."""
        return float(self.time[-1])

    @property
    def continues(self) -> bool:
        """Whether it takes the place of a plan that is under way."""
        return bool((np.ravel(self.time)[:1] > 0).any())

    def at(self, time: Array) -> tuple[Array, Array, Array, Array]:
        """Return q, qd, qdd and the tensions at times [s], as the controller reads them.

        Outside the plan they are those of its nearer end.
        """
        after = np.clip(self.time.searchsorted(time, "right"), 1, len(self.time) - 1)
        before = after - 1
        span = (self.time[after] - self.time[before])[:, None]
        share = np.clip((time - self.time[before])[:, None] / span, 0.0, 1.0)
        rest = 1 - share
        tables = self.q, self.qd, self.qdd, self.tensions
        q, qd, qdd, tensions = (rest * table[before] + share * table[after] for table in tables)
        chord = self.q[after] - self.q[before]
        bow = rest * (span * self.qd[before] - chord) - share * (span * self.qd[after] - chord)
        return q + rest * share * bow, qd, qdd, tensions

    def rows(self, chosen: slice | Array) -> "Plan":
        """Return the plan of some of its samples."""
        tables: dict[str, Any] = {}
        for name, table in self._tables().items():
            named = isinstance(table, dict)
            tables[name] = {k: v[chosen] for k, v in table.items()} if named else table[chosen]
        return replace(self, **tables)

    def after(self, earlier: "Plan") -> "Plan":
        """Return it with another before it, whose last sample gives way to its first."""
        blank = np.full(len(earlier.time), np.nan)  # where no stiffness was asked for
        tables: dict[str, Any] = {}
        for name, table in self._tables().items():
            before = getattr(earlier, name)
            if isinstance(table, dict):
                tables[name] = {k: np.r_[before.get(k, blank)[:-1], v] for k, v in table.items()}
            else:
                tables[name] = np.concatenate([before[:-1], table])
        return replace(self, **tables)

    def _tables(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "payload"}

    def to_csv(self, mechanism: Mechanism) -> str:
        """Return the plan as a table in SI units."""
        actuators = [actuator.name for actuator in mechanism.actuators]
        names = [
            "time",
            *mechanism.coordinate_names,
            *(f"{name}_target" for name in actuators),
            *(f"{name}_effort" for name in actuators),
            *(f"{strand.name}_tension" for strand in mechanism.strands),
            *(f"tool_{axis}" for axis in ("x", "y", "z", "qx", "qy", "qz", "qw")),
            *(f"{name}_stiffness" for name in self.stiffness),
            *self.margins,
        ]
        columns = [self.time, self.q, self.targets, self.efforts, self.tensions, self.tool]
        columns += [*self.stiffness.values(), *self.margins.values()]
        return format_table(names, np.column_stack(columns))
