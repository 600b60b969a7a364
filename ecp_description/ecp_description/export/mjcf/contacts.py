"""Convex prisms under rolling surfaces and cams: MuJoCo collides convex shapes only."""

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ecp_description.arrays import Array
from ecp_description.model import Follower, Rolling

from .frames import Track

FACET = 0.012  # turn from one prism to the next [rad]
ROW = 0.04  # width and depth of a row of prisms, as a share of the contact line
_MOST_ALONG = 500
_CAM_CELLS = 24


def _prisms(top: Array, bottom: Array) -> Array:
    """Return the eight corners of each cell between two grids of points."""
    shifts = (np.s_[:-1], np.s_[1:])
    corners = [grid[u, v] for grid in (top, bottom) for u in shifts for v in shifts]
    return np.stack(corners, axis=2).reshape(-1, 8, 3)


def _stations(motion: Track, contact: Track) -> Array:
    """Return values of the coordinate between which neither surface turns more than a facet."""
    t = np.linspace(max(motion.span[0], contact.span[0]), min(motion.span[1], contact.span[1]), 201)
    body, line = (np.array([track.at(x)[:3, :3] for x in t]) for track in (motion, contact))
    turns = [
        np.linalg.norm(np.diff(frames, axis=0), axis=(1, 2)) / np.sqrt(2)
        for frames in (body, line, body.transpose(0, 2, 1) @ line)
    ]
    turned = np.r_[0.0, np.cumsum(np.max(turns, axis=0) + 1e-4)]
    count = int(np.clip(turned[-1] / FACET, 40, _MOST_ALONG))
    return np.interp(np.linspace(0, turned[-1], count + 1), turned, t)


def rolling_prisms(joint: Rolling) -> tuple[Array, Array]:
    """Return corners [m] under the fixed surface (joint's frame) and the body's (its frame).

    A line contact is carried by its two ends, so only the edge rows are made.
    """
    motion = Track(joint.motion)
    contact = Track(joint.contact)
    t = _stations(motion, contact)
    line, slope = (np.array([f(x) for x in t]) for f in (contact.at, contact.slope))
    into_body = np.linalg.inv([motion.at(x) for x in t])
    fixed = []
    moving = []
    for side in (-1, 1):
        u = side * joint.width * np.array([0.5 - ROW, 0.5])[:, None]
        top, along = (m[:, None, :, 3] + u * m[:, None, :, 1] for m in (line, slope))
        # The surfaces twist, so the normal at an edge is not the contact frame's.
        normal = np.zeros_like(top)
        normal[..., :3] = np.cross(along[..., :3], line[:, None, :3, 1])
        normal *= np.sign(np.sum(normal * line[:, None, :, 2], axis=-1, keepdims=True))
        normal += 1e-9 * line[:, None, :, 2]
        depth = ROW * joint.width * normal / np.linalg.norm(normal, axis=-1, keepdims=True)
        fixed.append(_prisms(top[..., :3], (top - depth)[..., :3]))
        own = (np.einsum("tij,tuj->tui", into_body[:, :3], grid) for grid in (top, top + depth))
        moving.append(_prisms(*own))
    return _solid(np.concatenate(fixed)), _solid(np.concatenate(moving))


def cam_surface(follower: Follower, u: Array, v: Array) -> Array:
    """Return the sphere's centre and its derivatives by u, v and both, as [u, v, 4, 3].

    u and v count the cells of the follower's grid.
    """
    grid = np.array(follower.surface)
    rows, columns = (np.arange(count) for count in grid.shape[:2])
    splines = [RectBivariateSpline(rows, columns, grid[..., axis]) for axis in range(3)]
    orders = ((0, 0), (1, 0), (0, 1), (1, 1))
    values = [[spline(u, v, dx=du, dy=dv) for spline in splines] for du, dv in orders]
    return np.ascontiguousarray(np.transpose(values, (2, 3, 0, 1)))


def cam_prisms(follower: Follower) -> Array:
    """Return the corners [m] of prisms under a cam, in the joint's frame."""
    cells = len(follower.surface) - 1, len(follower.surface[0]) - 1
    surface = cam_surface(follower, *(np.linspace(0, n, _CAM_CELLS + 1) for n in cells))
    normal = np.cross(surface[:, :, 1], surface[:, :, 2])
    normal *= follower.radius / np.maximum(np.linalg.norm(normal, axis=-1, keepdims=True), 1e-300)
    return _solid(_prisms(surface[:, :, 0] - normal, surface[:, :, 0] - 1.5 * normal))


def _solid(prisms: Array) -> Array:
    """Leave out prisms too flat for a convex hull, as where a cone comes to its apex."""
    extents = np.linalg.svd(prisms - prisms.mean(axis=1, keepdims=True), compute_uv=False)
    return prisms[(extents[:, 2] > 1e-3 * extents[:, 0]) & (extents.prod(axis=1) > 1e-12)]
