"""The zigzag skeleton of a vacuum muscle (Kimura 2020, appendix B), and the force that it gives.

Lengths are millimetres, and moduli and stresses megapascals.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from shapely import LineString, union_all

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad import solids

_SLACK = 1.02  # the skin over a groove, against the groove's mouth at full length


@dataclass(frozen=True)
class Hinge:
    """A flat, an arc of `radius` and a flat, which lie `angle` [rad] apart when unloaded."""

    radius: float
    thickness: float
    flat: float
    angle: float
    modulus: float

    def closed(self, segments: int = 40) -> tuple[Array, Array, Array]:
        """Return each joint's share of length, and its curvature unloaded and closed to a U.

        Least bending energy makes the change of curvature a moment plus a force times its arm.
        """
        arc = self.radius * (np.pi - self.angle)
        steps = np.repeat([self.flat, arc, self.flat], segments) / segments
        natural = np.zeros(3 * segments + 1)
        natural[segments + 1 : 2 * segments] = 1 / self.radius
        shares = np.convolve(steps, [0.5, 0.5])
        bent = natural + (np.pi - natural @ shares) / shares.sum()
        for _ in range(200):
            heading = np.r_[0, np.cumsum(steps * (bent[1:] + bent[:-1]) / 2)]
            swing = shares * np.cos(heading)
            height = np.cumsum(swing[::-1])[::-1] - swing / 2
            rows = np.array([shares, shares * height])  # of the turn and of the width
            wanted = rows @ (bent - natural) + [
                np.pi - heading[-1],
                2 * self.radius - shares @ np.sin(heading),
            ]
            better = natural + np.linalg.solve(rows / shares @ rows.T, wanted) @ (rows / shares)
            if np.abs(better - bent).max() < 1e-10:
                return shares, natural, better
            bent += 0.7 * (better - bent)
        raise InfeasibleError("the skeleton's hinge cannot fold flat; give it a longer thin part")

    def stresses(self, segments: int = 40) -> tuple[float, float]:
        """Return the peak stress on the inner face and on the outer, by curved-beam theory."""
        _, natural, bent = self.closed(segments)
        r = self.radius
        half = self.thickness / 2
        arc = natural > 0
        chi = r / self.thickness * np.log((r + half) / (r - half)) - 1
        now = 1 / bent[arc]
        moment = self.modulus * (now - r) / (1 - now / r * (1 + 1 / chi))  # over the section's area
        flats = self.modulus * half * np.abs(bent[~arc]).max()
        inner, outer = (np.abs(moment / r * (1 + z / (chi * (r + z)))).max() for z in (-half, half))
        return float(max(inner, flats)), float(max(outer, flats))

    def stiffness(self, depth: float) -> float:
        """Return the rate [N mm/rad] of the linear spring that stores as much when closed."""
        shares, natural, bent = self.closed()
        rigidity = self.modulus * depth * self.thickness**3 / 12
        return float(rigidity * shares @ (bent - natural) ** 2 / self.angle**2)


@dataclass(frozen=True)
class Skeleton:
    """A zigzag that folds from `max_length` to `min_length` or less.

    Attributes:
        width: Across the zigzag when folded; `depth` is along its hinges.
        ratio: Of a plate's stiff middle to each of its thin ends.
    """

    min_length: float
    max_length: float
    width: float
    depth: float
    radius: float
    thickness: float
    ratio: float
    modulus: float

    @property
    def folds(self) -> int:
        """How many peaks it has."""
        return int(self.min_length / (4 * self.radius) + 1e-9)

    @property
    def plate(self) -> float:
        """Length of the flat between two arcs."""
        return self.width - 2 * self.radius - self.thickness

    @cached_property
    def hinge(self) -> Hinge:
        """One of its hinges."""
        if self.folds < 1 or self.plate <= 0 or self.thickness >= self.radius:
            raise InfeasibleError(
                "no skeleton fits: min_length must be four hinge radii or more, the width more "
                "than two, and the hinge thinner than its radius"
            )
        if not self.length(0.0) < self.max_length < self.length(np.pi / 2):
            raise InfeasibleError(
                f"{self.folds} folds open to at most {self.length(np.pi / 2):.0f} mm, not "
                f"{self.max_length:g}; give the skeleton more width or a greater min_length"
            )
        angle = brentq(lambda a: self.length(a) - self.max_length, 0, np.pi / 2)
        return Hinge(
            self.radius, self.thickness, self.plate / (2 + self.ratio), angle, self.modulus
        )

    def length(self, angle: Array | float) -> Array:
        """Return its length with plates `angle` [rad] apart."""
        half = np.divide(angle, 2)
        return 2 * self.folds * (self.plate * np.sin(half) + 2 * self.radius * np.cos(half))

    def volume(self, angle: float) -> float:
        """Return the air [mm^3] in its grooves, under a skin that sags but does not stretch."""
        half = angle / 2
        d = self.plate
        skin = 2 * _SLACK * d * np.sin(self.hinge.angle / 2)
        mouth = 2 * d * np.sin(half)
        turn = np.pi / 2 - half  # half the arc's angle, once it lies along the plates
        if skin < mouth * turn / np.sin(turn):
            turn = brentq(lambda a: mouth * a / np.sin(a) - skin, 1e-6, turn)
            sag = (skin / (2 * turn)) ** 2 * (turn - np.sin(2 * turn) / 2)
            groove = d * d * np.sin(angle) / 2 - sag
        else:
            spare = 1 / np.tan(half) - turn
            groove = ((2 * d - skin) / (2 * spare)) ** 2 * spare
        return float(2 * self.folds * self.depth * groove)

    def law(self) -> tuple[Array, Array, Array]:
        """Return lengths, the area [mm^2] that the vacuum pulls on, and the hinges' pull [N]."""
        angle = np.linspace(0.02, 1, 50) * self.hinge.angle
        step = 1e-5
        opening = (self.length(angle + step) - self.length(angle - step)) / (2 * step)
        swelling = np.array([self.volume(a + step) - self.volume(a - step) for a in angle]) / (
            2 * step
        )
        torque = 2 * self.folds * self.hinge.stiffness(self.depth) * (angle - self.hinge.angle)
        return self.length(angle), swelling / opening, torque / opening

    def solid(self) -> solids.Solid:
        """Return it at full length, to print on its side, with a hole for a cord at each end."""
        hinge = self.hinge
        r = self.radius
        half = hinge.angle / 2
        pitch = self.max_length / (2 * self.folds)
        rise = self.plate * np.cos(half) - 2 * r * np.sin(half)  # between the arcs' centres
        sweep = np.linspace(half, np.pi - half, 13)
        arc = r * np.column_stack([-np.cos(sweep), np.sin(sweep)])
        arcs = [
            arc * (1, (-1) ** i) + (i * pitch, (-1) ** i * rise / 2)
            for i in range(2 * self.folds + 1)
        ]
        pieces = [LineString(np.vstack(arcs)).buffer(self.thickness / 2)]
        share = hinge.flat / self.plate
        for before, after in pairwise(arcs):
            ends = before[-1] + np.outer([share, 1 - share], after[0] - before[-1])
            pieces.append(LineString(ends).buffer(min(self.thickness, 0.9 * r), cap_style="flat"))
        zigzag = solids.extrude(np.array(union_all(pieces).exterior.coords)[:-1], self.depth)
        for end, way in ((arcs[0][0], -1), (arcs[-1][-1], 1)):
            # A plate down to the middle, so that the cord pulls along the axis.
            x = end[0] + way * 0.5
            zigzag += solids.box((2, end[1] + 6, self.depth), (x, end[1] / 2 - 2.5, self.depth / 2))
            zigzag += solids.box((8, 3, self.depth), (x + way * 4, 0, self.depth / 2))
            hole = np.array([x + way * 5, 0, self.depth / 2])
            zigzag -= solids.cylinder(hole - (0, 3, 0), np.add(hole, (0, 3, 0)), 1.0)
        return solids.one_piece(zigzag, "the muscle's skeleton")
