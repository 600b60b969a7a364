"""The whole model at one state."""

from ecp_description.arrays import Array

from .friction import add_friction
from .gaps import measure_gaps
from .layout import Layout, Scratch
from .routes import measure_strands
from .tree import move_tree
from .vectors import leaf


@leaf
def evaluate(layout: Layout, out: Scratch, q: Array, qd: Array, qdd: Array) -> None:
    """Fill all of `out`."""
    move_tree(layout, out, q, qd, qdd)
    measure_strands(layout, out, q)
    measure_gaps(layout, out)
    if layout.rubs:
        add_friction(layout, out)
