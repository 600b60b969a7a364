"""A made-up laboratory's planar cable robot, and the files that its drives and cameras write.

It shares nothing with ECP. The robot is 3 m wide and hangs in a vertical plane. It has what ECP's
design of it lacks: corner pulleys, cables whose stiffness falls with their length, drums that
wobble, an effector that rocks and sways, and lower cables that now and then go slack.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

CORNERS = np.array([[1.5, -1.15], [1.5, 1.15], [-1.5, 1.15], [-1.5, -1.15]])  # [m]
MOUNTS = np.array([[0.09, -0.07], [0.09, 0.07], [-0.09, 0.07], [-0.09, -0.07]])
HOME_LENGTHS = np.linalg.norm(CORNERS - MOUNTS, axis=1)
RADIUS = 0.0127  # of a drum, as drawn [m]
MASS = 1.2  # [kg]
GRAVITY = np.array([0.0, -9.81])
PRETENSION = 18.0  # [N]
EPOCH = 1.7e9  # of the drives' clock [s]


@dataclass(frozen=True)
class Lab:
    """One robot and one recording of it, in SI units.

    Attributes:
        rough: Whether it has pulleys, wobble, rocking, sway and jitter.
        slack: The share of the time for which a lower cable is slack.
        late: When, on the drives' log, the capture begins; its clock gains `drift`.
    """

    seed: int = 0
    duration: float = 90.0
    rough: bool = True
    slack: float = 0.08
    late: float = 7.3
    drift: float = 2e-4
    anchor_error: float = 0.005
    rigidity: float = 2.5e4  # of a cable: stiffness times length [N]

    def dice(self, purpose: int):
        """Return a generator of random numbers."""
        return np.random.default_rng([self.seed, purpose])

    @property
    def radii(self):
        """Of the drums at home, 1 to 6 % off either way."""
        dice = self.dice(0)
        return RADIUS * (1 + dice.uniform(0.01, 0.06, 4) * dice.choice([-1, 1, 1], 4))

    @property
    def build_ups(self):
        """[m/rad]."""
        return self.dice(1).uniform(3e-6, 1e-5, 4)

    def place(self, time):
        """Return the effector's place, at up to about 1 m/s between rests at either end."""
        count = int(self.duration / 1.9)
        points = self.dice(2).uniform([-1.0, -0.7], [1.0, 0.55], (count, 2))
        points[[0, -1]] = 0
        path = CubicSpline(np.linspace(3, self.duration - 3, count), points, bc_type="clamped")
        time = np.clip(time, 3, self.duration - 3)
        return path(time).clip([-1.15, -0.9], [1.15, 0.75]), path(time, 2) * (time > 3)[:, None]

    def rocking(self, time):
        """Return the effector's turn in the plane [rad]."""
        x, y = self.place(time)[0].T
        return self.rough * (0.03 * x * (1 + y) + 0.004 * np.sin(11 * time))

    def winches(self, time):
        """Return the drums' angles [rad] and the cables' tensions [N]."""
        place, acceleration = self.place(time)
        turned = np.exp(1j * self.rocking(time))[:, None] * (MOUNTS @ [1, 1j])
        anchors = (CORNERS + self.dice(3).normal(0, self.anchor_error, (4, 2))) @ [1, 1j]
        spans = anchors - (place @ [1, 1j])[:, None] - turned
        lengths = np.abs(spans)
        if self.rough:  # round a pulley of 15 mm, which the cable reaches along the frame's side
            pulley = 0.015
            slope = np.arctan2(np.abs(spans.imag), np.abs(spans.real))
            lengths = np.sqrt(lengths**2 - pulley**2) + pulley * (slope + pulley / lengths - 0.65)
        pulls = np.stack([spans.real, spans.imag], axis=1) / np.abs(spans)[:, None]
        spells = np.sin(0.37 * time[:, None] + [0, 2.5]) - np.cos(np.pi * self.slack / 2)
        spells = spells.clip(0) / (1 - np.cos(np.pi * self.slack / 2) + 1e-12)
        tensions = np.zeros((len(time), 4))
        tensions[:, [0, 3]] = PRETENSION * (1 - 4 * spells).clip(0)  # held by the drives' torque
        force = MASS * (acceleration - GRAVITY) - np.einsum("tac,tc->ta", pulls, tensions)
        tensions[:, 1:3] = np.linalg.solve(pulls[:, :, 1:3], force[:, :, None])[:, :, 0].clip(0)
        out = lengths - (tensions * (lengths + 1) - PRETENSION * (HOME_LENGTHS + 1)) / self.rigidity
        out[:, [0, 3]] += 0.04 * (spells - 0.25).clip(0)
        wound = HOME_LENGTHS - out + self.dice(4).normal(0, 0.004, 4)
        angles = 2 * wound / (self.radii + np.sqrt(self.radii**2 + 2 * self.build_ups * wound))
        wobble = 0.04 * np.sin(angles + np.arange(4)) + 0.07 * np.sin(angles / 9 + np.arange(4))
        return angles + self.rough * wobble, tensions

    def log(self):
        """Return the drives' times [s], angles [rad] and torques [N m], with their faults."""
        dice = self.dice(5)
        time = np.arange(0, self.duration, 0.01)
        time = time[(time < 0.4 * self.duration) | (time > 0.4 * self.duration + 0.7)]
        angles, tensions = self.winches(time)
        rubbing = 0.02 * np.sign(np.gradient(angles, axis=0)) + dice.normal(0, 0.01, angles.shape)
        torques = tensions * (self.radii + self.build_ups * angles) + rubbing
        angles = np.round(angles / (2 * np.pi) * 8192) * 2 * np.pi / 8192
        angles[dice.integers(0, len(time), 5), 1] += 300  # garbled lines
        return time + self.rough * dice.normal(0, 7e-4, len(time)), angles, torques

    def take(self, own_frame=True):
        """Return the capture's times [s], points [m] and quaternions, with gaps and swaps."""
        dice = self.dice(6)
        time = np.arange(0, self.duration - 12, 1 / 120)
        true = time / (1 + self.drift) + self.late
        sway = self.rough * 5e-4 * np.sin(5 * true)
        points = np.column_stack([self.place(true)[0], sway])
        turns = Rotation.from_rotvec(self.rocking(true)[:, None] * [0, 0, 1])
        points += dice.normal(0, 1e-4 if self.rough else 3e-5, points.shape)
        for start in dice.integers(0, len(time), 6):
            points[start : start + 3] += 0.15
        for start in dice.integers(0, len(time), 8):
            points[start : start + dice.integers(5, 150)] = np.nan
        if own_frame:
            camera = Rotation.from_rotvec(dice.normal(0, 1.5, 3))
            points = camera.apply(points + np.array([0, 0, 0.04])) + dice.normal(0, 2, 3)
            turns = camera * turns * Rotation.from_rotvec([0.3, 1.0, -2.0])
        turns = turns * Rotation.from_rotvec(dice.normal(0, 1e-3, points.shape))
        return time, points, turns.as_quat() + 0 * points[:, :1]


