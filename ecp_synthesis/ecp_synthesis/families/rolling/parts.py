"""The two printed links: a slab, arms to the fittings, holes for the bands, and link 1's foot."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.fittings import pilot_hole
from ecp_synthesis.vectors import unit

from .arms import Arm, Obstacles, Roots, slab_roots, stiff_arm
from .bands import Bands
from .clearance import check_links, check_strands, sweep_poses
from .fittings import Fitting
from .foot import HOLE_PITCH, Foot, build_foot
from .sizing import Stuff
from .slabs import Slab
from .strands import StrandDesign
from .surfaces import Poses

_CLEARANCE = 2.0  # mm that arms aim to leave; the clouds that stand for obstacles are coarse
_AIR = 4.0  # mm before a face, and `_SKIN` behind it, that no arm may take
_SKIN = 0.5


@dataclass(frozen=True)
class Links:
    """Both links, each in its own frame [mm], and their arms with the fitting of each."""

    base: solids.Solid
    link: solids.Solid
    arms: list[tuple[Fitting, Arm]]
    foot: Foot
    stuff: Stuff

    @property
    def flanged(self) -> bool:
        """Whether the output point has a tool flange."""
        return any(fitting.name == "output" and fitting.tip.any() for fitting, _ in self.arms)


def build_links(
    bands: Bands,
    slabs: tuple[Slab, Slab],
    strands: list[StrandDesign],
    fittings: list[Fitting],
    gravity: Array,
    force: float,
    stuff: Stuff,
    direct: bool = False,
    pitch: float = HOLE_PITCH,
) -> Links:
    """Return links that clear each other and the strands over the whole motion.

    Args:
        force: That link 1's foot bears [N].
        direct: No arm may go a long way round.
        pitch: Of the holes in link 1's foot [mm].

    Raises:
        InfeasibleError: Saying what collides, and where along the motion.
    """
    poses = bands.surfaces.at(np.linspace(0, 1, 41))
    arms: list[tuple[Fitting, Arm]] = []

    def grown(trunk: solids.Solid, link: int, roots: Roots, around: Obstacles) -> solids.Solid:
        pieces = []
        for fitting in (each for each in fittings if each.link == link):
            arms.append((fitting, stiff_arm(roots, fitting, around, stuff)))
            pieces += [arms[-1][1].solid(), fitting.solid]
        added = solids.union(pieces)
        # A thick arm's root can bulge through the rolling face, and is then shaved off under it.
        slab = slabs[link - 1]
        air = solids.between(slab.behind(-_AIR), slab.behind(_SKIN))
        return trunk + (added - air if (added ^ air).volume() > 0 else added)

    # Link 2 chooses first: its arms should be short and light.
    around = _obstacles(2, bands, slabs, strands, fittings, poses, direct)
    bodies = {2: grown(slabs[1].solid, 2, slab_roots(slabs[1]), around)}
    around = _obstacles(1, bands, slabs, strands, fittings, poses, direct)
    for _, arm in arms:
        centres, radii = arm.balls()
        around.add(poses.to_base(centres), radii + _CLEARANCE)
    tips = [each.tip for each in fittings if each.link == 1]
    tips += [each.hanging for each in fittings if each.hanging is not None]
    above = np.vstack([*tips, *poses.to_base(solids.corners(bodies[2]))])
    foot = build_foot(slabs[0], above, around, gravity, force, stuff, pitch)
    around.add_floor(foot.down, foot.holes[0] @ foot.down - 2)
    around.add(
        foot.holes - np.reshape([3, 8], (2, 1, 1)) * foot.down - foot.thickness * foot.down, 4.5
    )  # the bolts' heads
    on_slab = slab_roots(slabs[0])
    on_post = foot.post.balls(10)[0][1:-1]
    bodies[1] = grown(slabs[0].solid + foot.solid, 1, lambda r: np.r_[on_slab(r), on_post], around)
    for link, body in bodies.items():
        cuts = [fitting.holes for fitting in fittings if fitting.link == link]
        for (point, outward, _), depth in zip(bands.screws(link), bands.holes(link), strict=True):
            end = point - depth * outward
            cuts.append(pilot_hole(point + outward, end, bands.screw_size))
        cuts += _notches(bands, link)
        bodies[link] = body - solids.union(cuts)
    fine = sweep_poses(bands.surfaces, bodies[2])
    check_links(bodies[1], bodies[2], fine, fittings)
    check_strands(bodies[1], bodies[2], fine, strands)
    base, link2 = (solids.one_piece(bodies[link], f"link {link}") for link in (1, 2))
    return Links(base, link2, arms, foot, stuff)


def _notches(bands: Bands, link: int) -> list[solids.Solid]:
    """Return a groove down each side of a link. The two links' are in line at t = 0."""
    half = bands.surfaces.width / 2
    points, normals = bands.surfaces.grid(link, np.zeros(1), np.array([-half, half]))
    return [
        solids.cylinder(point - 1.5 * normal, point - (bands.depth - 1) * normal, 0.6, sides=4)
        for point, normal in zip(points[0], normals[0], strict=True)
    ]


def _obstacles(
    link: int,
    bands: Bands,
    slabs: tuple[Slab, Slab],
    strands: list[StrandDesign],
    fittings: list[Fitting],
    poses: Poses,
    direct: bool,
) -> Obstacles:
    """Return all that a link's arms must avoid, but for the other link's arms."""
    own, other = slabs if link == 1 else slabs[::-1]
    swept = poses.to_base if link == 1 else poses.to_link
    obstacles = Obstacles(direct)
    obstacles.add(own.face, 1.0)
    rows = np.linspace(0, len(other.t) - 1, 30).astype(int)
    shell = np.stack([other.face[rows, ::2], other.back[rows, ::2]]).reshape(-1, 3)
    obstacles.add(swept(shell), _CLEARANCE)
    heads = [point + np.outer([2, 5, 8], outward) for point, outward, _ in bands.screws(link)]
    far_heads = [point + 3 * outward for point, outward, _ in bands.screws(other.link)]
    obstacles.add(np.vstack([*heads, *swept(np.array(far_heads))]), 4.0)
    for fitting in fittings:
        if fitting.link == link:
            obstacles.add(fitting.access, 2.0)
        else:
            obstacles.add(swept(fitting.tip[None]), fitting.radius + _CLEARANCE)
    for strand in strands:
        start, end = (strand.base, strand.link) if link == 1 else (strand.link, strand.base)
        ends = swept(end[None])[:, 0]
        necks = strand.neck * unit(ends - start)
        obstacles.add(np.linspace(start + necks, ends - necks, 60), strand.radius + _CLEARANCE)
    return obstacles
