"""The two surfaces of a rolling joint, and which of their points the bands bring together.

Each surface belongs to its own link. Where a joint does not state the body's, it is the one that
a printer would make from the design. No force in the rig comes from the designed motion.
"""

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.export.mjcf.frames import Track
from ecp_description.model import Curve, Mechanism, Rolling

_STATIONS = 201
_X_AXIS, _Y_AXIS, _ORIGIN = 0, 1, 3  # columns of a homogeneous transform


class Face:
    """A ruled surface in its link's frame, at evenly spaced stations `t`.

    Attributes:
        edges: [station, side, xyz] of the contact line's ends [m].
        tangents: Their derivatives by the station's number.
        arcs: [station, side]: length along each edge [m].
    """

    def __init__(self, curve: Curve, t: Array, across: float) -> None:
        self.t = t
        self.track = Track(curve)
        frames = np.array([self.track.at(x) for x in t])
        ends = np.array([-across / 2, across / 2])[:, None]
        self.edges = frames[:, None, :3, _ORIGIN] + ends * frames[:, None, :3, _Y_AXIS]
        rates = np.array([self.track.slope(x) for x in t]) * (t[1] - t[0])
        self.tangents = rates[:, None, :3, _ORIGIN] + ends * rates[:, None, :3, _Y_AXIS]
        self.forwards = np.sum(rates[:, :, _ORIGIN] * frames[:, :, _X_AXIS]) >= 0
        stations = np.arange(len(t))
        speeds = np.linalg.norm(self.tangents, axis=-1) + 1e-12  # a cone's apex stands still
        self.arcs = CubicSpline(stations, speeds).antiderivative()(stations)

    def arcs_from(self, start: float) -> Array:
        """Return `arcs`, counted from where t is `start`."""
        return self.arcs - [np.interp(start, self.t, arc) for arc in self.arcs.T]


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


def _stations_at(arcs: Array, along: Array) -> Array:
    """Return the stations, in fractions, at which an edge has come so far; also past its ends."""
    reach = len(along)
    before = along[0] - reach * (along[1] - along[0])
    after = along[-1] + reach * (along[-1] - along[-2])
    return np.interp(arcs, np.r_[before, along, after], np.r_[-reach, :reach, 2 * reach - 1])


def mates(track: Face, own: Face, side: int, home: float) -> tuple[Array, Array]:
    """Return the point of the track that the bands bring to each station of the body's edge.

    It lies as far along its edge, counted from `home`, where the bands were fitted.

    Returns:
        The points, and their derivatives by the station's number.
    """
    stations = _stations_at(own.arcs_from(home)[:, side], track.arcs_from(home)[:, side])
    edge = CubicHermiteSpline(
        np.arange(len(track.t)), track.edges[:, side], track.tangents[:, side]
    )
    return edge(stations), edge(stations, 1) * np.gradient(stations)[:, None]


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
    track, own = faces(joint)
    stations = _stations_at(track.arcs_from(home).mean(axis=1), own.arcs_from(home).mean(axis=1))
    t = track.t
    pairs = zip(t, t[0] + stations * (t[1] - t[0]), strict=True)
    poses = np.array([track.track.at(a) @ np.linalg.inv(own.track.at(b)) for a, b in pairs])
    return joint.replace(motion=curve_through(t[::4], poses[::4]))
