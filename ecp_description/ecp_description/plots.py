"""A plot as plain data, which any package can make and the reports can draw."""

from dataclasses import dataclass, field

from .arrays import Array


@dataclass(frozen=True)
class Plot:
    """A figure for the report: named (x, y) lines, over an optional (x, y, z[y, x]) map."""

    title: str
    x_label: str
    y_label: str
    lines: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    heatmap: tuple[Array, Array, Array] | None = None
    z_label: str = ""
    equal_axes: bool = False
