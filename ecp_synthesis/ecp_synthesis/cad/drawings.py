"""Flat drawings for a laser cutter, in millimetres.

A drawing is polylines, each [n, xy], by layer name. A polyline that ends where it starts is
closed.
"""

import io
from collections.abc import Iterable, Mapping
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array

Layers = Mapping[str, Iterable[ArrayLike]]

# AutoCAD's colour numbers, with the same colours for SVG.
_COLOURS = ((7, "black"), (1, "red"), (5, "blue"), (3, "green"), (6, "magenta"), (4, "cyan"))


def closed(points: ArrayLike) -> Array:
    """Return a polyline with its first point repeated at the end."""
    line = np.asarray(points, dtype=float)
    return np.vstack([line, line[0]])


def circle(centre: ArrayLike, radius: float, sides: int = 64) -> Array:
    """Return a closed polyline round a circle."""
    angle = np.arange(sides) * 2 * np.pi / sides
    return closed(np.asarray(centre) + radius * np.column_stack([np.cos(angle), np.sin(angle)]))


def to_dxf(layers: Layers) -> str:
    """Return the text of a DXF file."""
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    document = new("R2010", units=MM)
    for index, (name, lines) in enumerate(layers.items()):
        if name not in document.layers:
            document.layers.add(name, color=_COLOURS[index % len(_COLOURS)][0])
        for line in lines:
            points, close = _opened(line)
            document.modelspace().add_lwpolyline(
                points.tolist(), format="xy", close=close, dxfattribs={"layer": name}
            )
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def to_svg(layers: Layers, margin: float = 5.0) -> str:
    """Return the text of an SVG file that prints at full size, with y upwards."""
    groups = []
    everything = []
    for index, (name, lines) in enumerate(layers.items()):
        groups.append(f'<g id={quoteattr(name)} stroke="{_COLOURS[index % len(_COLOURS)][1]}">')
        for line in lines:
            points, close = _opened(line)
            everything.append(points * [1, -1])
            pairs = " ".join(f"{x:.4f},{y:.4f}" for x, y in everything[-1])
            groups.append(f'<{"polygon" if close else "polyline"} points="{pairs}"/>')
        groups.append("</g>")
    points = np.vstack(everything or [np.zeros(2)])
    (x, y) = points.min(axis=0) - margin
    (width, height) = np.ptp(points, axis=0) + 2 * margin
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.4f}mm" height="{height:.4f}mm" '
        f'viewBox="{x:.4f} {y:.4f} {width:.4f} {height:.4f}" fill="none" stroke-width="0.2">'
    )
    return "\n".join([head, *groups, "</svg>", ""])


def _opened(line: ArrayLike) -> tuple[Array, bool]:
    points = np.asarray(line, dtype=float)
    close = len(points) > 2 and bool(np.abs(points[0] - points[-1]).max() < 1e-9)
    return (points[:-1] if close else points), close
