"""Figures, plots, tables and notes about a spool or a pair."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.files.tables import format_table
from ecp_description.plots import Plot

from .contour import Contour, xy
from .law import Law
from .limits import lies_flat
from .mechanism import names
from .parts import climb, fleet_angle, height, pitch
from .spec import SpoolSpec

_LABELS = ("spool", "second spool")


def preload_error(spec: SpoolSpec, spools: Sequence[Contour]) -> float:
    """Return the error in each spring's force for which envelopes are drawn [N]."""
    given = spec.tolerance.pre_extension
    (rate, pre_extension, *_) = spools[0].layout
    return float(rate * (0.05 * pre_extension if given is None else given * spec.units.metres))


def sensitivity(spools: Sequence[Contour]) -> Array:
    """Return the worst change of torque for a unit error in each preload [m] (Eq. 40)."""
    return np.sum([spool.along_shaft(spool.arm) for spool in spools], axis=0)


def helix_error(spool: Contour, cable: float) -> float:
    """Return the most by which a helix's climb changes the torque, as a share of it."""
    heights = 1e-3 * climb(spool, cable)
    along = np.abs(np.diff(spool.points))
    free = spool.span - spool.lead
    extra = np.r_[0.0, np.cumsum(np.hypot(along, np.diff(heights)) - along)]
    extra += np.hypot(free, heights) - free
    extra -= extra[0]
    arm = spool.arm + np.gradient(extra, spool.law.angles)
    return float(np.abs((1 + extra / spool.extension) * arm / spool.arm - 1).max())


def metrics(spec: SpoolSpec, spools: Sequence[Contour]) -> dict[str, Any]:
    """Return the dimensions, the spring's duty and the sensitivity."""
    rate, pre_extension, distance, _ = spools[0].layout
    net = np.sum([c.sign * c.along_shaft(c.law.torque) for c in spools], axis=0)
    figures = {
        "greatest_radius_mm": 1e3 * max(c.radii.max() for c in spools),
        "least_radius_mm": 1e3 * min(c.radii.min() for c in spools),
        "least_bend_radius_mm": 1e3 * min(c.bend_radii().min() for c in spools),
        "pulley_distance_mm": 1e3 * distance,
        "spring_stiffness_n_per_mm": 1e-3 * rate,
        "spring_pre_extension_mm": 1e3 * pre_extension,
        "spring_extension_mm": 1e3 * max(c.extension[-1] for c in spools),
        "least_tension_n": rate * pre_extension,
        "greatest_tension_n": max(c.tension[-1] for c in spools),
        "least_torque_nm": net.min(),
        "greatest_torque_nm": net.max(),
        "preload_sensitivity_nm_per_n": sensitivity(spools).max(),
    }
    if not all(map(lies_flat, spools)):
        cable = spec.mm(spec.cable_diameter)
        figures |= {
            "turn_count": max(c.turns[-1] for c in spools),
            "groove_pitch_mm": pitch(cable),
            "spool_thickness_mm": max(height(c, cable, spec.mm(spec.thickness)) for c in spools),
            "fleet_angle_deg": np.degrees(max(fleet_angle(c, cable) for c in spools)),
        }
    if spec.pair:
        figures["bias_nm"] = (spools[0].law.torque[0] + spools[1].law.torque[-1]) / 2
    return {key: float(value) for key, value in figures.items()}


def tables(wanted: Law, spools: Sequence[Contour]) -> dict[str, str]:
    """Return each contour, and the law with what goes with it."""
    files = {}
    heads = ["theta [rad]", "torque [N m]", "stiffness [N m/rad]"]
    columns = []
    for name, c in zip(names(len(spools)), spools, strict=True):
        files[f"contour{name}.csv"] = format_table(["x", "y"], xy(c.points))
        own = {"arm": c.arm, "radius": c.radii, "extension": c.extension, "tension": c.tension}
        heads += [f"{key}{name} [{'N' if key == 'tension' else 'm'}]" for key in own]
        columns += [c.along_shaft(values) for values in own.values()]
    rows = np.transpose([wanted.angles, wanted.torque, wanted.slope, *columns])
    return files | {"torque.csv": format_table(heads, rows[::4], 9)}


def plots(
    spec: SpoolSpec, wanted: Law, spools: Sequence[Contour], measured: tuple[Array, Array] | None
) -> tuple[Plot, ...]:
    """Return the paper's four figures, with the preload's envelope on the torque."""
    theta = np.degrees(wanted.angles)
    error = preload_error(spec, spools)
    torques = {
        "wanted": wanted.torque,
        f"preload {error:.3g} N off, at most": wanted.torque + error * sensitivity(spools),
        f"preload {error:.3g} N off, at least": wanted.torque - error * sensitivity(spools),
    }
    outlines = {}
    lengths = {}
    for label, c in zip(_LABELS, spools, strict=False):
        sign = c.sign
        outlines[label] = 1e3 * c.points.real[::4], sign * 1e3 * c.points.imag[::4]
        lengths[f"{label}'s radius"] = 1e3 * c.along_shaft(c.radii)
        lengths[f"{label}'s moment arm"] = 1e3 * c.along_shaft(c.arm)
        if spec.pair:
            torques[f"{label} alone"] = sign * c.along_shaft(c.law.torque)

    def plot(title: str, label: str, lines: dict[str, Array]) -> Plot:
        thinned = {name: (theta[::4], values[::4]) for name, values in lines.items()}
        return Plot(title, "theta [deg]", label, thinned)

    torque = plot("Torque that holds the shaft", "torque [N m]", torques)
    if measured:
        stride = 1 + len(measured[0]) // 2000
        torque.lines["table"] = np.degrees(measured[0][::stride]), measured[1][::stride]
    return (
        Plot("The cable's centre line at theta = 0", "x [mm]", "y [mm]", outlines, equal_axes=True),
        torque,
        plot(
            "Radius, and moment arm: the torque for each newton of preload", "length [mm]", lengths
        ),
        plot("Torsional stiffness", "stiffness [N m/rad]", {"wanted": wanted.slope}),
    )


def notes(spec: SpoolSpec, spools: Sequence[Contour]) -> tuple[str, ...]:
    """Return how to build it."""
    first, last = spools[0].sign * np.degrees(spools[0].law.angles[[0, -1]]) + 0.0
    lines = [
        "Knot or crimp the cable in the spool's pocket, lead it clockwise round the spool and over "
        "the pulley's +y side, and hook it to the spring. The bore's flat faces -x.",
        f"At {first:.4g} degrees, set the spring to {spools[0].tension[0]:.4g} N by the length "
        f"of its cable. Each newton of error changes the torque by up to "
        f"{1e3 * spools[0].arm.max():.3g} N mm.",
        f"Outside {first:.4g} to {last:.4g} degrees the law does not hold. A spool that is let go "
        "will spin back.",
        "The spring is drawn as it is at home, and does not stretch in the picture.",
    ]
    if spec.pair:
        lines.insert(
            2,
            "Turn the second spool over about x. Its cable passes the -y side of its own pulley, "
            f"and its spring has that same force at {last:.4g} degrees.",
        )
    elif spools[0].sign < 0:
        lines.insert(
            1,
            "The torque is negative throughout, so turn the spool over about x. Its cable then "
            "passes the pulley's -y side.",
        )
    if not all(map(lies_flat, spools)):
        lines.insert(
            1,
            "The cable winds in a helical groove. Set the pulley level with the groove's middle.",
        )
    return tuple(lines)
