"""From a motion to a whole pair: surfaces, strands, links and working tensions, all checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.contacts import ContactLimits, contact_limits
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Body, Coordinate, Curve, Mechanism, Rolling, Shape, Tool
from ecp_description.quaternions import continuous
from ecp_synthesis.cad import solids

from .anchor_placement import Placer
from .bands import Bands
from .clearance import check_links, sweep_poses
from .fittings import Fitting, anchor_fittings, output_ball
from .motion import Motion
from .parts import Links, build_links
from .placement_problem import PlacementProblem
from .slabs import Slab
from .spec import RollingSpec
from .strands import LINK, StrandDesign, Weight
from .surfaces import Surfaces, rolling_surfaces
from .tension_feasibility import CannotHoldError, Holding, hold, roll_stiffness

T = np.linspace(0, 1, 101)
"""The values of t at which a pair is checked and tabulated."""

_ATTEMPTS = 3


@dataclass(frozen=True)
class Pair:
    """A finished pair. `body` is link 2 on its joint, in SI; `holding` is None without strands."""

    site: PlacementProblem
    bands: Bands
    links: Links
    body: Body
    holding: Holding | None

    @property
    def surfaces(self) -> Surfaces:
        """Its rolling surfaces."""
        return self.site.surfaces

    @property
    def strands(self) -> list[StrandDesign]:
        """Its wires, springs and muscles."""
        return list(self.site.strands)


def build_slabs(spec: RollingSpec, surfaces: Surfaces) -> tuple[Slab, Slab]:
    """Return the rolling part of each link."""
    thickness = spec.mm(spec.links.thickness, 8.0)
    band = spec.mm(spec.bands.thickness, 0.6)
    if thickness < 5:
        raise InputError(
            f"links.thickness: {thickness:g} mm cannot take a screw; give 5 mm or more"
        )
    if not 0.05 <= band <= thickness / 2:
        raise InputError(f"bands.thickness: {band:g} mm is outside 0.05 to {thickness / 2:g} mm")
    return Slab(surfaces, 1, thickness, band), Slab(surfaces, 2, thickness, band)


def build_pair(
    spec: RollingSpec,
    motion: Motion,
    placers: Sequence[Placer],
    fittings: Sequence[Fitting] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Pair:
    """Design a pair for any motion.

    Args:
        placers: One for each kind of strand, the passive ones first.
        fittings: What the links carry besides anchors. By default, a ball at the output point.

    Raises:
        InfeasibleError: Saying what fails, and where along the motion.
    """
    progress("Rolling surfaces")
    surfaces = rolling_surfaces(motion, spec.mm(spec.width))
    slabs = build_slabs(spec, surfaces)
    band = spec.mm(spec.bands.thickness, 0.6)
    gap = spec.mm(spec.bands.gap, 2.0)
    bands = Bands(surfaces, band, gap, slabs[0].thickness)
    check_links(slabs[0].solid, slabs[1].solid, sweep_poses(surfaces, slabs[1].solid), [])
    if fittings is None:
        middle = surfaces.at(0.5)
        fittings = [output_ball(middle.frame[0, :, 1] @ middle.rotation[0], 2.0)]
    joint = rolling_joint(surfaces, spec.friction, spec.contact_force if placers else 0.0)
    # Until it has arms, link 2 is taken to be its slab and a rod to the output point.
    rough = slabs[1].solid + solids.strut(slabs[1].back.mean(axis=(0, 1)), (0, 0, 0), 8)
    weight = _weight(spec, _body(spec, joint, rough))
    limit = joint.zmp_fraction * surfaces.width / 2
    site = PlacementProblem(surfaces, slabs, weight, joint.min_force, joint.friction, limit)
    searches = any(placer.searches for placer in placers)
    for attempt in range(_ATTEMPTS):
        progress("Anchors" + (f", attempt {attempt + 1}" if attempt else ""))
        site = replace(site, strands=(), attempt=attempt)
        try:
            for placer in placers:
                site = replace(site, strands=(*site.strands, *placer.place(site)))
            if searches and (refusal := _hopeless(site, joint)):
                break
            progress("Links and clearances")
            links = _links(spec, site, bands, joint, list(fittings))
            body = _body(spec, joint, links.link)
            site = replace(site, weight=_weight(spec, body))
            return Pair(site, bands, links, body, _hold(site, joint))
        except InfeasibleError as error:
            if not searches:
                raise
            refusal = str(error)
    raise InfeasibleError(
        f"anchors: no placement was found; in the last, {refusal.partition(';')[0]}; allow more "
        "room, tension or width, or change the roll"
    )


def rolling_joint(surfaces: Surfaces, friction: float, min_force: float) -> Rolling:
    """Return the model's joint, whose coordinate is t."""
    poses = surfaces.at(surfaces.knots)

    def curve(points: Array, turns: Array) -> Curve:
        rows = np.c_[points / 1e3, continuous(Rotation.from_matrix(turns).as_quat())]
        return Curve(t=poses.t, poses=rows.round(14) + 0.0)

    return Rolling(
        coordinates=("t",),
        motion=curve(poses.position, poses.rotation),
        contact=curve(poses.centre, poses.frame),
        width=surfaces.width / 1e3,
        friction=friction,
        min_force=min_force,
    )


