"""The specified motion: a point, curve or surface, and the rotations that are free on it.

Millimetres and radians. A pose is link 2's origin and rotation matrix in link 1. The path's frame
has z along the contact normal and, on a curve, x along the tangent.
"""

from itertools import product

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.formula import Formula
from ecp_synthesis.transmission import screws
from ecp_synthesis.vectors import dot, unit

from .spec import ROTATIONS, TRANSLATIONS, PairSpec


def turned(rotations: Array, vectors: Array) -> Array:
    """Return vectors [..., 3] turned by matrices [..., 3, 3]."""
    return (rotations @ vectors[..., None])[..., 0]


def rotation(angles: Array) -> Array:
    """Return Rz(yaw) Ry(pitch) Rx(roll) for angles [..., (roll, pitch, yaw)]."""
    matrices = Rotation.from_euler("xyz", np.reshape(angles, (-1, 3))).as_matrix()
    return matrices.reshape(*np.shape(angles), 3)


def about(vectors: Array) -> Array:
    """Return the matrices of rotation vectors [..., 3]."""
    return Rotation.from_rotvec(vectors.reshape(-1, 3)).as_matrix().reshape(*vectors.shape, 3)


class Motion:
    """The main freedoms of a pair.

    A state is a row of t, u, roll, pitch and yaw, in which the stiff freedoms are zero.

    Attributes:
        names: The main freedoms; `columns` are their places in a state.
        slides: How many are translations: 0 for a point, 1 for a curve, 2 for a surface.
        turns: Which of link 1's axes the main rotations are about.
        ranges: Lowest and highest state.
        up: The mean contact normal.
        twist: An axis, and the angle by which link 2 turns about it as a function of t.
    """

    def __init__(self, spec: PairSpec) -> None:
        main = spec.main.ranges()
        order = TRANSLATIONS + ROTATIONS
        self.names = list(main)
        self.columns = [order.index(name) for name in main]
        self.slides = sum(name in main for name in TRANSLATIONS)
        self.turns = [i for i, name in enumerate(ROTATIONS) if name in main]
        self.ranges = np.array([main.get(name, (0.0, 0.0)) for name in order]).T
        self.ranges[:, 2:] *= spec.units.radians
        self.middle = self.ranges.mean(axis=0)
        self.twist: tuple[Array, Chebyshev] | None = None
        self._mm = spec.units.metres * 1e3
        self._given = None if spec.normal is None else np.array(spec.normal)
        try:
            variables = TRANSLATIONS[: self.slides]
            self._formulas = [Formula(getattr(spec.path, axis), variables) for axis in "xyz"]
            self._check()
        except InputError as error:
            raise InputError(f"path: {error}") from None
        self.up = unit(self.frames(self.grid(9))[1][..., 2].mean(axis=0))

    def derivative(self, states: Array, *variables: str) -> Array:
        """Return the path's point, differentiated once by each of `variables`."""
        formulas = self._formulas
        for variable in variables:
            formulas = [formula.derivative(variable) for formula in formulas]
        values = [states[..., i] for i in range(self.slides)]
        parts = [np.broadcast_to(formula(*values), states.shape[:-1]) for formula in formulas]
        return self._mm * np.stack(parts, axis=-1)

    def frames(self, states: Array) -> tuple[Array, Array]:
        """Return the path's point and frame at states [..., 5]."""
        point = self.derivative(states)
        z = np.broadcast_to((0.0, 0.0, 1.0) if self._given is None else self._given, point.shape)
        if self.slides == 0:
            x = np.broadcast_to(np.eye(3)[int(abs(z.flat[0]) > 0.9)], point.shape)
            x = unit(x - dot(x, z)[..., None] * z)
        else:
            x = unit(self.derivative(states, "t"))
            if self.slides == 2:
                z = self._side * np.cross(x, self.derivative(states, "u"))
            elif self._bends:
                z = np.cross(x, self.derivative(states, "t", "t"))
            z = unit(z - dot(x, z)[..., None] * x)
        return point, np.stack([x, np.cross(z, x), z], axis=-1)

    def poses(self, states: Array) -> tuple[Array, Array]:
        """Return link 2's specified origin and rotation."""
        rotations = rotation(states[..., 2:])
        if self.twist:
            axis, angle = self.twist
            rotations = about(angle(states[..., :1]) * axis) @ rotations
        return self.derivative(states), rotations

    def screws(self, states: Array) -> tuple[Array, Array]:
        """Return unit wrenches about link 2's origin: [..., main, 6] and [..., constraint, 6].

        The constraints are the normal force, then one for each stiff freedom.
        """
        axes = self.frames(states)[1].swapaxes(-1, -2)
        moments = np.broadcast_to(np.eye(6)[3:], (*axes.shape[:-1], 6))
        wrenches = np.concatenate([screws(np.zeros(3), axes[..., :2, :]), moments], axis=-2)
        normal = screws(np.zeros(3), axes[..., 2:, :])
        stiff = np.delete(wrenches, self.columns, axis=-2)
        main = wrenches[..., self.columns, :]
        if self.twist:  # so that it is still the motion, per millimetre of path
            speed = np.linalg.norm(self.derivative(states, "t"), axis=-1, keepdims=True)
            main[..., 0, 3:] = self.twist[1].deriv()(states[..., :1]) / speed * self.twist[0]
        return main, np.concatenate([normal, stiff], axis=-2)

    def grid(self, count: int) -> Array:
        """Return states that cover the main ranges, ends included: about count^2 at most."""
        count = max(3, round(count ** min(1.0, 2 / max(len(self.names), 1))) | 1)
        return self._spread(np.linspace(-1, 1, count))

    def quadrature(self, count: int) -> tuple[Array, Array]:
        """Return Gauss-Legendre states, `count` on each main freedom, and weights for a mean."""
        nodes, weights = np.polynomial.legendre.leggauss(count)
        shares = np.array(list(product(weights / 2, repeat=len(self.names)))).prod(axis=1)
        return self._spread(nodes), shares

    def spaced(self, column: int, count: int) -> Array:
        """Return evenly spaced values over one main freedom's range."""
        return np.linspace(self.ranges[0, column], self.ranges[1, column], count)

    def line(self, column: int, values: ArrayLike, through: Array) -> Array:
        """Return copies of the state `through`, with `values` in one column."""
        states = np.tile(through, (np.size(values), 1))
        states[:, column] = values
        return states

    def describe(self, state: Array) -> str:
        """Word a state for a message."""
        words = [
            f"{name} = {state[i]:.3g}{' rad' * (i > 1)}"
            for name, i in zip(self.names, self.columns, strict=True)
        ]
        return ", ".join(words) or "rest"

    def _spread(self, nodes: Array) -> Array:
        shares = np.zeros((len(nodes) ** len(self.names), 5))
        shares[:, self.columns] = list(product(nodes, repeat=len(self.names)))
        return self.middle + shares * np.ptp(self.ranges, axis=0) / 2

    def _check(self) -> None:
        """Choose how the normal is found, and refuse paths that have none."""
        self._bends = False
        self._side = 1.0
        states = self.line(0, self.spaced(0, 201), self.middle)
        if np.abs(self.derivative(states)).max() > 1e4:
            raise InputError("it reaches farther than 10 m from link 1's origin")
        if self.slides == 0:
            return
        states = self.grid(21) if self.slides == 2 else states
        speed = self.derivative(states, "t")
        self._nonzero(speed, states, "it does not move with t")
        if self.slides == 2:
            normal = np.cross(unit(speed), self.derivative(states, "u"))
            self._nonzero(normal, states, "t and u do not span a surface")
            facing = (0, 0, 1) if self._given is None else self._given
            self._side = -1.0 if normal.mean(axis=0) @ facing < 0 else 1.0
            return
        bend = np.cross(unit(speed), self.derivative(states, "t", "t"))
        self._bends = self._given is None and np.abs(bend).max() > 1e-9 * np.abs(speed).max()
        if self._bends:
            self._nonzero(bend, states, "it has no binormal, so give `normal`: it is straight")
        else:
            facing = (0, 0, 1) if self._given is None else self._given
            across = np.cross(unit(speed), facing)
            self._nonzero(across, states, "give another `normal`: the path runs along it", 0.05)

    def _nonzero(self, vectors: Array, states: Array, fault: str, least: float = 1e-6) -> None:
        sizes = np.linalg.norm(vectors, axis=-1)
        bad = sizes <= max(least * sizes.max(), 1e-9)
        if self.slides == 1:  # a zero between two samples shows as a reversal
            bad[1:] |= dot(vectors[1:], vectors[:-1]) < 0
        if bad.any():
            raise InputError(f"{fault} at {self.describe(states[np.argmax(bad)])}")
