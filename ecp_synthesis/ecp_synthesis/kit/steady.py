"""A bearing block in front of a reel, for a cord that pulls too hard for a motor's own bearing.

Two bearings hold a shaft that is pressed into the reel, so the motor gives only torque. The origin
is the middle of the reel's groove, and y is its axis.
"""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import STEEL, Material

from . import stock

_Y = np.array([0.0, 1.0, 0.0])
_WALL = 4.0  # mm round a bearing
_EAR = 5.0  # mm thick


def _lever(drum: fittings.Drum) -> float:
    """From the groove's far end to the nearer bearing [mm]."""
    return drum.width + drum.lip + 5


def bearing_under(tension: float, drum: fittings.Drum) -> stock.Bearing:
    """Return the bearing for a reel. The two are a lever apart, so one bears twice the tension."""
    return stock.bearing_for(2 * tension, stock.pin_for(tension, _lever(drum), least=4))


class Steady(NamedTuple):
    """The block for a tension [N]. It stands on a floor that is `height` below the axis [mm]."""

    tension: float
    drum: fittings.Drum
    height: float

    @property
    def bearing(self) -> stock.Bearing:
        """Each of the two."""
        return bearing_under(self.tension, self.drum)

    @property
    def faces(self) -> tuple[float, float]:
        """The y of its near face and of its far one."""
        near = self.drum.width / 2 + self.drum.lip + 1.5
        return near, near + _lever(self.drum) + 2 * self.bearing.width

    @property
    def ears(self) -> Array:
        """Places of the screws that hold it down [4, 3]."""
        x = self.bearing.outer / 2 + _WALL + 5
        near, far = self.faces
        return np.array(
            [[side * x, y, -self.height] for side in (-1, 1) for y in (near + 5, far - 5)]
        )

    @property
    def shaft_length(self) -> float:
        """[mm]."""
        return stock.length_for(self.faces[1] + self.drum.width / 2 - 4)

    def solid(self) -> solids.Solid:
        """Return the block, which prints standing on its far face."""
        bearing = self.bearing
        near, far = self.faces
        radius = bearing.outer / 2 + _WALL
        middle = (near + far) / 2
        sole = solids.box((2 * radius, far - near, 1), (0, middle, 0.5 - self.height))
        block = (solids.cylinder(near * _Y, far * _Y, radius) + sole).hull()
        width = 2 * self.ears[:, 0].max() + 10
        block += solids.box((width, far - near, _EAR), (0, middle, _EAR / 2 - self.height))
        holes = [
            fittings.seat((near - 1) * _Y, (near + bearing.width) * _Y, bearing.outer),
            fittings.seat((far - bearing.width) * _Y, (far + 1) * _Y, bearing.outer),
            solids.cylinder(near * _Y, far * _Y, bearing.outer / 2 - 1.2),
            *(
                fittings.screw_hole(at - (0, 0, 1), at + np.array([0, 0, _EAR + 1]), 4)
                for at in self.ears
            ),
        ]
        return block - solids.union(holes)

    def checks(self, name: str, material: Material) -> list[Check]:
        """Return its checks."""
        bearing = self.bearing
        drum = self.drum
        bending = formulas.pin(self.tension, bearing.bore, _lever(drum)).stress
        pressure = formulas.seat_pressure(self.tension, bearing.bore, drum.width + drum.lip, 0.0)
        wall = drum.radius - drum.wire / 2 - bearing.bore / 2
        larger = "use a larger reel"
        return [
            Check(f"load on the bearings of {name}", 2 * self.tension, bearing.working, "N"),
            Check(f"stress in the shaft of {name}", bending, STEEL.allowed_stress, "MPa"),
            Check(f"pressure in the reel of {name}", pressure, material.allowed_bearing, "MPa"),
            Check(f"wall of the reel of {name}", wall, 1.2, "mm", larger, least=True),
        ]
