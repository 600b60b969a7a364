"""The two surfaces of a rolling joint, and the poses in which the bands hold them.

Each surface belongs to its own link. Where a joint does not state the body's, it is the one that
a printer would make from the design. No force in the rig comes from the designed motion.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.export.mjcf.frames import Track
from ecp_description.model import Curve, Mechanism, Rolling

_STATIONS = 201
_X_AXIS, _Y_AXIS, _ORIGIN = 0, 1, 3  # columns of a homogeneous transform


class Face:
    """A ruled surface in its link's frame, at evenly spaced stations.

    Attributes:
        edges: [station, side, xyz] of the contact line's ends [m].
        tangents: Their derivatives by the station's number.
    """

    def __init__(self, curve: Curve, t: Array, across: float) -> None:
        track = Track(curve)
        frames = np.array([track.at(x) for x in t])
        ends = np.array([-across / 2, across / 2])[:, None]
        self.edges = frames[:, None, :3, _ORIGIN] + ends * frames[:, None, :3, _Y_AXIS]
        rates = np.array([track.slope(x) for x in t]) * (t[1] - t[0])
        self.tangents = rates[:, None, :3, _ORIGIN] + ends * rates[:, None, :3, _Y_AXIS]
        self.forwards = np.sum(rates[:, :, _ORIGIN] * frames[:, :, _X_AXIS]) >= 0


def span(joint: Rolling) -> tuple[float, float]:
    """Return the range of the coordinate over which both links have a surface."""
    own = joint.surface or joint.motion
    return max(joint.contact.t[0], own.t[0]), min(joint.contact.t[-1], own.t[-1])


def curve_through(t: Array, frames: Array) -> Curve:
    """Return the curve through poses, given as 4 by 4 matrices."""
    turns = Rotation.from_matrix(frames[:, :3, :3]).as_quat()
    flips = np.sign(np.sum(turns[1:] * turns[:-1], axis=1))
    turns[1:] *= np.cumprod(flips)[:, None]
    return Curve(t=t, poses=np.c_[frames[:, :3, _ORIGIN], turns])


def own_surface(joint: Rolling) -> Curve:
    """Return the contact frames in the rolling body's frame."""
    if joint.surface:
        return joint.surface
    t = np.linspace(*span(joint), _STATIONS)
    motion = Track(joint.motion)
    contact = Track(joint.contact)
    return curve_through(t, np.array([np.linalg.solve(motion.at(x), contact.at(x)) for x in t]))


def faces(joint: Rolling) -> tuple[Face, Face]:
    """Return the parent's surface, in the joint's frame, and the body's."""
    t = np.linspace(*span(joint), _STATIONS)
    # The sides are in whichever order makes (along the edge) x (across) point into the body.
    across = joint.width
    track = Face(joint.contact, t, across)
    if not track.forwards:
        across = -across
        track = Face(joint.contact, t, across)
    return track, Face(own_surface(joint), t, across)


def seated(mechanism: Mechanism) -> Mechanism:
    """Return a mechanism whose rolling joints state both surfaces, and the motion that they give.

    That motion only places a body at the start and names its pose by a coordinate.
    """
    homes = dict(zip(mechanism.coordinate_names, mechanism.home, strict=True))
    bodies = [
        body.replace(joint=_seated(body.joint, homes[body.joint.coordinates[0]]))
        if isinstance(body.joint, Rolling)
        else body
        for body in mechanism.bodies
    ]
    return mechanism.replace(bodies=bodies)


def _seated(joint: Rolling, home: float) -> Rolling:
    if joint.surface is None:
        return joint.replace(surface=own_surface(joint))
    t = np.linspace(*span(joint), _STATIONS)
    track = Track(joint.contact)
    own = Track(joint.surface)
    lines = np.array([track.at(x) for x in t])
    at_home = np.interp(home, t, np.arange(_STATIONS))
    # The body's lines that lie as far from home as the track's, by a cubic past its ends.
    arcs = [
        _rolled_flat(frames, at_home)[2] for frames in (lines, np.array([own.at(x) for x in t]))
    ]
    way = np.sign(arcs[1][-1] - arcs[1][0])
    if np.any(way * np.diff(arcs[1]) <= 0):
        raise InputError("a rolling body's `surface` must advance steadily along its x axis")
    mates = np.array([own.at(x) for x in CubicSpline(way * arcs[1], t)(way * arcs[0])])
    # Rolled flat, both surfaces print on the same band; what is left is a shift and a yaw.
    (place, heading, _), (own_place, own_heading, _) = (
        _rolled_flat(frames, at_home) for frames in (lines, mates)
    )
    shift = (own_place - place) * np.exp(-1j * heading)
    wander = np.tile(np.eye(4), (_STATIONS, 1, 1))
    wander[:, :3, :3] = Rotation.from_rotvec(np.outer(own_heading - heading, [0, 0, 1])).as_matrix()
    wander[:, :2, _ORIGIN] = np.c_[shift.real, shift.imag]
    poses = lines @ wander @ np.linalg.inv(mates)
    return joint.replace(motion=curve_through(t[::4], poses[::4]))


def _rolled_flat(frames: Array, home: float) -> tuple[Array, Array, Array]:
    """Return the contact frames' print on a plane, counted from the station `home`.

    Returns:
        Places (complex) [m], headings [rad], and the distance rolled [m].
    """
    steps = np.linalg.solve(frames[:-1], frames[1:])
    turns = Rotation.from_matrix(steps[:, :3, :3]).as_rotvec()
    moves = Rotation.from_rotvec(-turns / 2).apply(steps[:, :3, _ORIGIN])  # as seen halfway
    stations = np.arange(len(frames))

    def from_home(changes: Array) -> Array:
        total = np.r_[0, np.cumsum(changes)]
        return total - np.interp(home, stations, total)

    heading = from_home(turns[:, 2])
    place = from_home((moves[:, :2] @ [1, 1j]) * np.exp(0.5j * (heading[1:] + heading[:-1])))
    return place, heading, from_home(moves[:, 0])
