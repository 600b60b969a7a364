"""The mechanism as flat arrays, and the scratch space that the kernels fill.

An *axis* is a direction of motion. The first axes are the coordinates. Each rolling contact adds
six locked ones (x, y, z, rx, ry, rz of its contact frame), so the rows of equilibrium that belong
to those give the contact's reaction.
"""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array

from .bundle import Bundle

FIXED, SLIDE, HINGE, CURVE = range(4)
POINT, PULLEY, FIRST_SWIVEL, LAST_SWIVEL = range(4)
# Where the vectors start in a twist, and in a frame's row of `Scratch.motion`.
ANGULAR, LINEAR = 0, 3
ANGULAR_RATE, LINEAR_RATE = 6, 9
MOMENT, FORCE = 12, 15
ORDER = 6
"""Coefficients in a piece of a spline."""


def _record(integers: str, reals: str = "", **vectors: int) -> np.dtype:
    fields: list[tuple] = [(name, "i8") for name in integers.split()]
    fields += [(name, "f8") for name in reals.split()]
    return np.dtype(fields + [(name, "f8", (size,)) for name, size in vectors.items()])


# One frame for each step of each joint. `spline` and `contact` are the first of seven splines.
FRAME = _record(
    "parent kind axis spline contact locked",
    "mass damping",
    origin=7,
    direction=3,
    centre=3,
    inertia=6,
)
# `drag` is the logarithm of the ratio of tensions across a pulley.
STOP = _record("frame kind", "radius wrap friction drag", position=3, axis=3, lead=3)
TERM = _record("strand axis spline", "factor offset")
# `spline` is the tabulated or passive tension and `area` a muscle's area; -1 where there is none.
STRAND = _record(
    "first last spline area fed_at_start rubs",
    "stiffness preload rest_length damping compliance density",
)
CLOSURE = _record("frame_a frame_b", a=3, b=3)
# `pitch` is the longest way from one corner of a patch to the next in its row.
FOLLOWER = _record("frame cam_frame first_patch rows columns", "pitch radius friction", centre=3)


@dataclass(frozen=True, eq=False)
class Layout(Bundle):
    """The frames, strands and constraints of one mechanism; they never change."""

    frames: Array
    moves: Array  # [frame, axis]: does the axis carry the frame?
    stops: Array
    terms: Array
    strands: Array
    closures: Array
    followers: Array
    splines: Array  # [spline, (first piece, end)]
    pieces: Array  # [piece, (start, coefficients from the highest power)]
    patches: Array  # [patch, power of u, power of v, xyz]
    gravity: Array
    rubs: int  # does any strand or sphere have friction?


@dataclass(frozen=True, eq=False)
class Scratch(Bundle):
    """What one evaluation writes. Spatial vectors are (angular, linear) at the base's origin."""

    poses: Array  # [frame, 7]
    twists: Array  # [axis, 6]
    motion: Array  # [frame, (velocity, acceleration, wrench)]
    touches: Array  # [stop, slot]; `routes` names the slots
    lengths: Array  # [strand]
    sags: Array  # [strand]: the length that sag adds, times the tension squared [m N^2]
    jacobian: Array  # [strand, axis]
    force_jacobian: Array  # the same with friction; without any, the very same array
    gaps: Array  # [three for each closure, then one for each follower]
    gap_jacobian: Array  # [gap, axis]
    gap_force_jacobian: Array  # likewise
    seats: Array  # [follower, (u, v)], each from 0 to 1 across its cam
    normals: Array  # [follower, xyz]: of its cam there
    load: Array  # [axis]


def scratch_for(layout: Layout) -> Scratch:
    """Allocate scratch space; each thread needs its own."""
    frames, axes = layout.moves.shape
    strands = len(layout.strands)
    followers = len(layout.followers)
    gaps = 3 * len(layout.closures) + followers
    poses = np.zeros((frames, 7))
    poses[:, 6] = 1.0
    jacobian = np.zeros((strands, axes))
    gap_jacobian = np.zeros((gaps, axes))
    return Scratch(
        poses=poses,
        twists=np.zeros((axes, 6)),
        motion=np.zeros((frames, 18)),
        touches=np.zeros((len(layout.stops), 20)),
        lengths=np.zeros(strands),
        sags=np.zeros(strands),
        jacobian=jacobian,
        force_jacobian=jacobian.copy() if layout.rubs else jacobian,
        gaps=np.zeros(gaps),
        gap_jacobian=gap_jacobian,
        gap_force_jacobian=gap_jacobian.copy() if layout.rubs else gap_jacobian,
        seats=np.zeros((followers, 2)),
        normals=np.zeros((followers, 3)),
        load=np.zeros(axes),
    )
