"""What the force law reads and writes."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.bundle import Bundle
from ecp_description.kernels.layout import Layout, Scratch

# `strand` is -1 for a drive, and `axis` for all else. A drive with no stiffness is rigid.
ACTUATOR = np.dtype(
    [(name, "i8") for name in ("strand", "axis", "presses")]
    + [(name, "f8") for name in ("radius", "build_up", "hub", "stiffness")]
)
# A floating body: its frame in each tree, and for a rolling one the frame that has its contact.
TIE = np.dtype(
    [(name, "i8") for name in ("real", "meant", "contact")]
    + [(name, "f8") for name in ("low", "high", "pulling")]
)


@dataclass(frozen=True, eq=False)
class Model(Bundle):
    """One mechanism's layout, and its state at this step."""

    layout: Layout
    at: Scratch


@dataclass(frozen=True, eq=False)
class System(Bundle):
    """`inertia @ v = impulse + held @ rows`, with `rows @ v = targets` where a row is active."""

    inertia: Array
    impulse: Array
    rows: Array
    targets: Array
    one_way: Array  # such a row can only push
    active: Array
    v: Array
    held: Array
    # The solver's own: an orthonormal `basis` of the rows, which is `mixing @ rows`.
    basis: Array
    mixing: Array
    taken: Array
    free: Array
    product: Array
    matrix: Array
    vector: Array


@dataclass(frozen=True, eq=False)
class Law(Bundle):
    """The mechanism as the engine has it (`plain`), as it is meant, and with weightless strands."""

    plain: Model
    ideal: Model
    light: Model
    heavy: int  # has any strand weight?
    own: int  # how many of the coordinates are the mechanism's, and so the ideal tree's
    system: System
    actuators: Array
    ties: Array
    home: Array
    rest: Array  # no acceleration
    # In:
    joints: Array
    speeds: Array
    rotors: Array
    spins: Array
    # Between:
    x: Array
    pulls: Array  # each strand's tension is `pull + rate * (its speed of stretch)`
    rates: Array
    friction: Array
    gap_forces: Array
    # Out:
    forces: Array
    torques: Array
    tensions: Array
    lost: Array  # [1]: the tie that let go, or -1