def write_design(folder: Path, stiffness=2e4, rocks=False) -> None:
    """Write the robot as drawn, with a guess at its cables' stiffness [N/m]."""
    coordinates = [{"name": "x", "limits": [-1.2, 1.2]}, {"name": "y", "limits": [-0.9, 0.8]}]
    coordinates += [{"name": "turn", "limits": [-0.5, 0.5]}] * rocks
    names = [coordinate["name"] for coordinate in coordinates]
    joint = {"kind": "serial", "coordinates": names, "moves": ["x", "y", "rz"][: len(names)]}
    inertia = [0.005, 0.005, 0.01, 0, 0, 0]
    reel = {"kind": "reel", "radius": RADIUS, "limits": [-150, 150], "max_speed": 300}
    strands = [
        {
            "name": f"cable{i}",
            "route": [
                {"kind": "point", "position": [*CORNERS[i].tolist(), 0]},
                {"kind": "point", "body": "effector", "position": [*MOUNTS[i].tolist(), 0]},
            ],
            "law": {"kind": "linear", "stiffness": stiffness, "preload": PRETENSION},
            "rest_length": float(HOME_LENGTHS[i]),
            "tension": [10, 150],
        }
        for i in range(4)
    ]
    mechanism = {
        "name": "lab_robot",
        "gravity": [*GRAVITY.tolist(), 0],
        "coordinates": coordinates,
        "commanded": ["x", "y"],
        "tool": {"body": "effector"},
        "bodies": [{"name": "effector", "joint": joint, "mass": 1.0, "inertia": inertia}],
        "strands": strands,
        "actuators": [reel | {"name": f"winch{i}", "strand": f"cable{i}"} for i in range(4)],
    }
    task = {"motion": {"duration": 8, "q": {"x": "0.7*sin(time)", "y": "0.4*sin(2*time)"}}}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "mechanism.yaml").write_text(yaml.safe_dump(mechanism))
    (folder / "task.yaml").write_text(yaml.safe_dump(task))


