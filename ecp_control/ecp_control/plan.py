"""A checked plan: what the planner gives the controller."""

from dataclasses import dataclass, field

import numpy as np

from ecp_description.arrays import Array
from ecp_description.files.tables import format_table
from ecp_description.model import Mechanism


@dataclass(frozen=True)
class Plan:
    """Samples of a motion that starts and ends at rest. Arrays have a row for each sample.

    Attributes:
        time: From zero [s].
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
        """How long it lasts [s]."""
        return float(self.time[-1])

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