def _body(spec: RollingSpec, joint: Rolling, solid: solids.Solid) -> Body:
    shape = Shape(kind="mesh", file="parts/link2.stl", colour=(0.93, 0.55, 0.16, 1.0))
    inertia = solids.mass_properties(solid, spec.links.density * spec.links.infill)
    return Body(name=LINK, joint=joint, shapes=(shape,), **inertia)


def _weight(spec: RollingSpec, body: Body) -> Weight:
    return Weight(body.mass * np.array(spec.gravity), 1e3 * np.array(body.centre))


def _links(
    spec: RollingSpec, site: PlacementProblem, bands: Bands, joint: Rolling, fittings: list[Fitting]
) -> Links:
    poses = site.surfaces.at(T)
    strands = list(site.strands)
    force = max(1.0, site.min_force, 2 * float(np.linalg.norm(site.weight.force)))
    for strand in strands:
        fittings = fittings + anchor_fittings(strand, poses, force)
    try:
        return build_links(
            bands, site.slabs, strands, fittings, np.array(spec.gravity), spec.links.modulus
        )
    except InfeasibleError:
        _hold(site, joint)  # strands that cannot hold the joint are the graver fault
        raise


def _hold(site: PlacementProblem, joint: Rolling) -> Holding | None:
    poses = site.surfaces.at(T)
    strands = list(site.strands)
    if not strands:
        return None
    holding = hold(poses, strands, site.weight, joint_limits(joint))
    stiffness = roll_stiffness(poses, strands, site.weight, holding.tensions)
    if any(strand.driven for strand in strands) and stiffness.min() <= 0:
        raise InfeasibleError(
            f"the joint would topple at t = {T[stiffness.argmin()]:.2f} with its actuators held "
            "still; use stiffer wires, or move their anchors farther from the contact line"
        )
    return holding


def _hopeless(site: PlacementProblem, joint: Rolling) -> str:
    """Return why searched strands are too far from holding for another attempt to help, if so."""
    try:
        hold(site.surfaces.at(T), list(site.strands), site.weight, joint_limits(joint))
    except CannotHoldError as error:
        if error.shortfall > 0.05 * max(site.min_force, 1.0):
            return str(error)
    return ""


def joint_limits(joint: Rolling) -> ContactLimits:
    """Return the limits that the planner and controller will keep at this contact."""
    alone = Mechanism(
        name=LINK,
        coordinates=(Coordinate(name="t"),),
        bodies=(Body(name=LINK, joint=joint),),
        tool=Tool(body=LINK),
    )
    return contact_limits(alone)
