"""What a reel must do to give its strand a tension."""

from math import sqrt

from ecp_description.kernels.laws import stretch_for
from ecp_description.kernels.layout import Layout, Scratch
from ecp_description.kernels.vectors import inner

from .setup import Setup


@inner
def own_stretch(layout: Layout, out: Scratch, index: int, tension: float) -> float:
    """Return the stretch of a strand's law [m] under a tension, with nothing wound in."""
    strand = layout.strands[index]
    stretch = out.lengths[index] - strand.rest_length - strand.compliance * tension
    return stretch + out.sags[index] / tension**2 if out.sags[index] > 0.0 else stretch


@inner
def wind(
    layout: Layout, out: Scratch, setup: Setup, index: int, tension: float
) -> tuple[float, float]:
    """Return the reel's position [rad] for a tension, and the radius [m] at which it pulls."""
    reel = setup.strands[index]
    wound = stretch_for(layout, index, tension) - own_stretch(layout, out, index, tension)
    # The hub gives `twist * radius^2`, and the squared radius is linear in the wound length.
    twist = reel.hub * tension
    wound = (wound + twist * reel.radius**2) / (1.0 - 2 * reel.build_up * twist)
    radius = sqrt(reel.radius**2 + 2 * reel.build_up * wound) if reel.build_up else reel.radius
    return 2 * wound / (reel.radius + radius), radius
