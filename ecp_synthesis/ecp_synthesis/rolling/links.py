"""The two printed links: a slab, arms to the fittings, holes for the bands, and link 1's foot."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array

from .. import solids
from .arms import Arm, Obstacles, root_radius, route
from .bands import Bands
from .clearance import check_links, check_ties, sweep_poses
from .fittings import Fitting
from .motion import unit
from .slabs import Slab
from .surfaces import Poses
from .ties import Tie

HOLE_PITCH = 50.0
"""Side of the square of M4 holes in link 1's foot [mm]."""

_PLATE = 6.0
_CLEARANCE = 2.0  # mm that arms aim to leave; the clouds that stand for obstacles are coarse
_SCREW_DEPTH = 8.0


@dataclass(frozen=True)
class Links:
    """Both links, each in its own frame [mm].

    Attributes:
        arms: With the fitting that each carries.
        holes: Centres of the mounting holes [4, 3], on the foot's underside.
        down: The direction that the underside faces.
    """

    base: solids.Solid
    link: solids.Solid
    arms: list[tuple[Fitting, Arm]]
    holes: Array
    down: Array


def build_links(
    bands: Bands,
    slabs: tuple[Slab, Slab],
    ties: list[Tie],
    fittings: list[Fitting],
    gravity: Array,
    modulus: float,
) -> Links:
    """Return links that clear each other and the ties over the whole motion.

    Raises:
        InfeasibleError: Saying what collides, and where along the motion.
    """
    poses = bands.surfaces.at(np.linspace(0, 1, 41))
    arms: list[tuple[Fitting, Arm]] = []
    bodies, obstacles = {}, {}
    for slab in slabs[::-1]:  # link 2 chooses first: its arms should be short and light
        obstacles[slab.link] = around = _obstacles(slab.link, bands, slabs, ties, fittings, poses)
        for _, arm in arms:
            centres, radii = arm.balls()
            around.add(poses.to_base(centres), radii + _CLEARANCE)
        pieces = [slab.solid]
        for fitting in (each for each in fittings if each.link == slab.link):
            radius = root_radius(slab, fitting.tip, fitting.force, modulus)
            arms.append((fitting, route(slab, fitting.tip, around, radius)))
            pieces += [arms[-1][1].solid(), fitting.solid]
        bodies[slab.link] = solids.union(pieces)
    foot, holes, down = _foot(slabs[0], bodies, obstacles[1], poses, gravity)
    bodies[1] += foot
    for link, body in bodies.items():
        cuts = [fitting.holes for fitting in fittings if fitting.link == link]
        pilot = 0.42 * bands.screw_size  # the screws cut their own thread
        for point, outward in bands.screws(link):
            cuts.append(solids.cylinder(point + outward, point - _SCREW_DEPTH * outward, pilot))
        bodies[link] = body - solids.union(cuts)
    fine = sweep_poses(bands.surfaces, bodies[2])
    check_links(bodies[1], bodies[2], fine, fittings)
    check_ties(bodies[1], bodies[2], fine, ties)
    base, link2 = (solids.one_piece(bodies[link], f"link {link}") for link in (1, 2))
    return Links(base, link2, arms, holes, down)


def _obstacles(
    link: int,
    bands: Bands,
    slabs: tuple[Slab, Slab],
    ties: list[Tie],
    fittings: list[Fitting],
    poses: Poses,
) -> Obstacles:
    """Return all that a link's arms must avoid, but for the other link's arms."""
    own, other = slabs if link == 1 else slabs[::-1]
    swept = poses.to_base if link == 1 else poses.to_link
    obstacles = Obstacles()
    obstacles.add(own.face, 1.0)
    rows = np.linspace(0, len(other.t) - 1, 30).astype(int)
    shell = np.stack([other.face[rows, ::2], other.back[rows, ::2]]).reshape(-1, 3)
    obstacles.add(swept(shell), _CLEARANCE + 1)
    heads = [point + np.outer([2, 5, 8], outward) for point, outward in bands.screws(link)]
    far_heads = [point + 3 * outward for point, outward in bands.screws(other.link)]
    obstacles.add(np.vstack([*heads, *swept(np.array(far_heads))]), 4.0)
    obstacles.add(np.vstack([each.access for each in fittings if each.link == link] or [[]]), 2.0)
    for fitting in (each for each in fittings if each.link != link):
        obstacles.add(swept(fitting.tip[None]), fitting.radius + _CLEARANCE)
    for tie in ties:
        start, end = (tie.base, tie.link) if link == 1 else (tie.link, tie.base)
        ends = swept(end[None])[:, 0]
        necks = tie.neck * unit(ends - start)
        obstacles.add(np.linspace(start + necks, ends - necks, 60), tie.radius + _CLEARANCE)
    return obstacles


def _foot(
    slab: Slab, bodies: dict[int, solids.Solid], around: Obstacles, poses: Poses, gravity: Array
) -> tuple[solids.Solid, Array, Array]:
    """Return a plate on a post, square to an axis and beyond all that moves; level if it can be."""
    axes = np.vstack([np.eye(3), -np.eye(3)])
    facing = axes @ unit(-slab.outward.mean(axis=(0, 1)))
    level = np.abs(axes @ unit(gravity)) > 0.9
    down = axes[np.argmax(facing + (level & (facing > 0.3)))]
    base, link = (bodies[k].hull().to_mesh().vert_properties[:, :3].astype(float) for k in (1, 2))
    lowest = max((base @ down).max(), (poses.to_base(link) @ down).max())
    middle = slab.back.mean(axis=(0, 1))
    underside = np.round(middle + (lowest + 8 + _PLATE - middle @ down) * down)
    top, frame = underside - _PLATE * down, solids.frame_along(down)
    radius = float(np.clip(np.ptp(slab.face, axis=(0, 1)).max() / 8, 7, 14))
    post = route(slab, top, around, radius, 0.75 * radius).solid()
    post = post.trim_by_plane(-down, -(underside @ down) + 1)
    plate = solids.box((HOLE_PITCH + 16, HOLE_PITCH + 16, _PLATE), (top + underside) / 2, frame)
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * HOLE_PITCH / 2
    holes = underside + square @ frame.T
    drills = [solids.cylinder(hole + down, hole - (_PLATE + 1) * down, 2.25) for hole in holes]
    return plate + post - solids.union(drills), holes, down
