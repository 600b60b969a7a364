"""The report of `ecp analyse`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from ecp_description.arrays import Array
from ecp_description.plots import Plot
from ecp_planning.analysis.force_set import ForceSet
from ecp_planning.analysis.summary import Analysis
from ecp_planning.analysis.vibration import respond

from .charts import figure
from .page import page
from .scene import animate

_MAX_CURVES = 12


def headlines(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return the figures that are worth a line each."""
    aside = ("warnings", "frozen_tension_frequencies_hz")
    skipped = ("q", "tensions_n", "actuators", "stiffness", "rates", "force_set", "response")
    lines = {key: value for key, value in result.items() if key not in (*skipped, *aside)}
    lines |= {key: value[:6] for key, value in lines.items() if key.endswith("frequencies_hz")}
    lines |= {key: "no limit" for key, v in lines.items() if isinstance(v, float) and v == np.inf}
    if result["stiffness"] is not None:
        lines["stiffness diagonal (SI)"] = np.diag(result["stiffness"])
    return {"tensions_n": list(result["tensions_n"].values())} | lines


def analysis_report(analysis: Analysis, result: Mapping[str, Any], folder: Path) -> str:
    """Return the report of an analysis and its figures, with parts from the design's `folder`."""
    local = analysis.local
    mechanism = local.mechanism
    balance = local.balance
    names = mechanism.commanded_names
    actuators = [a.name for a in mechanism.actuators]
    strands = [strand.name for strand in mechanism.strands]
    limits = np.reshape([strand.tension for strand in mechanism.strands], (-1, 2))
    tables = {
        "Coordinates (SI)": _table(mechanism.coordinate_names, ["value"], balance.q[:, None]),
        "Strands": _table(
            strands, ["tension [N]", "least [N]", "greatest [N]"], np.c_[balance.tensions, limits]
        ),
        "Actuators (SI)": _table(
            actuators, ["position", "effort"], np.c_[balance.targets, balance.efforts]
        ),
        "Actuator rates for a unit rate of each coordinate": _table(
            actuators, names, result["rates"]
        ),
    }
    if result["stiffness"] is not None:
        tables["Stiffness with the actuators held (SI)"] = _table(names, names, result["stiffness"])
    for group, waves in result.get("response", {}).items():
        values = np.reshape([list(wave.values()) for wave in waves.values()], (-1, 2))
        tables[f"Response: {group}"] = _table(
            list(waves), ["amplitude (SI)", "phase [rad]"], values
        )
    pose = ", ".join(f"{name} = {result['q'][name]:.4g}" for name in names)
    return page(
        f"Analysis of {mechanism.name}",
        headlines(result),
        [*_force_plots(analysis.forces), *_response_plots(analysis)],
        subtitle=f"At {pose}",
        warnings=result["warnings"],
        scene=animate(mechanism, [0.0], [balance.q], folder),
        tables=tables,
    )


def _table(rows: Sequence[str], columns: Sequence[str], values: Array) -> list[list[str]]:
    shown = np.where(np.abs(values) < 1e-9 * np.abs(values).max(axis=0, initial=0), 0.0, values)
    body = [[name, *(f"{v:.5g}" for v in row)] for name, row in zip(rows, shown, strict=True)]
    return [["", *columns], *body]


def _force_plots(forces: ForceSet) -> list[Plot | dict[str, Any]]:
    corners = forces.vertices
    title = f"Available {forces.quantity} set"
    if not np.isfinite(forces.radius) or not 1 < len(forces.axes) < len(corners):
        return []
    unit = "N" if forces.quantity == "force" else "N m"
    labels = [
        "xyz"[axis.argmax()] if axis.max() > 1 - 1e-9 else f"along {(axis.round(2) + 0.0).tolist()}"
        for axis in forces.axes
    ]
    labels = [f"{label} [{unit}]" for label in labels]
    if len(labels) == 2:
        ring = max(forces.radius, 0) * np.exp(np.linspace(0, 2j * np.pi, 100))
        x, y = np.r_[corners, corners[:1]].T
        lines = {"available": (x, y), "in every direction": (ring.real, ring.imag)}
        return [Plot(title, labels[0], labels[1], lines, equal_axes=True)]
    faces = ConvexHull(corners, qhull_options="QJ").simplices
    mesh = dict(zip("xyzijk", [*corners.T, *faces.T], strict=True))
    mesh |= {"type": "mesh3d", "flatshading": True, "color": "#5b9bd5"}
    scene = {f"{k}axis": {"title": {"text": v}} for k, v in zip("xyz", labels, strict=True)}
    layout = {"title": {"text": title}, "scene": scene | {"aspectmode": "data"}}
    return [{"data": [mesh], "layout": layout}]


def _response_plots(analysis: Analysis) -> list[Plot | dict[str, Any]]:
    """Return the response to a force on the tool and to the first actuator, by frequency."""
    local = analysis.local
    forces = analysis.forces
    natural = analysis.modes.frequencies
    natural = natural[natural > 0][:_MAX_CURVES]
    if not len(natural):
        return []
    omegas = np.geomspace(natural[0] / 10, natural[-1] * 3, 240)
    hertz = omegas / (2 * np.pi)
    charts = {}
    if forces.quantity == "force":
        velocity = local.at.tool_jacobian[:3, : len(local.mass)]
        charts["Tool's motion under a sinusoidal force", "amplitude [m/N]"] = {
            f"along {(axis.round(2) + 0.0).tolist()}": np.abs(
                [axis @ velocity @ respond(local, w, 0, np.r_[axis, 0, 0, 0]).q for w in omegas]
            )
            for axis in forces.axes
        }
    if local.mechanism.actuators:
        first = np.eye(len(local.servos))[0]
        gains = np.abs([respond(local, w, first).q[local.commanded] for w in omegas]).T
        curves = zip(local.mechanism.commanded_names, gains, strict=True)
        title = f"Motion for a sinusoid of {local.mechanism.actuators[0].name}"
        charts[title, "amplitude ratio (SI)"] = {
            name: gain
            for name, gain in list(curves)[:_MAX_CURVES]
            if gain.max() > 1e-6 * gains.max()
        }
    plots: list[Plot | dict[str, Any]] = []
    for (title, label), lines in charts.items():
        drawn = figure(
            Plot(title, "frequency [Hz]", label, {k: (hertz, v) for k, v in lines.items()})
        )
        for key in ("xaxis", "yaxis"):
            drawn["layout"][key] |= {"type": "log"}
        drawn["layout"]["showlegend"] = True
        plots.append(drawn)
    return plots
