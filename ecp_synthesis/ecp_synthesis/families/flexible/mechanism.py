"""Put a designed pair into the mechanism model, in SI units."""

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_synthesis.cad.solids import frame_along
from ecp_synthesis.vectors import dot, unit

from .motion import turned
from .spec import ROTATIONS
from .strands import StrandDesign, lay
from .synthesis import Joint

FIXED_COLOUR, MOVING_COLOUR = (0.72, 0.74, 0.78, 1.0), (0.95, 0.55, 0.15, 1.0)
_DAMPING = 0.002  # s; of a strand, as a share of its stiffness


class Chart:
    """The six coordinates of a pair: two along the cam, the height, and three angles.

    On a point they are measured in the path's frame, and on a curve in the frame at t. On a
    surface the first two are x and y in its mean plane. A single main rotation comes last, so that
    it is about link 2's own axis.
    """

    def __init__(self, joint: Joint, prefix: str = "") -> None:
        self.joint = joint
        self.motion = joint.problem.motion
        motion = self.motion
        normals = motion.frames(motion.grid(9))[1][..., 2]
        last = int(np.argmin(np.abs(normals).max(axis=0) > 0.87))
        last = motion.turns[0] if len(motion.turns) == 1 else last
        self._axes = [axis for axis in (2, 1, 0) if axis != last] + [last]
        slides = ["x", "y"] if motion.slides == 2 else ["t", "u"]
        names = [*slides, "height", *(ROTATIONS[axis] for axis in self._axes)]
        self.names = [prefix + name for name in names]
        self.main = [*range(motion.slides), *(3 + self._axes.index(i) for i in motion.turns)]
        self.origin = np.zeros(3)
        self.frame = np.eye(3)
        if motion.slides == 0:
            self.origin, self.frame = motion.frames(motion.middle)
        elif motion.slides == 2:
            self.frame = frame_along(motion.up)
            self.frame = np.eye(3) if motion.up[2] > 0.85 else self.frame
        # Angles are taken near those of the specified motion, which may wind past half a turn.
        self._t = np.linspace(joint.cams.t[0], joint.cams.t[-1], 2 * len(joint.cams.t) - 1)
        self._points, self._frames = self._reference(self._t)
        self._angles = np.unwrap(self._euler(self._frames.swapaxes(-1, -2)), axis=0)

    def coordinates(self, states: Array, origins: Array, rotations: Array) -> Array:
        """Return the coordinates [n, 6] of poses [mm] of link 2 that belong to states [n, 5]."""
        points, frames = self._reference(states[:, 0])
        slides = turned(frames.swapaxes(-1, -2), origins - points) * 1e-3
        if self.motion.slides == 1:
            slides[:, 0] = states[:, 0]
        near = np.transpose([np.interp(states[:, 0], self._t, a) for a in self._angles.T])
        near += states[:, 2:][:, self._axes]
        angles = self._euler(frames.swapaxes(-1, -2) @ rotations)
        return np.c_[slides, near + (angles - near + np.pi) % (2 * np.pi) - np.pi]

    def specified(self, states: Array) -> Array:
        """Return the coordinates [n, 6] of the specified motion."""
        return self.coordinates(states, *self.motion.poses(states))

    def cam(self, parent: str = m.BASE, mount: tuple[Array, Array] | None = None) -> m.Cam:
        """Return the model's joint. `mount` is link 1's origin [mm] and rotation in `parent`."""
        joint = self.joint
        at, turn = mount or (np.zeros(3), np.eye(3))
        surfaces = (joint.cams.centres - self.origin) @ self.frame * 1e-3
        across = np.cross(np.diff(surfaces[0], axis=0)[:, 1:], np.diff(surfaces[0], axis=1)[1:])
        if dot(unit(across), joint.cams.normals[0, 1:, 1:] @ self.frame).mean() < 0:
            surfaces = surfaces[:, :, ::-1]
        followers = [
            m.Follower(
                centre=centre * 1e-3, radius=joint.cams.radius * 1e-3, surface=grid.round(12)
            )
            for centre, grid in zip(joint.problem.spheres, surfaces, strict=True)
        ]
        moves = ["x", "y", "z", *(f"r{'xyz'[axis]}" for axis in self._axes)]
        guide = None
        if self.motion.slides == 1:
            poses = np.c_[self._points * 1e-3, Rotation.from_matrix(self._frames).as_quat()]
            moves = moves[1:]
            guide = m.Curve(t=self._t, poses=poses)
        return m.Cam(
            parent=parent,
            origin=pose(at + turn @ self.origin, turn @ self.frame),
            coordinates=self.names,
            followers=followers,
            guide=guide,
            moves=moves,
            friction=joint.spec.friction,
            min_force=joint.spec.contact_force,
        )

    def _reference(self, t: Array) -> tuple[Array, Array]:
        if self.motion.slides == 1:
            return self.motion.frames(self.motion.line(0, t, self.motion.middle))
        return np.tile(self.origin, (len(t), 1)), np.tile(self.frame, (len(t), 1, 1))

    def _euler(self, matrices: Array) -> Array:
        return Rotation.from_matrix(matrices).as_euler("".join("XYZ"[i] for i in self._axes))


def pose(position: Array, matrix: Array) -> m.Pose:
    """Return the model's pose for a position [mm] and a rotation matrix."""
    return m.Pose(position=position * 1e-3, quaternion=Rotation.from_matrix(matrix).as_quat())