def write_log(lab: Lab, file: Path, raw=False, torques=False) -> None:
    """Write the drives' log: in the design's radians, or `raw`, in turns from any zero."""
    time, angles, efforts = lab.log()
    names = ["time", *(f"winch{i}" for i in range(4))]
    signs = np.array([1, -1, -1, 1]) if raw else 1
    if raw:
        time = np.round(1e3 * (time + EPOCH))
        angles = signs * angles / (2 * np.pi) + lab.dice(7).uniform(-40, 40, 4)
        names = ["millis", *(f"winch{i}_pos" for i in range(4))]
    table = np.column_stack([time, angles, *([signs * efforts] * torques)])
    names += [f"winch{i}_torque" for i in range(4)] * torques
    np.savetxt(file, table, "%.14g", ",", header=",".join(names), comments="")


def write_take(lab: Lab, file: Path, own_frame=True) -> None:
    """Write the capture as Motive exports it."""
    time, points, quaternions = lab.take(own_frame)
    lines = [
        "Format Version,1.23,Take Name,lab,Capture Frame Rate,120.000000,Export Frame Rate,"
        "120.000000,Rotation Type,Quaternion,Length Units,Meters,Coordinate Space,Global",
        "",
        ",Type" + ",Rigid Body" * 7,
        ",Name" + ",effector" * 7,
        ",ID" + ",1" * 7,
        "," + ",Rotation" * 4 + ",Position" * 3,
        "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z",
    ]
    for frame, row in enumerate(np.column_stack([time, quaternions, points])):
        lines.append(",".join([str(frame), *(f"{value:.6f}" for value in row)]).replace("nan", ""))
    file.write_text("\n".join(lines) + "\n")


def plain_fit(lab: Lab) -> float:
    """Return the held-out error [mm] of least squares on lengths, on the true clock and frame."""
    time, points, _ = lab.take(own_frame=False)
    time = time / (1 + lab.drift) + lab.late
    clock, angles, _ = lab.log()
    rows = np.flatnonzero(np.abs(points[:, 2]) < 0.01)[:: max(int(lab.duration / 9), 1)]
    rows = rows[np.abs(time[rows] - 0.4 * lab.duration - 0.35) > 0.4]
    places = points[rows, :2]
    angles = np.column_stack([np.interp(time[rows], np.sort(clock), a) for a in angles.T])
    held_out = np.arange(len(rows)) * 21 // len(rows) % 4 == 1

    def misses(values, places, angles):
        x, y, rest, radius, growth = values.reshape(5, 4)
        lengths = np.hypot(places[:, :1] - x, places[:, 1:] - y)
        return (lengths + radius * angles + growth * angles**2 / 2 - rest).ravel()

    start = np.r_[*(CORNERS - MOUNTS).T, HOME_LENGTHS, [RADIUS] * 4, [0] * 4]
    robust = {"loss": "cauchy", "f_scale": 0.002}
    data = places[~held_out], angles[~held_out]
    found = least_squares(misses, start, args=data, x_scale="jac", **robust).x
    errors = []
    for place, angle in zip(places[held_out], angles[held_out], strict=True):
        solved = least_squares(lambda p, a=angle: misses(found, p[None], a[None]), place, **robust)
        errors.append(np.linalg.norm(solved.x - place))
    return 1e3 * float(np.mean(np.minimum(errors, 0.05)))
