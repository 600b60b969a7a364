"""Vectors and xyzw quaternions as tuples, which compile to registers."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from math import sqrt
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.extending import register_jitable

from ecp_description.compiling import cached_njit

Vec = tuple[float, float, float]
Quat = tuple[float, float, float, float]
F = TypeVar("F", bound=Callable[..., Any])
# Kernels divide by zero as NumPy does. They allocate nothing, so they need not count references.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_njit: Any = njit  # its type stubs lack these options


@cache
def _digest(folder: Path) -> str:
    sources = sorted({*Path(__file__).parent.glob("*.py"), *folder.glob("*.py")})
    return sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:10]


def _named(function: F) -> F:
    # Numba's disk cache watches a function's own file only, and would serve code built from an
    # older callee. The cache goes by name, so the name carries a digest of all possible callees.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    return function


def leaf(function: F) -> F:
    """Compile for calls from Python: once, cached on disk, and releasing the GIL."""
    return cached_njit(_named(function), nogil=True, no_cfunc_wrapper=True, **_OPTIONS)


def inner(function: F) -> F:
    """Compile only for calls from kernels, which is quicker. From Python it is plain Python."""
    return register_jitable(**_OPTIONS)(_named(function))


def part(function: F) -> F:
    """As `inner`, but pasted into its caller, which spares compiling its callees once more."""
    return _njit(inline="always", **_OPTIONS)(_named(function))


@inner
def vec(row: Any, start: int) -> Vec:
    """Read three numbers of an array."""
    return row[start], row[start + 1], row[start + 2]


@inner
def quat(pose: Any) -> Quat:
    """Read a pose's quaternion."""
    return pose[3], pose[4], pose[5], pose[6]


@inner
def put(row: Any, start: int, a: Vec) -> None:
    """Write three numbers of an array."""
    row[start], row[start + 1], row[start + 2] = a


@inner
def add(a: Vec, b: Vec) -> Vec:
    """Return a + b."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inner
def sub(a: Vec, b: Vec) -> Vec:
    """Return a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def scale(a: Vec, s: float) -> Vec:
    """Return s a."""
    return a[0] * s, a[1] * s, a[2] * s


@inner
def dot(a: Vec, b: Vec) -> float:
    """Return a . b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def cross(a: Vec, b: Vec) -> Vec:
    """Return a x b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def norm(a: Vec) -> float:
    """Return |a|."""
    return sqrt(dot(a, a))


@inner
def unit(a: Vec) -> Vec:
    """Return a / |a|, or zero for a vector too short to have a direction."""
    length = norm(a)
    return scale(a, 1.0 / length if length > 1e-12 else 0.0)


@leaf
def rotate(r: Quat, a: Vec) -> Vec:
    """Turn a vector by a unit quaternion."""
    axis = (r[0], r[1], r[2])
    twice = scale(cross(axis, a), 2.0)
    return add(add(a, scale(twice, r[3])), cross(axis, twice))


@inner
def conjugate(r: Quat) -> Quat:
    """Return the opposite rotation."""
    return -r[0], -r[1], -r[2], r[3]


@leaf
def multiply(a: Quat, b: Quat) -> Quat:
    """Return the quaternion product a b."""
    u = (a[0], a[1], a[2])
    v = (b[0], b[1], b[2])
    x, y, z = add(add(scale(v, a[3]), scale(u, b[3])), cross(u, v))
    return x, y, z, a[3] * b[3] - dot(u, v)


@inner
def place(pose: Any, point: Vec) -> Vec:
    """Carry a point from a pose's frame to the frame that the pose is given in."""
    return add(vec(pose, 0), rotate(quat(pose), point))
