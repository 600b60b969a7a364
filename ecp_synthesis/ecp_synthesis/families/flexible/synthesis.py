"""From a pair's spec to its cams and links, in the order that each depends on the last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_synthesis.cad import solids
from ecp_synthesis.design import Context
from ecp_synthesis.vectors import unit

from .cams import CamSet, Problem, Sheet, check_undercut
from .centre_cam import Family
from .contact_cam import contact_cams, parallel_cams
from .correction import banked_cams, let_twist
from .laws import ForceLaw
from .loading import Loading
from .motion import Motion, rotation
from .parts import FixedLink, fixed_link, moving_link
from .sizing import rod_loads, rod_strain, suits
from .spec import TRANSLATIONS, PairSpec
from .springs import SpringMeasure, design_posture, place_springs
from .strands import StrandDesign, lay
from .wires import check_forces, place_wires, stiffen

_STIFFER = 0.75  # Share of the tolerance that the rods are chosen for.
_PASSIVE = 1.25  # On the strands' pull, in choosing the rods; plans need more in hand.
_DRIVEN = 2.5
_GROWTH = 1.1 ** np.arange(18)  # of the rods, beyond their least radius


@dataclass(frozen=True)
class Joint:
    """A designed pair, in millimetres.

    Attributes:
        link: Link 2, with its `inertia` as a `Body` takes it.
        strut: Radius of link 2's rods.
    """

    spec: PairSpec
    problem: Problem
    cams: CamSet
    link: solids.Solid
    inertia: dict[str, Any]
    tool: Array
    strut: float

    @property
    def strands(self) -> list[StrandDesign]:
        """The springs, then the wires."""
        loading = self.problem.loading
        return loading.springs.strands + (loading.wires.strands if loading.wires else [])

    def fixed_link(self, covered: Sequence[Array] = ()) -> FixedLink:
        """Return link 1. Its plate also lies under the points that are to be `covered`."""
        problem = self.problem
        cams = self.cams
        normals = Sheet(problem, cams.t[:, None], cams.u).frames[..., 2]
        pulls = -lay(self.strands, *problem.motion.poses(problem.home)).directions
        ends = [strand.base for strand in self.strands]
        return fixed_link(
            cams,
            normals,
            ends,
            pulls,
            self.strut,
            problem.motion.up,
            len(problem.loading.springs.strands),
            covered,
        )


def pose_problem(spec: PairSpec, context: Context) -> tuple[Problem, solids.Solid, float]:
    """Place the strands and shape link 2; return the cams' problem, link 2 and its rods' radius."""
    mm = spec.units.metres * 1e3
    motion = Motion(spec)
    laws = {
        name: ForceLaw(law, name, spec.units, context.folder)
        for name in TRANSLATIONS
        if (law := getattr(spec.laws, name))
    }
    radius = spec.spheres.radius * mm
    if not 1 <= radius <= 500:
        raise InputError(f"spheres.radius: {radius:g} mm is outside 1 to 500 mm; check `units`")
    reach = max([0.3 * radius, *(abs(end) for law in laws.values() for end in law.range)])
    margin = reach if spec.cams.margin is None else spec.cams.margin * mm
    context.progress("placing the strands")
    springs = place_springs(spec.springs, motion, mm)
    wires = place_wires(spec.wires, motion, mm)
    home = motion.middle.copy()
    if spec.cams.posture is not None:
        home[2:] = np.array(spec.cams.posture) * spec.units.radians
        if (home < motion.ranges[0] - 1e-9).any() or (home > motion.ranges[1] + 1e-9).any():
            raise InputError(
                f"cams.posture: {list(spec.cams.posture)} is outside the ranges under `main`; "
                "the angle of a stiff rotation is 0"
            )
    elif springs.strands and motion.turns:
        home[2:] = design_posture(SpringMeasure(springs, motion, laws), motion)
    up = rotation(home[2:]).T @ motion.up
    spheres = _spheres(spec, motion, radius + reach + margin * motion.slides, up)
    ends = [strand.link for strand in springs.strands + (wires.strands if wires else [])]
    anchors = np.reshape([end.position for end in ends], (-1, 3))
    tool = np.array(spec.tool) * mm
    least = least_strut(spec)
    struts = [least] if spec.links.strut_radius else least * _GROWTH
    # The rods' own weight is left out while they are chosen; the checks have it.
    loads = rod_loads(Loading(motion, springs, wires, np.zeros(3), np.zeros(3)), laws)
    loads = loads._replace(tolerance=_STIFFER * loads.tolerance).grown(
        _DRIVEN if wires else _PASSIVE
    )
    material = spec.build.material
    struts = [size for size in struts if size <= radius or size == struts[0]]
    for strut in struts:
        if suits(rod_strain(loads, spheres, radius, strut, anchors, up, material), loads, material):
            break
    link = moving_link(spheres, radius, strut, ends, tool, up, least)
    body = solids.mass_properties(link, density_of(spec))
    weight = body["mass"] * np.array(spec.gravity)
    centre = np.array(body["centre"]) * 1e3
    loading = Loading(motion, springs, wires, weight, centre)
    if spec.cams.correct and spec.cams.measured_at == "centre":
        loading = let_twist(loading, spheres, np.array(spec.tool))
    if spec.wires and wires:
        loading = replace(loading, wires=stiffen(wires, spec.wires, loading.motion, spec.units))
    check_forces(loading, spec.wires.tension if spec.wires else None)
    return Problem(loading, laws, spheres, radius, home, margin, spec.cams.correct), link, strut


def least_strut(spec: PairSpec) -> float:
    """Return the radius of the tool's rod, which the strands do not load [mm]."""
    return spec.mm(spec.links.strut_radius, max(spec.mm(spec.spheres.radius) / 5, 1.5))


