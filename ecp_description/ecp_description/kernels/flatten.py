"""Turn a mechanism into the arrays that the kernels read.

SciPy's splines are slow to import, and many mechanisms need none, so they are imported late.
"""

from math import factorial, log1p
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import (
    BASE,
    Body,
    Cam,
    Curve,
    Linear,
    Mechanism,
    Muscle,
    Rolling,
    Spool,
    Strand,
)
from ecp_description.quaternions import continuous

from . import layout as k

_STEPS = {"slide": k.SLIDE, "hinge": k.HINGE, "curve": k.CURVE}
_STOP_FIELDS = {"position", "axis", "radius", "wrap", "friction", "lead"}
_IDENTITY = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def _records(dtype: np.dtype, rows: list[dict[str, Any]]) -> Array:
    table = np.zeros(len(rows), dtype)
    for index, row in enumerate(rows):
        for name, value in row.items():
            table[name][index] = value
    return table


class _Splines:
    """Collects piecewise polynomials into one table."""

    def __init__(self) -> None:
        self.spans: list[tuple[int, int]] = []
        self.pieces = [np.zeros((0, k.ORDER + 1))]

    def _add(self, starts: Array, coefficients: Array) -> int:
        rows = np.zeros((len(starts), k.ORDER + 1))
        rows[:, 0], rows[:, -len(coefficients) :] = starts, coefficients.T
        first = self.spans[-1][1] if self.spans else 0
        self.spans.append((first, first + len(rows)))
        self.pieces.append(rows)
        return len(self.spans) - 1

    def smooth(self, x: Array, y: Array) -> int:
        """Add a quintic spline for each column of y; return the first."""
        from scipy.interpolate import make_interp_spline

        spline = make_interp_spline(x, y, k=5)
        taylor = np.array([spline(x[:-1], n) / factorial(n) for n in range(5, -1, -1)])
        return min(self._add(x[:-1], taylor[:, :, column]) for column in range(y.shape[1]))

    def curve(self, curve: Curve) -> int:
        poses = np.array(curve.poses)
        poses[:, 3:] = continuous(poses[:, 3:])
        return self.smooth(np.array(curve.t), poses)

    def table(self, xs: tuple[float, ...], ys: tuple[float, ...]) -> int:
        """Add a shape-preserving spline that goes on along its end chords."""
        from scipy.interpolate import PchipInterpolator

        x = np.array(xs)
        y = np.array(ys)
        chords = np.diff(y) / np.diff(x)
        before = [0, 0, chords[0], y[0] - chords[0]]
        after = [0, 0, chords[-1], y[-1]]
        inside = PchipInterpolator(x, y).c
        return self._add(np.r_[x[0] - 1.0, x], np.column_stack([before, inside, after]))