def spring_strands(
    joint: Joint,
    link: str,
    parent: str = m.BASE,
    mount: tuple[Array, Array] | None = None,
    prefix: str = "",
) -> list[m.Strand]:
    """Return the springs between the body `link` and link 1, which is at `mount` in `parent`."""
    springs = joint.problem.loading.springs
    at, turn = mount or (np.zeros(3), np.eye(3))
    longest = min(springs.max_length, 10 * (springs.free_length + 100))
    return [
        m.Strand(
            name=f"{prefix}spring{number}",
            route=[
                m.Point(body=parent, position=(at + turn @ strand.base.position) * 1e-3),
                *strand.link.stops(link),
            ],
            law=m.Linear(stiffness=springs.stiffness * 1e3, preload=springs.initial_tension),
            rest_length=springs.free_length * 1e-3,
            tension=(0.0, float(springs.tensions(np.array(longest)))),
            damping=_DAMPING * springs.stiffness * 1e3,
        )
        for number, strand in enumerate(springs.strands, 1)
    ]


def reel_angles(joint: Joint, states: Array) -> Array:
    """Return each reel's angle [state, reel] that holds the specified motion, from home [rad]."""
    loading = joint.problem.loading
    spec = joint.spec.wires
    assert loading.wires is not None and spec is not None
    states = np.vstack([joint.problem.home, states])
    reeled = loading.wires.stiffness > 0
    lengths = lay(loading.wires.strands, *loading.motion.poses(states)).lengths[:, reeled]
    paid_out = lengths - loading.tensions(states)[0][:, reeled] / loading.wires.stiffness[reeled]
    return (paid_out[0] - paid_out[1:]) / (spec.reel_radius * joint.spec.units.metres * 1e3)


def _route(strand: StrandDesign) -> list[m.Point | m.Pulley | m.Swivel]:
    return strand.link.stops("link") + strand.base.stops(m.BASE)[::-1]


def _wires(joint: Joint) -> tuple[list[m.Strand], list[m.Reel]]:
    loading = joint.problem.loading
    spec = joint.spec.wires
    home = joint.problem.home
    if loading.wires is None or spec is None:
        return [], []
    lengths = lay(loading.wires.strands, *loading.motion.poses(home)).lengths * 1e-3
    radius = spec.reel_radius * joint.spec.units.metres
    angles = reel_angles(joint, loading.motion.grid(21))
    strands = []
    reels = []
    for index, tension in enumerate(loading.tensions(home)[0]):
        name = f"wire{index + 1}"
        rate = loading.wires.stiffness[index] * 1e3
        biased = index == len(lengths) - 1
        strands.append(
            m.Strand(
                name=name,
                route=_route(loading.wires.strands[index]),
                law=m.Linear(stiffness=rate, preload=0.0 if rate else spec.bias),
                rest_length=lengths[index] - (tension / rate if rate else 0.0),
                tension=(spec.bias, spec.bias) if biased and rate else spec.tension,
                damping=_DAMPING * rate,
            )
        )
        if rate:
            spare = (spec.tension[1] / rate + 2e-3 * joint.problem.margin) / radius
            limits = (angles[:, index].min() - spare, angles[:, index].max() + spare)
            given = spec.reel_speed and spec.reel_speed * joint.spec.units.radians
            speed = given or max(30.0, 2 * np.ptp(angles[:, index]))
            reel = {"strand": name, "radius": radius, "limits": limits, "max_speed": speed}
            reels.append(m.Reel(name=f"reel{index + 1}", **reel))
    return strands, reels


def at_rest(mechanism: m.Mechanism, q: Array) -> m.Mechanism:
    """Return the mechanism with its home at q."""
    coordinates = [
        coordinate.replace(home=float(np.clip(x, *coordinate.limits or (x, x))))
        for coordinate, x in zip(mechanism.coordinates, q.round(12) + 0.0, strict=True)
    ]
    return mechanism.replace(coordinates=coordinates)


def pair_mechanism(joint: Joint) -> m.Mechanism:
    """Return a pair on its own: link 1 is the base. Home is on the specified motion."""
    chart = Chart(joint)
    motion = joint.problem.motion
    home = joint.problem.home
    reached = chart.specified(motion.grid(21))
    start = chart.specified(home[None])[0]
    limits = np.column_stack(
        [np.minimum(reached.min(axis=0), start), np.maximum(reached.max(axis=0), start)]
    )
    coordinates = [
        m.Coordinate(name=name, home=start[i], limits=limits[i] if i in chart.main else None)
        for i, name in enumerate(chart.names)
    ]
    shape = m.Shape(kind="mesh", file="parts/link2.stl", colour=MOVING_COLOUR)
    wires, reels = _wires(joint)
    path = np.zeros((0, 3))
    if len(motion.names) == 1 or (motion.slides == 1 and not joint.tool.any()):
        column = motion.columns[0]
        line = motion.line(column, motion.spaced(column, 201), home)
        origins, rotations = motion.poses(line)
        path = (origins + rotations @ joint.tool) * 1e-3
    return m.Mechanism(
        name=joint.spec.name,
        kind="flexible_pair",
        gravity=joint.spec.gravity,
        coordinates=coordinates,
        commanded=[chart.names[i] for i in chart.main],
        bodies=[m.Body(name="link", joint=chart.cam(), shapes=[shape], **joint.inertia)],
        base=[m.Shape(kind="mesh", file="parts/link1.stl", colour=FIXED_COLOUR)],
        tool=m.Tool(body="link", pose=m.Pose(position=joint.tool * 1e-3)),
        strands=spring_strands(joint, "link") + wires,
        actuators=reels,
        path=path if len(path) and np.ptp(path, axis=0).max() > 1e-6 else (),
    )
