"""One side's lever, slot or spool as the model's record, from which the simulated rig is built."""

import numpy as np

from ecp_description.model import SprungPulley
from ecp_synthesis.families.spool.contour import xy

from .sizing import Side
from .wound import Wound

_PLACES = 240  # at most, along the moving pulley's path


def element_record(side: Side) -> SprungPulley:
    """Return the parts of a side, in SI units."""
    element = side.element
    geometry = element.geometry
    size = side.size
    stride = 1 + len(element.centres) // _PLACES
    spring: dict[str, object]
    if isinstance(element, Wound):
        spool = element.contour.term("travel").replace(factor=1 / element.drum_radius / size)
        spring = {"spool": spool}
    else:
        spring = {"anchor": xy(size * geometry.anchor)}
    radii = geometry.motor_radius, geometry.pulley_radius, geometry.guide_radius
    return SprungPulley(
        path=xy(size * element.centres[::stride]).round(12),
        radii=size * np.array(radii),
        guide=xy(size * geometry.guide),
        cable_stiffness=geometry.cable_rate * side.force / size,
        spring_rate=geometry.spring_rate * side.force / size,
        extension=size * element.extension[0],
        **spring,
    )