def density_of(spec: PairSpec) -> float:
    """Return the density of the links, which are printed solid [kg/m^3]."""
    return spec.links.density or spec.build.material.density


def shape_cams(problem: Problem, measured_at: str) -> CamSet:
    """Return the cams, without checking them for undercut."""
    if not problem.laws:
        t = problem.stations(0)
        u = problem.stations(1)
        sheet = Sheet(problem, t[:, None], u)
        return parallel_cams(problem, t, u, sheet.points, sheet.frames[..., 2], None)
    if measured_at == "contact":
        return contact_cams(problem)
    family = Family(problem, problem.stations(0), problem.stations(1))
    if problem.correct and len(problem.spheres) > 1:
        return banked_cams(problem, family)
    return family.checked()


def shape_joint(spec: PairSpec, context: Context) -> Joint:
    """Design a pair, without checking its cams for undercut."""
    problem, link, strut = pose_problem(spec, context)
    context.progress("shaping the cams")
    cams = shape_cams(problem, spec.cams.measured_at)
    inertia = solids.mass_properties(link, density_of(spec))
    tool = np.array(spec.tool) * spec.units.metres * 1e3
    return Joint(spec, problem, cams, link, inertia, tool, strut)


def synthesise_joint(spec: PairSpec, context: Context) -> Joint:
    """Design a pair.

    Raises:
        InfeasibleError: No cam gives the laws, or its sphere cannot follow it.
    """
    joint = shape_joint(spec, context)
    check_undercut(joint.cams)
    return joint


def _spheres(spec: PairSpec, motion: Motion, half: float, up: Array) -> Array:
    """Return the spheres' centres in link 2. A cam reaches about `half` beyond the path."""
    count = {0: 3, 1: 2, 3: 1}[len(motion.turns)]
    states = motion.grid(9)
    axis = np.eye(3)[motion.turns[0] if count == 2 else 0]
    if count == 2 and np.abs(motion.frames(states)[1][..., 2] @ axis).max() > 0.87:
        raise InputError(
            f"main.{motion.names[-1]}: its axis is within 30 degrees of the normal, so its two "
            "spheres would stand on each other; choose another rotation or another `normal`"
        )
    if spec.spheres.centres is None:
        size = half + np.linalg.norm(np.ptp(motion.derivative(states), axis=0)) / 2
        angles = np.pi / 2 + 2 * np.pi / 3 * np.arange(3)
        ring = np.c_[np.cos(angles), np.sin(angles)] @ solids.frame_along(up)[:, :2].T
        return [np.zeros((1, 3)), size * np.array([axis, -axis]), 1.4 * size * ring][count - 1]
    centres = np.array(spec.spheres.centres) * spec.units.metres * 1e3
    if len(centres) != count:
        raise InputError(
            f"spheres.centres: {len(motion.turns)} main rotations need {count} of them, "
            f"not {len(centres)}"
        )
    along = centres @ axis
    if count == 1 and centres.any():
        raise InputError("spheres.centres: a single sphere is at link 2's origin, [0, 0, 0]")
    if count == 2 and (np.cross(centres, axis).any() or along.prod() >= 0):
        raise InputError(
            f"spheres.centres: both must lie on the axis of {motion.names[-1]}, one on each side "
            "of link 2's origin"
        )
    if count == 3:
        sides = np.cross(unit(centres), unit(np.roll(centres, 1, axis=0))) @ up
        if not (np.all(sides > 1e-6) or np.all(sides < -1e-6)):
            raise InputError(
                "spheres.centres: seen along the normal, they must surround link 2's origin. "
                "They are given in link 2, not in link 1"
            )
    return centres
