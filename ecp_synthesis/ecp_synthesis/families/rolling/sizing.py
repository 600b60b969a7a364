"""The loads on a pair, and what its links are made of."""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from ecp_description.arrays import Array
from ecp_description.contacts import ContactLimits
from ecp_synthesis.cad import solids
from ecp_synthesis.kit.spec import WALL
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.materials import MATERIALS, SAFETY, Material
from ecp_synthesis.vectors import unit

from .placement_problem import PlacementProblem
from .spec import RollingSpec
from .strands import Weight, contact_state
from .surfaces import Surfaces
from .tension_feasibility import CannotHoldError, hold

BAND_MATERIAL = MATERIALS["nylon"]
RESERVE = 1.5
"""On the loads at rest, in sizing: plans add inertia, and pretension for margin."""

_PUSHES = 1.15 * unit(np.array([way for way in product((-1, 0, 1), repeat=3) if any(way)], float))
_THICKNESSES = (8.0, 10.0, 12.0, 16.0, 20.0, 25.0)
_BANDS = (0.6, 0.4, 0.2)


class Stuff(NamedTuple):
    """What the links are made of.

    Attributes:
        infill: Share of what lies inside the walls.
        share: If given, of a solid link's mass, whatever its shape.
        tolerance: The path error that the parts may cause [mm].
    """

    material: Material
    infill: float
    share: float | None
    tolerance: float

    @classmethod
    def of(cls, spec: RollingSpec) -> Self:
        """Return a spec's `build`, with whatever its `links` say instead."""
        links = spec.links
        own = {key: getattr(links, key) for key in ("density", "modulus") if getattr(links, key)}
        infill = 1.0 if spec.build.solid or links.infill == 1 else spec.build.infill
        tolerance = spec.mm(spec.tolerance.path_error, 0.5)
        return cls(spec.build.material.replace(**own), infill, links.infill, tolerance)

    @property
    def wall(self) -> float:
        """The depth of skin that bears the load [mm]."""
        return np.inf if self.infill == 1 else WALL

    def weighed(self, solid: solids.Solid) -> dict[str, object]:
        """Return a body's mass, centre and inertia."""
        if self.share:
            return solids.mass_properties(solid, self.material.density * self.share)
        return solids.mass_properties(solid, self.material.density, self.infill)

    def slab(self, force: float, length: float, width: float, thickness: float) -> formulas.Strain:
        """Return what a force at the end of a slab does; the slab is held over its middle third."""
        solid = formulas.bar(force, length / 3, width, thickness, self.material)
        left = 1 - max(1 - 2 * self.wall / thickness, 0.0) ** 3
        return formulas.Strain(solid.stress / left, solid.deflection / left)


class Loads(NamedTuple):
    """The worst at rest, under the weight and the requirements [N].

    Attributes:
        tensions: Of each strand; `greatest` are the most that a plan may use.
        normal: At the contact, with the `shear` that the bands carry.
        tool: At the output point.
        weight: Of link 2.
    """

    tensions: Array
    greatest: Array
    normal: float
    shear: float
    tool: float
    weight: float


def tool_force(spec: RollingSpec) -> float:
    """Return the most that the requirements put on the output point [N]."""
    wanted = spec.requirements
    return (wanted.payload or 0.0) * float(np.linalg.norm(spec.gravity)) + (wanted.force or 0.0)


def with_payload(spec: RollingSpec, weight: Weight) -> Weight:
    """Return link 2's weight together with the payload's, which is at its origin."""
    total = weight.force + (spec.requirements.payload or 0.0) * np.array(spec.gravity)
    share = np.linalg.norm(weight.force) / max(float(np.linalg.norm(total)), 1e-12)
    return Weight(total, share * weight.centre) if spec.requirements.payload else weight


def worst_loads(
    spec: RollingSpec, site: PlacementProblem, weight: Weight, limits: ContactLimits
) -> Loads:
    """Return the loads to size a pair for. Strands that cannot hold are taken at their greatest."""
    strands = list(site.strands)
    heavy = float(np.linalg.norm(weight.force))
    pushed = tool_force(spec)
    if not strands:
        return Loads(np.zeros(0), np.zeros(0), heavy + pushed, heavy + pushed, pushed, heavy)
    poses = site.surfaces.at(np.linspace(0, 1, 11))
    laden = with_payload(spec, weight)
    cases = [weight, laden] if spec.requirements.payload else [weight]
    if force := spec.requirements.force:
        cases += [laden._replace(push=force * push) for push in _PUSHES]
    held = []
    for case in cases:
        try:
            held.append(hold(poses, strands, case, limits))
        except CannotHoldError:
            continue
    spans = [np.linalg.norm(poses.to_base(s.link[None])[:, 0] - s.base, axis=1) for s in strands]
    greatest = np.array(
        [s.limits(poses.t, n)[1].max() for s, n in zip(strands, spans, strict=True)]
    )
    if not held:
        return Loads(greatest / RESERVE, greatest, site.min_force, site.min_force, pushed, heavy)
    load = np.vstack([each.load for each in held])
    return Loads(
        tensions=np.vstack([each.tensions for each in held]).max(axis=0),
        greatest=greatest,
        normal=float(contact_state(load)[0].max()),
        shear=float(np.hypot(load[:, 0], load[:, 1]).max()),
        tool=pushed,
        weight=heavy,
    )


def slab_length(surfaces: Surfaces) -> float:
    """Return the length of each rolling face, along its middle [mm]."""
    centres = surfaces.at(surfaces.knots).centre
    return float(np.linalg.norm(np.diff(centres, axis=0), axis=1).sum())


def slab_thicknesses(spec: RollingSpec, surfaces: Surfaces, stuff: Stuff) -> list[float]:
    """Return the thicknesses to try: that which the load needs, then thinner ones [mm]."""
    if spec.links.thickness:
        return [spec.mm(spec.links.thickness)]
    force = RESERVE * (2 * spec.contact_force + 3 * tool_force(spec))
    length = slab_length(surfaces)
    for count, thickness in enumerate(_THICKNESSES, 1):
        strain = stuff.slab(force, length, surfaces.width, thickness)
        if strain.deflection <= stuff.tolerance and strain.stress <= stuff.material.allowed_stress:
            return list(_THICKNESSES[:count][::-1])
    return list(_THICKNESSES[::-1])


def face_curvature(surfaces: Surfaces) -> float:
    """Return the most that either face curves along its length [1/mm]."""
    most = 0.0
    for link in (1, 2):
        points, normals = surfaces.grid(
            link, surfaces.knots, np.array([-0.5, 0.5]) * surfaces.width
        )
        steps = np.diff(points, axis=0)
        turns = np.abs(np.sum(np.diff(normals, axis=0) * steps, axis=-1))
        most = max(most, float((turns / np.sum(steps**2, axis=-1)).max()))
    return most


def band_thickness(spec: RollingSpec, surfaces: Surfaces) -> float:
    """Return the bands' thickness: the spec's, or the most that bends round the faces [mm]."""
    if spec.bands.thickness:
        return spec.mm(spec.bands.thickness)
    curvature = face_curvature(surfaces)
    allowed = 0.7 * BAND_MATERIAL.strength / SAFETY
    bending = {size: formulas.band(0.0, 1.0, size, curvature, BAND_MATERIAL) for size in _BANDS}
    return next((size for size, stress in bending.items() if stress <= allowed), _BANDS[-1])
