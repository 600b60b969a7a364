"""Vacuum muscles: a skeleton in a thin skin, on a cord between two anchors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Muscle, Pressure, Strand
from ecp_description.plots import Plot
from ecp_synthesis.cad import solids
from ecp_synthesis.kit.record import Making
from ecp_synthesis.kit.stock import cord_for
from ecp_synthesis.strength.materials import Material

from .anchor_placement import Placer, listed_anchors, user_boxes
from .placement_problem import PlacementProblem
from .skeleton import Skeleton
from .spec import MusclesSpec, RollingSpec
from .strands import StrandDesign
from .wires import place_wires

if TYPE_CHECKING:
    from .report import Summary

_CORD = 10.0  # mm, the least that the two ends' tabs and knots take
_SPARE = 0.03  # of its length, left at full stretch
_VALVES = 5.0  # full swings of pressure in a second


@dataclass(frozen=True, kw_only=True)
class VacuumMuscle(StrandDesign):
    """Its law is tabulated against the length of the skeleton alone.

    Attributes:
        law: Lengths [mm], areas [mm^2], and tensions with no vacuum [N].
        vacuum: The strongest [Pa].
        damping: [N s/m].
    """

    law: tuple[Array, Array, Array]
    tension: tuple[float, float]
    vacuum: float
    damping: float
    hooked: bool = True
    driven: bool = True

    @property
    def neck(self) -> float:
        return self.radius + 12

    def cord(self, lengths: Array) -> float:
        """Return what lies between the anchors besides the skeleton [mm]."""
        return max(lengths.max() - (1 - _SPARE) * self.law[0][-1], _CORD)

    def limits(self, t: Array, lengths: Array) -> tuple[Array, Array]:
        own = lengths - self.cord(lengths)
        if own.min() < self.law[0][0]:
            raise InfeasibleError(
                f"{self.name} must fold to {own.min():.0f} mm at t = {t[own.argmin()]:.2f}, but "
                f"stops at {self.law[0][0]:.0f}; it needs a stroke of {np.ptp(lengths):.0f} mm, "
                "so change the skeleton's lengths or move the anchors"
            )
        area, passive = (np.interp(own, self.law[0], column) for column in self.law[1:])
        least = np.maximum(passive, self.tension[0])
        return least, np.minimum(passive + area * self.vacuum / 1e6, self.tension[1])

    def model(self, lengths: Array, tensions: Array) -> tuple[Strand, Pressure]:
        stretch = self.law[0] / 1e3
        area = self.law[1] / 1e6
        passive = self.law[2]
        strand = Strand(
            name=self.name,
            route=self.route(),
            law=Muscle(stretch=stretch, area=area, passive=passive),
            rest_length=self.cord(lengths) / 1e3,
            tension=self.tension,
            stretch=stretch[[0, -1]],
            damping=self.damping,
        )
        valves = Pressure(
            name=self.name.replace("muscle", "vacuum"),
            strand=self.name,
            limits=(0, self.vacuum),
            max_speed=_VALVES * self.vacuum,
        )
        return strand, valves


def skeleton_of(spec: RollingSpec, muscles: MusclesSpec) -> Skeleton:
    """Return the skeleton that a spec asks for, if its hinges bear being folded."""
    keys = muscles.skeleton
    skeleton = Skeleton(
        spec.mm(keys.min_length),
        spec.mm(keys.max_length),
        spec.mm(keys.width, 30.0),
        spec.mm(keys.depth, 20.0),
        spec.mm(keys.hinge_radius, 1.5),
        spec.mm(keys.hinge_thickness, 0.8),
        keys.stiff_ratio,
        keys.modulus,
    )
    if (stress := skeleton.hinge.stresses()[1]) > keys.strength:
        raise InfeasibleError(
            f"muscles.skeleton: folding stretches the hinges with {stress:.3g} MPa, over the "
            f"strength of {keys.strength:g}; make them thinner, or lower stiff_ratio"
        )
    return skeleton


def law_of(spec: RollingSpec, muscles: MusclesSpec) -> tuple[Array, Array, Array]:
    """Return the measured law, or else the skeleton's own."""
    if not muscles.measured:
        return skeleton_of(spec, muscles).law()
    length, vacuum, tension = np.array(muscles.measured).T
    lengths = np.unique(length)
    lines = np.array([np.polyfit(vacuum[length == at], tension[length == at], 1) for at in lengths])
    if lines[:, 0].min() <= 0:
        where = lengths[lines[:, 0].argmin()]
        raise InfeasibleError(f"muscles.measured: at length {where:g}, vacuum does not add tension")
    return spec.mm(1) * lengths, 1e3 * lines[:, 0], lines[:, 1]


