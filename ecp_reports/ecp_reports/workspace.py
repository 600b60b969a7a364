"""Workspace maps as a table and as a report."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import binary_erosion

from ecp_description.arrays import Array
from ecp_description.files.tables import format_table
from ecp_description.model import Mechanism
from ecp_description.plots import Plot
from ecp_planning.workspace.grid import Grid, unit_of

from .charts import figure
from .page import page

_ROWS, _MAX_DOTS, _MAX_SIDE = 16384, 20000, 300
_MEANINGS = {
    "static": "it can rest there with every force within its limits",
    "wrench-feasible": "it can rest there under every one of the given loads",
    "wrench-closure": "with strands of unlimited strength it could bear any load",
    "interference-free": "no two strands come closer than the clearance",
}


def write_maps(grid: Grid, maps: Mapping[str, Array], path: Path) -> None:
    """Write a row for each pose: its coordinates, then 1 or 0 for each map."""
    names = [*grid.names, *(kind.replace("-", "_") for kind in maps)]
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        for start in range(0, grid.size, _ROWS):
            flags = [found.ravel()[start : start + _ROWS] for found in maps.values()]
            rows = np.column_stack([grid.poses(start, start + _ROWS), *flags])
            stream.write(format_table([] if start else names, rows))


def workspace_report(mechanism: Mechanism, grid: Grid, maps: Mapping[str, Array]) -> str:
    """Return the report: each map's size and extent, its outline in 3D, and its projections."""
    plots: list[Plot | dict[str, Any]] = []
    labels = [f"{name} [{unit_of(mechanism, name)}]".removesuffix(" []") for name in grid.axes]
    extents = [["Workspace", "Poses", *labels]]
    for kind, found in maps.items():
        inside = (v[np.unique(i)] for v, i in zip(grid.axes.values(), found.nonzero(), strict=True))
        spans = [f"{v[0]:.4g} to {v[-1]:.4g}" if len(v) else "none" for v in inside]
        extents.append([kind, f"{found.sum():,}", *spans])
        if found.any():
            plots += _plots(f"The {kind} workspace", found, list(grid.axes.values()), labels)
    fixed = ", ".join(f"{name} = {value:.4g}" for name, value in grid.fixed.items())
    return page(
        f"Workspace of {mechanism.name}",
        {"poses": grid.size} | {f"{kind}_percent": 100 * f.mean() for kind, f in maps.items()},
        plots,
        [f"A pose is {kind} if {_MEANINGS[kind]}." for kind in maps],
        subtitle=f"Over {', '.join(grid.axes)}" + (f", at {fixed}" if fixed else ""),
        tables={"Extent": extents},
    )


def _plots(title: str, found: Array, axes: list[Array], labels: list[str]) -> list[Any]:
    swept = [i for i, values in enumerate(axes) if len(values) > 1] or [0]
    found = found.reshape([len(axes[i]) for i in swept])
    axes = [axes[i] for i in swept]
    labels = [labels[i] for i in swept]
    if len(axes) == 1:
        return [Plot(title, labels[0], "1 inside, 0 outside", {"inside": (axes[0], 1.0 * found)})]
    plots: list[Any] = [_outline(title, found, axes, labels)] if len(axes) == 3 else []
    for i, j in combinations(range(min(len(axes), 3)), 2):
        others = tuple(k for k in range(len(axes)) if k not in (i, j))
        share = 100 * found.mean(axis=others).T
        across, up = (slice(None, None, 1 + len(axes[k]) // _MAX_SIDE) for k in (i, j))
        heatmap = axes[i][across], axes[j][up], np.where(share > 0, share, np.nan)[up, across]
        hidden = ", ".join(labels[k].split()[0] for k in others)
        drawn = figure(
            Plot(
                title + (f", seen along {hidden}" if others else ""),
                labels[i],
                labels[j],
                heatmap=heatmap,
                z_label=f"poses inside, along {hidden} [%]",
                equal_axes=labels[i].split()[1:] == labels[j].split()[1:],
            )
        )
        if not others:
            drawn["data"][0] |= {"showscale": False, "colorscale": [[0, "#1f6fb2"], [1, "#1f6fb2"]]}
        plots.append(drawn)
    return plots


def _outline(title: str, found: Array, axes: list[Array], labels: list[str]) -> dict[str, Any]:
    """Return the poses on the map's surface, as dots in 3D."""
    surface = np.argwhere(found & ~binary_erosion(found))
    surface = np.random.default_rng(0).permutation(surface)[:_MAX_DOTS]
    x, y, z = (values[index] for values, index in zip(axes, surface.T, strict=True))
    marker = {"size": 2.5, "color": z, "colorscale": "Viridis"}
    scene: dict[str, Any] = {
        f"{key}axis": {"title": {"text": label}, "range": [values[0], values[-1]]}
        for key, label, values in zip("xyz", labels, axes, strict=True)
    }
    return {
        "data": [
            {"type": "scatter3d", "mode": "markers", "x": x, "y": y, "z": z, "marker": marker}
        ],
        "layout": {"title": {"text": title}, "scene": scene | {"aspectmode": "cube"}},
    }
