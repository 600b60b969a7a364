"""From a ladder and its solids to a mechanism, its default task and its figures."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.files.tables import format_table
from ecp_description.plots import Plot
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.collisions import first_clash
from ecp_synthesis.design import Design

from . import fourbar
from .feasibility import OVERTRAVEL, stroke
from .ladder import Ladder
from .parts import Pieces, body_names
from .screws import mobility_by_count
from .spec import ChainSpec, StripSpec

_ARM, _COUPLER, _BASE = (0.2, 0.45, 0.75, 1.0), (0.9, 0.55, 0.15, 1.0), (0.45, 0.45, 0.48, 1.0)
_PLAY = 0.1  # rad that a passive joint's limits lie beyond its travel
_PACE = np.radians(40)  # mean speed of the fastest joint in the default task, per second
_STEPS = 60


@dataclass(frozen=True)
class Assembly:
    """A ladder made solid. Lengths are in millimetres, in the reference configuration.

    Attributes:
        stops: The motor's angle at each pose, rising from zero.
        knuckles: A point on each tie, away from its vertex.
    """

    ladder: Ladder
    pieces: Pieces
    tool: Array
    stops: Array
    knuckles: Array

    def clash(self, load: Array | None = None) -> str | None:
        """Describe an overlap of the solids, looked for about every 5 degrees of any joint."""
        ladder = self.ladder
        span = (-OVERTRAVEL, self.stops[-1] + OVERTRAVEL)
        inputs = np.linspace(*span, 400)
        travel = np.r_[0, np.cumsum(self._moves(inputs))]
        count = 2 + min(int(np.degrees(travel[-1]) / 5), 60)
        inputs = np.interp(np.linspace(0, travel[-1], count), travel, inputs)
        sweep = ladder.sweep(inputs)
        (arms, couplers) = body_names(ladder.count)
        moves = np.concatenate([ladder.arms(sweep.guides), ladder.couplers(sweep)], axis=1)
        bodies = [
            (name, solids.union(self.pieces[name]), moves[:, i])
            for i, name in enumerate(arms + couplers)
        ]
        if load is not None:
            box = solids.placed(
                solids.box(2 * load[1], load[0]), self.tool[:3, 3], self.tool[:3, :3]
            )
            bodies.append(("load", box, moves[:, ladder.count]))
        for (first, fixed, a), (second, moving, b) in combinations(bodies, 2):
            seen = np.linalg.inv(a) @ b
            if (first, second) != ("output", "load") and (
                hit := first_clash(fixed, moving, seen[:, :3, 3], seen[:, :3, :3])
            ):
                angle = np.degrees(inputs[hit.pose])
                return f"{first} hits {second} with the motor at {angle:.1f} deg"
        return None

    def design(self, spec: ChainSpec | StripSpec) -> Design:
        """Return the design, with what both kinds of spec report."""
        ladder = self.ladder
        k = self.ladder.count
        inputs = stroke(self.stops, _STEPS)
        sweep = ladder.sweep(inputs)
        names = [f"guide{j + 1}" for j in range(k)] + [f"side{j}" for j in range(k + 1)]
        angles = np.c_[sweep.guides, sweep.sides]
        motor = "guide1" if ladder.driven == "guide" else "side0"
        limits = {
            name: (column.min() - _PLAY, column.max() + _PLAY)
            for name, column in zip(names, angles.T, strict=True)
        } | {motor: (inputs[0], inputs[-1])}
        tools = ladder.arms(sweep.guides[1:-1])[:, -1] @ self.tool
        bodies, base, parts = self._bodies(spec.links.density or spec.build.material.density)
        drive = m.Drive(
            name="motor",
            coordinate=motor,
            limits=limits[motor],
            max_speed=spec.motor.max_speed * spec.units.radians if spec.motor.max_speed else 6.0,
            max_effort=spec.motor.max_torque and spec.motor.max_torque * spec.units.metres,
        )
        offset = self.tool[:3, 3] - ladder.vertices[-1]
        mechanism = m.Mechanism(
            name=spec.name,
            kind=spec.kind,
            gravity=spec.gravity,
            coordinates=tuple(m.Coordinate(name=name, limits=limits[name]) for name in names),
            commanded=(motor,),
            tool=m.Tool(body="output", pose=_pose(offset, self.tool[:3, :3])),
            actuators=(drive,),
            closures=self._closures(),
            base=base,
            bodies=bodies,
            path=(tools[:, :3, 3] * 1e-3).tolist(),
        )
        reached = tools[::_STEPS]
        table = np.c_[
            self.stops, reached[:, :3, 3] * 1e-3, Rotation.from_matrix(reached[:, :3, :3]).as_quat()
        ]
        conditioning = fourbar.conditioning(sweep.axes)[..., 0]
        if ladder.driven == "guide":
            conditioning[:, 0] = fourbar.conditioning(sweep.axes[:, 0])[:, 1]

        def plot(title: str, label: str, keys: list[str], columns: Array) -> Plot:
            lines = {key: (np.degrees(inputs), y) for key, y in zip(keys, columns.T, strict=True)}
            return Plot(title, "motor [deg]", label, lines)

        loops = [f"loop {j + 1}" for j in range(k)]
        return Design(
            mechanism=mechanism,
            task=self._task(motor, drive.max_speed),
            parts=parts,
            files={
                "poses.csv": format_table([motor, "x", "y", "z", "qx", "qy", "qz", "qw"], table)
            },
            metrics={
                "vertices": k,
                "mobility_by_count": mobility_by_count(2 * k + 2, 3 * k + 1, 3 * k + 1),
                "mobility_by_rank": ladder.mobility(),
                "stroke_deg": float(np.degrees(self.stops[-1])),
                "transmission": float(sweep.transmission.min()),
                "condition_number": float(1 / conditioning.min()),
                "moving_mass_kg": sum(body.mass for body in bodies),
            },
            plots=(
                plot("Joint angles", "angle [deg]", names, np.degrees(angles)),
                plot("Transmission (0 locks, 1 is best)", "determinant", loops, sweep.transmission),
                plot("Conditioning", "1 / condition number", loops, conditioning),
            ),
        )

    def states(self) -> Array:
        """Return rows of q along the stroke."""
        sweep = self.ladder.sweep(stroke(self.stops, 6)[1:-1])
        return np.c_[sweep.guides, sweep.sides]

    def _moves(self, inputs: Array) -> Array:
        """Return the largest step [rad] of any joint between neighbouring inputs."""
        sweep = self.ladder.sweep(inputs)
        return np.abs(np.diff(np.c_[sweep.guides, sweep.sides], axis=0)).max(axis=1)

    def _origins(self) -> dict[str, Array]:
        """Return each body's origin: its joint's vertex. Its axes are the base's at the start."""
        arms, couplers = body_names(self.ladder.count)
        points = self.ladder.vertices
        origins = zip(arms + couplers, [np.zeros(3), *points, points[0], *points], strict=True)
        return dict(origins)

    def _bodies(
        self, density: float
    ) -> tuple[tuple[m.Body, ...], tuple[m.Shape, ...], dict[str, Any]]:
        ladder = self.ladder
        origins = self._origins()
        parts = {}
        arms, couplers = body_names(ladder.count)

        def shapes(name: str, colour: tuple[float, float, float, float]) -> tuple[m.Shape, ...]:
            pieces = self.pieces[name]
            files = [f"parts/{name}{end}.stl" for end in (("_a", "_b") if pieces[1:] else ("",))]
            for file, piece in zip(files, pieces, strict=True):
                parts[file] = solids.to_trimesh(solids.placed(piece, -origins[name]))
            return tuple(m.Shape(kind="mesh", file=file, colour=colour) for file in files)

        def body(name: str, parent: str, coordinate: str, axis: Array) -> m.Body:
            joint = m.Joint(
                kind="revolute",
                parent=parent,
                origin=_pose(origins[name] - origins[parent]),
                axis=tuple(axis.tolist()),
                coordinates=(coordinate,),
            )
            whole = solids.placed(solids.union(self.pieces[name]), -origins[name])
            looks = shapes(name, _ARM if name in arms else _COUPLER)
            return m.Body(
                name=name, joint=joint, shapes=looks, **solids.mass_properties(whole, density)
            )

        bodies = [
            body(arms[j + 1], arms[j], f"guide{j + 1}", a) for j, a in enumerate(ladder.guides)
        ]
        bodies += [body(couplers[j], arms[j], f"side{j}", a) for j, a in enumerate(ladder.sides)]
        return tuple(bodies), shapes("base", _BASE), parts

    def _closures(self) -> tuple[m.Closure, ...]:
        """Cut each tie. Both couplers already share its vertex, so one more point is a hinge."""
        couplers = body_names(self.ladder.count)[1]
        origins = self._origins()
        closures = []
        for j, knuckle in enumerate(self.knuckles):
            a, b = (
                m.Point(body=name, position=_pose(knuckle - origins[name]).position)
                for name in couplers[j : j + 2]
            )
            closures.append(m.Closure(name=f"tie{j + 1}", a=a, b=b))
        return tuple(closures)

    def _task(self, motor: str, max_speed: float) -> dict[str, Any]:
        """Return a task that stops at every pose and then goes back to the first."""
        travel = self._moves(stroke(self.stops, _STEPS)[1:-1]).reshape(-1, _STEPS).sum(axis=1)
        seconds = np.maximum(travel / _PACE, 2.5 * np.diff(self.stops) / max_speed).clip(min=1.0)
        times = np.cumsum(np.ceil(np.r_[0, seconds, seconds.sum()] * 2) / 2)
        stops = zip(times.tolist(), [*self.stops.tolist(), 0.0], strict=True)
        return {"waypoints": [{"time": time, "q": {motor: angle}} for time, angle in stops]}


def _pose(position: Array, rotation: Array | None = None) -> m.Pose:
    turn = Rotation.identity() if rotation is None else Rotation.from_matrix(rotation)
    return m.Pose(position=(position * 1e-3).tolist(), quaternion=turn.as_quat().tolist())