def muscle_placer(spec: RollingSpec, muscles: MusclesSpec) -> Placer:
    """Return what puts a spec's muscles on a site."""
    law = law_of(spec, muscles)
    skeleton = skeleton_of(spec, muscles)
    stroke = (1 - 3 * _SPARE) * law[0][-1] - law[0][0]
    radius = skeleton.depth / 2

    def fits(lengths: Array) -> Array:
        return np.hstack(
            [1 - np.ptp(lengths, axis=1) / stroke, lengths.max(axis=1) / law[0][-1] - 1.1]
        )

    def place(site: PlacementProblem) -> list[StrandDesign]:
        if muscles.anchors:
            ends = listed_anchors(spec, muscles)
        else:
            boxes = user_boxes(spec, muscles, site)
            ends = place_wires(site, muscles.tension, radius, boxes, muscles.count, fits)
        pull = law[2] + law[1] * (site.min_force / len(ends) - law[2].mean()) / law[1].mean()
        shared: dict[str, Any] = {
            "tension": muscles.tension,
            "vacuum": 1e3 * muscles.vacuum,
            "law": law,
        }
        shared |= {"stiffness": np.median(np.gradient(pull, law[0])), "radius": radius}
        damping = muscles.damping / spec.units.metres
        return [
            VacuumMuscle(name=f"muscle{i}", base=base, link=link, damping=damping, **shared)
            for i, (base, link) in enumerate(ends, 1)
        ]

    return Placer(place, not muscles.anchors)


def describe_muscles(summary: "Summary", muscles: MusclesSpec) -> None:
    """Add the skeleton, its figures and the force law to a pair's summary."""
    skeleton = skeleton_of(summary.spec, muscles)
    (length, area, passive) = law_of(summary.spec, muscles)
    inner, outer = skeleton.hinge.stresses()
    holding = summary.pair.holding
    assert holding
    cords = {
        strand.name: round(float(strand.cord(lengths)), 2)
        for strand, lengths in zip(summary.pair.strands, holding.lengths.T, strict=True)
        if isinstance(strand, VacuumMuscle)
    }
    summary.parts["parts/muscle_skeleton.stl"] = solids.to_trimesh(skeleton.solid())
    count = sum(strand.name.startswith("muscle") for strand in summary.pair.strands)
    flexible = Material(
        name="tpu",
        modulus=muscles.skeleton.modulus,
        strength=muscles.skeleton.strength,
        density=1200,
    )
    summary.kit.making["muscle_skeleton"] = Making(
        quantity=count, material=flexible, filled=True, up=(0, 0, 1)
    )
    summary.kit.cut("skin", count, "polyethylene film, 0.05 mm, sealed into a bag round a skeleton")
    summary.kit.cut("tube", count, "polyurethane, 4 mm outside, 1 m long")
    summary.kit.cut("cord", 2 * count, f"200 mm of {cord_for(muscles.tension[1])}")
    summary.kit.buy("vacuum regulator", count, f"proportional, to {muscles.vacuum:g} kPa")
    summary.kit.buy("vacuum pump", 1, f"to {muscles.vacuum:g} kPa")
    summary.kit.step("Seal each skeleton in its skin, and tie it between its lugs.", "strands")
    summary.metrics |= {
        "skeleton_folds": skeleton.folds,
        "skeleton_plate_mm": skeleton.plate,
        "skeleton_angle_deg": float(np.degrees(skeleton.hinge.angle)),
        "hinge_flat_mm": skeleton.hinge.flat,
        "hinge_tension_mpa": outer,
        "hinge_compression_mpa": inner,
        "cord_mm": cords,
    }
    levels = muscles.vacuum * np.array([0, 0.1, 0.25, 0.5])
    lines = {f"{kpa:g} kPa": (length, passive + area * kpa / 1e3) for kpa in levels}
    summary.plots.append(Plot("A muscle's pull", "skeleton's length [mm]", "tension [N]", lines))
    summary.notes.append(
        f"Print {len(cords)} skeletons on their side in a flexible plastic, drill an air hole in "
        "each plate, and seal each in thin polyethylene with a tube. Tie each between its lugs so "
        "that all but the zigzag, any force sensor included, measures its `cord` figure."
    )
    if not muscles.measured:
        summary.notes.append(
            "The muscles' pull comes from a model that has never been compared with a real muscle. "
            "Measure one and give `muscles.measured`."
        )
