"""Figures, plots, tables and notes about a stiffness joint."""

from itertools import product
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.files.tables import format_table
from ecp_description.plots import Plot

from . import slot
from .drives import Drives
from .geometry import dot, wrap
from .mechanism import antagonist, slack_deflection
from .parts import Parts
from .sizing import Side
from .spec import VsaSpec
from .wound import Wound


class Report:
    """What is reported of one design. Curves are sampled over the working range."""

    def __init__(self, spec: VsaSpec, side: Side) -> None:
        self._spec = spec
        self._side = side
        self._pair = antagonist(spec, side)
        self._x = side.size * np.linspace(*side.working, 201)
        self._tension, self._slope = self._sampled(0.0, 0.0)
        rate = spec.tolerance.spring_rate
        length = spec.mm(spec.tolerance.pre_extension, 1.0)
        errors = product((-rate, rate), (-1e-3 * length, 1e-3 * length))
        corners = np.array([self._sampled(*error) for error in errors])
        self._least = corners.min(axis=0)
        self._most = corners.max(axis=0)

    def metrics(self) -> dict[str, Any]:
        """Return the figures by which elements are compared."""
        side = self._side
        pair = self._pair
        element = self._side.element
        g = element.geometry
        mm = 1e3 * side.size
        (low, high) = side.quadratic
        soft, stiff = pair.stiffness_range()
        spread = np.maximum(self._most[1] - self._slope, self._slope - self._least[1]) / self._slope
        ideal = 2 * side.coefficient * self._x
        extension = side.size * side.over_work(element.extension)[-1]
        rate = g.spring_rate * side.force / side.size
        figures = {
            "element": side.kind,
            "quadratic_range_in_sizes": high - low,
            "quadratic_from_mm": mm * low,
            "quadratic_to_mm": mm * high,
            "coefficient_n_per_mm2": 1e-6 * side.coefficient,
            "least_stiffness_nm_per_rad": soft,
            "greatest_stiffness_nm_per_rad": stiff,
            "stiffness_ratio": stiff / soft,
            "greatest_torque_nm": pair.drum * np.ptp(self._tension),
            "greatest_tension_n": self._tension[-1],
            "motor_torque_nm": pair.reel * self._tension[-1],
            "parabola_stiffness_error_percent": 100 * np.abs(ideal / self._slope - 1).max(),
            "tolerance_at_least_stiffness_percent": 100 * spread[0],
            "tolerance_at_greatest_stiffness_percent": 100 * spread[-1],
            "spring_stiffness_n_per_mm": 1e-3 * rate,
            "spring_pre_extension_mm": mm * element.extension[0],
            "spring_extension_mm": 1e3 * extension,
            "spring_force_n": rate * extension,
            "cable_stiffness_n_per_mm": g.cable_rate * side.force / mm,
        }
        return {k: v if isinstance(v, str) else float(v) for k, v in figures.items()}

    def details(self) -> dict[str, Any]:
        """Return the dimensions, and what only this kind of element has."""
        side = self._side
        element = self._side.element
        g = element.geometry
        mm = 1e3 * side.size
        names = ["motor_radius", "pulley_radius", "guide_radius"]
        names += [] if isinstance(element, Wound) else ["start_radius", "free_length"]
        figures: dict[str, Any] = {f"{name}_mm": float(mm * getattr(g, name)) for name in names}
        if isinstance(element, Wound):
            figures["spool_radius_mm"] = 1e3 * float(element.contour.radii.max())
            figures["spool_drum_radius_mm"] = mm * element.drum_radius
            figures["spool_pulley_distance_mm"] = 1e3 * element.contour.layout.distance
        else:
            figures["start_angle_deg"] = float(np.degrees(g.start_angle))
            reaction = side.force * side.over_work(element.reaction()).max()
            figures[f"{side.kind}_reaction_n"] = float(reaction)
        if side.kind == "slot":
            pull = wrap(g, element.centres).pull
            way = np.gradient(element.centres)
            angles = np.arccos(dot(pull, way) / np.abs(pull * way))
            figures["slot_pressure_angle_deg"] = float(np.degrees(side.over_work(angles).max()))
            figures["slot_bend_radius_mm"] = mm * float(slot.bend_radii(element.centres).min())
        if side.stock:
            figures |= {"catalogue_row": side.stock.row, "spring_count": side.stock.springs}
        return figures

    def drive(self, drives: Drives) -> dict[str, Any]:
        """Return the scales, the motor, and the stiffness that it can hold without a pause."""
        slope = np.interp(drives.sustained, self._tension, self._slope)
        return {
            "size_mm": round(1e3 * self._side.size, 9),
            "drum_radius_mm": 1e3 * self._pair.drum,
            "motor": drives.motor.name,
            "sustained_stiffness_nm_per_rad": float(2 * self._pair.drum**2 * slope),
        }

    def files(self) -> dict[str, str]:
        """Return the spring's curve with its envelope, and motor angles against stiffness."""
        pair = self._pair
        stretch = self._x - slack_deflection(self._side)
        names = ["stretch", "tension", "stiffness", "least_tension", "greatest_tension"]
        curve = [stretch, self._tension, self._slope, self._least[0], self._most[0]]
        presets = [2 * pair.drum**2 * self._slope, stretch / pair.reel, self._tension]
        return {
            "spring.csv": format_table(names, np.transpose(curve), 9),
            "stiffness.csv": format_table(
                ["stiffness", "motor_angle", "tension"], np.transpose(presets), 9
            ),
        }

    def plots(self) -> list[Plot]:
        """Return tension and stiffness with their envelopes, and the loaded joint's deflection."""
        side = self._side
        pair = self._pair
        x = 1e3 * self._x
        ideal = side.coefficient * self._x**2, 2 * side.coefficient * self._x
        plots = []
        for index, (real, label, scale) in enumerate(
            [(self._tension, "tension [N]", 1.0), (self._slope, "stiffness [N/mm]", 1e-3)]
        ):
            lines = {
                "design": real,
                "parabola": ideal[index],
                "least, with tolerances": self._least[index],
                "greatest, with tolerances": self._most[index],
            }
            title = f"One side's {label.split()[0]}"
            curves = {name: (x, scale * y) for name, y in lines.items()}
            plots.append(Plot(title, "deflection [mm]", label, curves))
        angles = np.radians(np.linspace(-40, 40, 161))
        loaded = {}
        for stiffness in np.linspace(*pair.stiffness_range(), 7)[1:-1]:
            torque = pair.torque(angles, pair.targets(0.0, stiffness))
            known = np.isfinite(torque)
            loaded[f"{stiffness:.3g} N m/rad"] = np.degrees(angles[known]), torque[known]
        return [*plots, Plot("The loaded joint", "deflection [deg]", "torque [N m]", loaded)]

    def relative_stiffness(self) -> tuple[Array, Array]:
        """Return deflection [mm], and by how much the stiffness departs from the parabola's [%]."""
        return 1e3 * self._x, 100 * (self._slope / (2 * self._side.coefficient * self._x) - 1)

    def notes(self, parts: Parts) -> list[str]:
        """Return how to build the joint."""
        spec = self._spec
        side = self._side
        figures = self.metrics() | self.details()
        notes = [
            f"Each side needs {figures['spring_stiffness_n_per_mm']:.4g} N/mm of spring, extended "
            f"by {figures['spring_pre_extension_mm']:.3g} mm at the start and by up to "
            f"{figures['spring_extension_mm']:.3g} mm, counted from zero force.",
            "A motor is at zero where its cable is just taut, with the link straight ahead. The "
            "springs are drawn at their least tension, and do not move in the picture.",
        ]
        if side.stock:
            note = f"Use {side.stock.springs} of the catalogue's spring {side.stock.row} a side"
            if side.kind != "spool":
                own = 1e3 * (side.stock.free_length - side.stock.opening)
                note += f", on a rigid link of {figures['free_length_mm'] - own:.2f} mm"
            asked = spec.coefficient / spec.units.metres**2
            notes.append(
                f"{note}. The coefficient is {side.coefficient / asked:.1%} of that asked."
            )
        if not spec.cable.stiffness:
            notes.append(
                f"The curve assumes a cable of {figures['cable_stiffness_n_per_mm']:.4g} N/mm from "
                "motor to link. Give your own as cable.stiffness."
            )
        if side.kind == "slot" and figures["slot_bend_radius_mm"] < parts.roller / 2:
            notes.append(
                f"The slot bends to a radius of {figures['slot_bend_radius_mm']:.2g} mm, which "
                "its rollers cannot follow exactly."
            )
        return notes

    def _sampled(self, stiffer: float, tighter: float) -> tuple[Array, Array]:
        x, tension = self._side.curve(stiffer, tighter)
        return np.interp(self._x, x, tension), np.interp(self._x, x, np.gradient(tension, x))
