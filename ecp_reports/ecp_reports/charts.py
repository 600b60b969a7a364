"""Turn a `Plot` into a Plotly figure, as plain data."""

from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.plots import Plot

MAX_POINTS = 3000
_COLOURS = "#1f6fb2 #d9480f #2b8a3e #862e9c #c99700 #0c8599 #c2255c #495057 #74b816 #7048e8"


def figure(plot: Plot) -> dict[str, Any]:
    """Return the figure. Lines named as a reference (`specified`, `limit`...) are dashed."""
    traces: list[dict[str, Any]] = []
    if plot.heatmap is not None:
        x, y, z = (_numbers(values) for values in plot.heatmap)
        bar = {"title": {"text": _text(plot.z_label), "side": "right"}, "thickness": 14}
        traces.append(
            {"type": "heatmap", "x": x, "y": y, "z": z, "colorscale": "Viridis", "colorbar": bar}
        )
    for name, line in plot.lines.items():
        across, up = np.broadcast_arrays(*(np.array(v, dtype=float, ndmin=1) for v in line))
        kept = _telling(across, up)
        words = {"specified", "wanted", "target", "limit", "planned", "commanded"}
        dashed = words & set(name.lower().replace(",", " ").split())
        traces.append(
            {
                "type": "scatter",
                "mode": "lines" if len(kept) > 1 else "markers",
                "name": _text(name),
                "x": _numbers(across[kept]),
                "y": _numbers(up[kept]),
                "line": {
                    "width": 1.8 if len(kept) < 800 else 1.2,
                    "dash": "dash" if dashed else "solid",
                }
                | ({"color": "#868e96"} if "limit" in name.split() else {}),
                "zorder": 1 if dashed else 0,
            }
        )
    axis = {"gridcolor": "#e9ecef", "zerolinecolor": "#ced4da", "exponentformat": "power"}
    axis_y: dict[str, Any] = {"scaleanchor": "x"} if plot.equal_axes else {}
    layout = {
        "title": {"text": _text(plot.title)},
        "xaxis": axis | {"title": {"text": _text(plot.x_label)}, "automargin": True},
        "yaxis": axis | axis_y | {"title": {"text": _text(plot.y_label)}, "automargin": True},
        "showlegend": len(plot.lines) > 1 or (bool(plot.lines) and plot.heatmap is not None),
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"},
        "colorway": _COLOURS.split(),
    }
    return {"data": traces, "layout": layout}


def _text(label: str) -> str:
    return escape(label, quote=False)  # Plotly reads labels as a kind of HTML.


def _numbers(values: ArrayLike) -> Any:
    """Nested lists to seven digits, with None for gaps."""
    array = np.asarray(values, dtype=float)
    if array.ndim > 1:
        return [_numbers(row) for row in array]
    return [float(f"{v:.7g}") if abs(v) < np.inf else None for v in array.tolist()]


def _telling(x: Array, y: Array) -> Array:
    """Indices that thin a long line, yet keep its peaks and its gaps."""
    if len(y) <= MAX_POINTS:
        return np.arange(len(y))
    kept = [0, len(y) - 1]
    for run in np.array_split(np.arange(len(y)), MAX_POINTS // 4):
        gap = ~np.isfinite(x[run] + y[run])
        kept += run[gap][:1].tolist()
        if len(run := run[~gap]):
            kept += [run[pick(v[run])] for v in (x, y) for pick in (np.argmin, np.argmax)]
    return np.unique(kept)
