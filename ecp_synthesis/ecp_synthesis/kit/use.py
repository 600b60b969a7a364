"""How hard a design is used."""

from typing import NamedTuple

from ecp_description.arrays import Array


class Use(NamedTuple):
    """The most that the default task and the requirements ask, in SI units.

    Attributes:
        states: Rows of q that cover the motion.
        tensions: Of each strand; `home_tensions` are those at home.
        efforts: Of each actuator, with its `speeds`.
        force: Required at the tool, in any direction.
    """

    states: Array
    tensions: Array
    home_tensions: Array
    efforts: Array
    speeds: Array
    force: float = 0.0