class Flattened:
    """A mechanism's `layout`, with the frame of each body and the bodies that roll."""

    def __init__(self, mechanism: Mechanism) -> None:
        self._mechanism = mechanism
        self._axis = {name: i for i, name in enumerate(mechanism.coordinate_names)}
        self._splines = _Splines()
        self._frames: list[dict[str, Any]] = [{"origin": _IDENTITY, "contact": -1}]
        self._carried_by: list[list[int]] = [[]]
        self._followers: list[dict[str, Any]] = []
        self._patches = [np.zeros((0, 4, 4, 3))]
        self._stops: list[dict[str, Any]] = []
        self._terms: list[dict[str, Any]] = []
        self.frame_of = {BASE: 0}
        self.rolling: list[str] = []
        for body in mechanism.bodies:
            self._add_body(body)
        strands = [self._strand(i, strand) for i, strand in enumerate(mechanism.strands)]
        closures = [
            {
                "frame_a": self.frame_of[closure.a.body],
                "frame_b": self.frame_of[closure.b.body],
                "a": closure.a.position,
                "b": closure.b.position,
            }
            for closure in mechanism.closures
        ]
        moves = np.zeros((len(self._frames), len(self._axis) + 6 * len(self.rolling)), bool)
        for frame, axes in enumerate(self._carried_by):
            moves[frame, axes] = True
        self.layout = k.Layout(
            frames=_records(k.FRAME, self._frames),
            moves=moves,
            stops=_records(k.STOP, self._stops),
            terms=_records(k.TERM, self._terms),
            strands=_records(k.STRAND, strands),
            closures=_records(k.CLOSURE, closures),
            followers=_records(k.FOLLOWER, self._followers),
            splines=np.array(self._splines.spans, np.int64).reshape(-1, 2),
            pieces=np.concatenate(self._splines.pieces),
            patches=np.ascontiguousarray(np.concatenate(self._patches)),
            gravity=np.array(mechanism.gravity),
            rubs=int(
                any(strand["rubs"] for strand in strands)
                or any(follower["friction"] for follower in self._followers)
            ),
        )

    def linear(self) -> Array:
        """Return which coordinates change no Jacobian and no load: carriages and idle pulleys."""
        layout = self.layout
        n = len(self._axis)
        used = {self.frame_of[self._mechanism.tool.body], *layout.stops["frame"]}
        used |= {*layout.closures["frame_a"], *layout.closures["frame_b"]}
        used |= {*layout.followers["frame"], *layout.followers["cam_frame"]}
        linear = np.zeros(n, bool)
        for index, frame in enumerate(layout.frames):
            if frame["kind"] in (k.SLIDE, k.HINGE) and index not in used:
                alone = layout.moves[index].sum() == layout.moves[:, frame["axis"]].sum() == 1
                centred = not np.cross(frame["centre"], frame["direction"]).any()
                linear[frame["axis"]] = alone and (centred or frame["kind"] == k.SLIDE)
        linear[layout.terms["axis"][layout.terms["spline"] >= 0]] = False
        return linear

    def _add_frame(self, parent: int, axes: list[int], **fields: Any) -> int:
        self._frames.append({"parent": parent, "origin": _IDENTITY, "contact": -1} | fields)
        self._carried_by.append(self._carried_by[parent] + axes)
        return len(self._frames) - 1

    def _add_body(self, body: Body) -> None:
        joint = body.joint
        steps = body.joint.steps()
        frame = self.frame_of[joint.parent]
        origin = joint.origin.row()
        if isinstance(joint, Cam) or not steps:
            frame = self._add_frame(frame, [], kind=k.FIXED, origin=origin)
            origin = _IDENTITY
        mount = frame
        for step in steps:
            axis = self._axis[step.coordinate]
            axes = [axis]
            fields: dict[str, Any] = {"damping": self._mechanism.coordinates[axis].damping}
            if step.curve:
                fields["spline"] = self._splines.curve(step.curve)
            if isinstance(joint, Rolling):
                locked = len(self._axis) + 6 * len(self.rolling)
                fields |= {"contact": self._splines.curve(joint.contact), "locked": locked}
                axes += range(locked, locked + 6)
                self.rolling.append(body.name)
            fields |= {"kind": _STEPS[step.kind], "axis": axis, "direction": step.axis}
            frame = self._add_frame(frame, axes, origin=origin, **fields)
            origin = _IDENTITY
        self._frames[frame] |= {"mass": body.mass, "centre": body.centre, "inertia": body.inertia}
        self.frame_of[body.name] = frame
        if isinstance(joint, Cam):
            self._add_followers(joint, mount, frame)

    def _add_followers(self, cam: Cam, mount: int, frame: int) -> None:
        from scipy.interpolate import CubicSpline

        for follower in cam.followers:
            grid = np.array(follower.surface)
            along_u = CubicSpline(np.arange(grid.shape[0]), grid, axis=0).c
            both = CubicSpline(np.arange(grid.shape[1]), along_u, axis=2).c
            self._followers.append(
                {
                    "frame": frame,
                    "cam_frame": mount,
                    "first_patch": sum(map(len, self._patches)),
                    "rows": grid.shape[0] - 1,
                    "columns": grid.shape[1] - 1,
                    "pitch": np.linalg.norm(np.diff(grid, axis=1), axis=2).max(),
                    "centre": follower.centre,
                    "radius": follower.radius,
                    "friction": cam.friction,
                }
            )
            self._patches.append(both.transpose(3, 1, 2, 0, 4).reshape(-1, 4, 4, 3))

    def _strand(self, index: int, strand: Strand) -> dict[str, Any]:
        first = len(self._stops)
        for place, stop in enumerate(strand.route):
            swivel = k.LAST_SWIVEL if place else k.FIRST_SWIVEL
            kind = {"point": k.POINT, "pulley": k.PULLEY, "swivel": swivel}[stop.kind]
            shape = stop.model_dump(include=_STOP_FIELDS, exclude_none=True)
            frame = self.frame_of[stop.body]
            self._stops.append({"frame": frame, "kind": kind, "drag": -log1p(-stop.loss)} | shape)
        for term in strand.terms:
            row = {"strand": index, "axis": self._axis[term.coordinate], "factor": term.factor}
            if isinstance(term, Spool):
                from ecp_description.winding import wound_length

                angles, lengths = wound_length(term)
                spline = self._splines.smooth(angles, lengths[:, None])
                self._terms.append(row | {"spline": spline, "offset": term.offset})
            else:
                self._terms.append(row | {"spline": -1})
        law = strand.law
        fields: dict[str, Any] = {
            "first": first,
            "last": len(self._stops),
            "spline": -1,
            "area": -1,
            "fed_at_start": strand.fed_at_start,
            "rubs": any(row["drag"] or row.get("friction") for row in self._stops[first:]),
        }
        if isinstance(law, Linear):
            fields |= {"stiffness": law.stiffness, "preload": law.preload}
        elif isinstance(law, Muscle):
            fields["spline"] = self._splines.table(law.stretch, law.passive)
            fields["area"] = self._splines.table(law.stretch, law.area)
        else:
            fields["spline"] = self._splines.table(law.stretch, law.tension)
        return fields | strand.model_dump(
            include={"rest_length", "damping", "compliance", "density"}
        )
