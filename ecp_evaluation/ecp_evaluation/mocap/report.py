"""The report of a motion-capture take."""

from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.plots import Plot
from ecp_reports.page import page

from .scoring import Score
from .take import NOMINAL_RATE

_DRAWN = 4000


def capture_report(name: str, source: str, score: Score) -> str:
    """Return the take on its path, its error over time and along the path, and its knocks."""
    timed = score.take.timed
    errors = 1e3 * np.linalg.norm(score.misses, axis=1)
    lines = {"from the path": _peaks(score.time * (1 if timed else NOMINAL_RATE), errors)}
    if timing := score.timing:
        lines["from the planned point"] = _peaks(timing.time, 1e3 * timing.errors)
    ways = {"outwards": score.direction > 0, "back": score.direction < 0}
    profiles = {
        way: _profile(1e3 * score.along, errors, use) for way, use in ways.items() if use.any()
    }
    plots: list[Plot | dict[str, Any]] = [
        _in_space(score),
        Plot("Error over time", "time in the take [s]" if timed else "frame", "error [mm]", lines),
    ]
    if profiles:
        plots.append(
            Plot("Error along the path", "along the path [mm]", "mean error [mm]", profiles)
        )
    figures = dict(score.figures)
    heading = ["time [s]", "peak [mm]", "recovery [s]", "error before [mm]", "error after [mm]"]
    knocks = [
        ["none" if v is None else f"{v:.3f}" for v in k.values()] for k in figures.pop("knocks")
    ]
    return page(
        f"{name}: motion capture",
        {key: value for key, value in figures.items() if value is not None},
        plots,
        subtitle=source,
        warnings=score.warnings,
        tables={"Knocks": [heading, *knocks]},
    )


def _peaks(time: Array, values: Array) -> tuple[Array, Array]:
    """Thin a long line, keeping the worst of each stretch."""
    starts = np.arange(0, len(time), 1 + len(time) // _DRAWN)
    return time[starts], np.maximum.reduceat(values, starts)


def _profile(along: Array, errors: Array, use: Array) -> tuple[Array, Array]:
    edges = np.histogram_bin_edges(along, 40)
    counts, sums = (np.histogram(along[use], edges, weights=w)[0] for w in (None, errors[use]))
    return (edges[1:] + edges[:-1])[counts > 0] / 2, sums[counts > 0] / counts[counts > 0]


def _in_space(score: Score) -> dict[str, Any]:
    def trace(name: str, points: Array, **style: Any) -> dict[str, Any]:
        x, y, z = (1e3 * points[:: 1 + len(points) // _DRAWN]).round(3).T.tolist()
        return {"type": "scatter3d", "name": name, "x": x, "y": y, "z": z} | style

    scene = {f"{axis}axis": {"title": {"text": f"{axis} [mm]"}} for axis in "xyz"}
    return {
        "data": [
            trace("specified", score.path, mode="lines", line={"width": 4}),
            trace("measured", score.points, mode="markers", marker={"size": 1.2}),
        ],
        "layout": {
            "title": {"text": "The take on its path"},
            "scene": scene | {"aspectmode": "data", "camera": {"eye": {"x": 2, "y": 2, "z": 1.4}}},
        },
    }
