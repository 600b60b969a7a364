"""Compiled geometry of the rig: small vectors, and strands over pulleys.

Points are arrays of three numbers. Whatever lies in a pulley's plane is a complex number.
"""

import cmath
import math
from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import typeof

from ecp_description.arrays import Array
from ecp_description.compiling import cached_njit

F = TypeVar("F", bound=Callable[..., Any])
_SOURCES = ("geometry.py", "servos.py", "forces.py", "contact_patches.py")
_TEXT = b"".join(Path(__file__).with_name(name).read_bytes() for name in _SOURCES)
_DIGEST = sha256(_TEXT).hexdigest()[:10]


def compiled(function: F) -> F:
    """Compile with Numba, cached on disk under a name that changes with any file that it calls."""
    function.__qualname__ += f"_{_DIGEST}"
    return cast(F, cached_njit(function, error_model="numpy"))


def specialised(function: F, *examples: Any, strided: bool = False) -> F:
    """Return a compiled function for arguments of exactly these types, which it does not check.

    Looking at the types of records takes longer than a time step's arithmetic. If `strided`,
    arrays may have any layout.
    """
    if not hasattr(function, "compile"):  # Numba is turned off
        return function
    kinds = [typeof(example) for example in examples]
    if strided:
        kinds = [kind.copy(layout="A") if hasattr(kind, "layout") else kind for kind in kinds]
    return cast(F, function.compile(tuple(kinds)))


_SWEEPS = 100  # over a route whose pulleys aim at each other
_SETTLED = 1e-11  # [m]

POINT, PULLEY, SWIVEL = 0, 1, 2
STOP = np.dtype(
    [
        ("kind", "i8"),
        ("body", "i8"),
        ("local", "f8", 3),
        ("local_axis", "f8", 3),
        ("radius", "f8"),
        ("wrap", "f8"),  # followed from step to step, so a drum can take any number of turns
        ("wrapped", "f8"),
        ("place", "f8", 3),
        ("axis", "f8", 3),
        ("meets", "f8", 3),
        ("leaves", "f8", 3),
        ("span", "f8"),  # from the stop before, along `way`, with `share` of the law's tension
        ("way", "f8", 3),
        ("share", "f8"),
        ("friction", "f8"),  # logarithm of the ratio of tensions, for each radian of bend
        ("loss", "f8"),  # and whatever the bend
        ("lead", "f8", 3),
        ("beyond", "f8"),  # length of strand on the side away from the reel
        ("rubbing", "f8"),  # share of its friction that acts, from -1 to 1
    ],
    align=True,
)

Triple = tuple[float, float, float]


@compiled
def dot(a: Any, b: Any) -> float:
    """Return a . b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Any, b: Any) -> Triple:
    """Return a x b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def along(a: Any, k: float, b: Any) -> Triple:
    """Return a + k b."""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@compiled
def direction(a: Any) -> Triple:
    """Return a at unit length; zero stays zero."""
    k = 1.0 / max(math.sqrt(dot(a, a)), 1e-150)
    return k * a[0], k * a[1], k * a[2]


@compiled
def store(out: Array, a: Any) -> float:
    """Write a point, and return how far it moved."""
    moved = abs(out[0] - a[0]) + abs(out[1] - a[1]) + abs(out[2] - a[2])
    out[0], out[1], out[2] = a[0], a[1], a[2]
    return moved


@compiled
def _reach(point: complex, radius: float) -> float:
    """Return the length of the tangent from a point to a circle about zero."""
    squared = abs(point) ** 2 - radius**2
    return math.sqrt(squared) if squared > 1e-10 * radius**2 else 0.0


@compiled
def _over_pulley(stop: Any, source: Array, sink: Array) -> float:
    a = along(source, -1.0, stop.place)
    b = along(sink, -1.0, stop.place)
    low = dot(a, stop.axis)
    high = dot(b, stop.axis)
    radius = stop.radius
    x = direction(along(a, -low, stop.axis))
    y = cross(stop.axis, x)
    start = complex(dot(a, x), 0.0)
    end = complex(dot(b, x), dot(b, y))
    before = _reach(start, radius)
    after = _reach(end, radius)
    on = start * complex(radius, before)
    off = end * complex(radius, -after)
    stop.wrap += cmath.phase(off / on * cmath.rect(1.0, -stop.wrap))
    if stop.wrap <= 0.0:
        share = abs(start) / (abs(start) + abs(end))
        middle = along(source, share, along(sink, -1.0, source))
        stop.wrapped = 0.0
        return store(stop.meets, middle) + store(stop.leaves, middle)
    # Unrolled, the strand is one straight line that climbs along the axis.
    arc = radius * stop.wrap
    pitch = (high - low) / (before + arc + after)
    stop.wrapped = math.hypot(arc, pitch * arc)
    on = on * radius / abs(on)
    off = off * radius / abs(off)
    meets = along(along(stop.place, low + pitch * before, stop.axis), on.real, x)
    leaves = along(along(stop.place, high - pitch * after, stop.axis), off.real, x)
    moved = store(stop.meets, along(meets, on.imag, y))
    return moved + store(stop.leaves, along(leaves, off.imag, y))


@compiled
def _over_swivel(stop: Any, target: Array) -> float:
    offset = along(target, -1.0, stop.place)
    radius = stop.radius
    height = dot(offset, stop.axis)
    out = direction(along(offset, -height, stop.axis))
    end = complex(dot(offset, out) - radius, height)
    # The strand enters at -radius and runs clockwise to the tangent.
    rim = end * complex(radius, _reach(end, radius))
    rim *= radius / abs(rim)
    angle = -cmath.phase(-rim)
    stop.wrapped = radius * (angle if angle > -1e-5 else angle + 2 * math.pi)
    tangent = along(along(stop.place, radius + rim.real, out), rim.imag, stop.axis)
    store(stop.meets, tangent)
    return store(stop.leaves, tangent)


@compiled
def lay_route(stops: Array, first: int, last: int, xpos: Array, xmat: Array) -> None:
    """Pull a route taut over its stops, given MuJoCo's poses of the bodies."""
    round_stops = 0
    for index in range(first, last):
        stop = stops[index]
        for k in range(3):
            row = xmat[stop.body, 3 * k : 3 * k + 3]
            stop.place[k] = xpos[stop.body, k] + dot(row, stop.local)
            stop.axis[k] = dot(row, stop.local_axis)
            stop.meets[k] = stop.leaves[k] = stop.place[k]
        round_stops += stop.kind != POINT
    for _ in range(round_stops if round_stops < 2 else _SWEEPS):
        moved = 0.0
        for index in range(first, last):
            stop = stops[index]
            if stop.kind == PULLEY:
                moved += _over_pulley(stop, stops[index - 1].leaves, stops[index + 1].meets)
            elif stop.kind == SWIVEL:
                target = stops[index + 1].meets if index == first else stops[index - 1].leaves
                moved += _over_swivel(stop, target)
        if moved < _SETTLED:
            break


@compiled
def hermite(s: float) -> tuple[Any, Any]:
    """Return the weights of y0, y1, slope0, slope1 at s from 0 to 1, and their derivatives."""
    r = 1.0 - s
    weights = r * r * (1 + 2 * s), s * s * (3 - 2 * s), s * r * r, -s * s * r
    return weights, (-6 * s * r, 6 * s * r, r * (1 - 3 * s), s * (3 * s - 2))
