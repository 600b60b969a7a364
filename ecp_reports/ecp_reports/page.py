"""One self-contained HTML page: figures, a 3D scene, plots, tables and notes."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs
from plotly.utils import PlotlyJSONEncoder

from ecp_description.plots import Plot

from .charts import figure
from .formatting import labelled

if TYPE_CHECKING:
    from .scene import Scene

_ASSETS = Path(__file__).parent / "assets"


def page(
    title: str,
    metrics: Mapping[str, Any] | None = None,
    plots: Sequence[Plot | dict[str, Any]] = (),
    notes: Sequence[str] = (),
    *,
    subtitle: str = "",
    verdict: tuple[bool, str] | None = None,
    warnings: Sequence[str] = (),
    scene: "Scene | None" = None,
    first_tables: Mapping[str, Sequence[Sequence[object]]] | None = None,
    steps: Sequence[tuple[str, str]] = (),
    tables: Mapping[str, Sequence[Sequence[object]]] | None = None,
) -> str:
    """Return a report that needs no other file and no network. All text is escaped.

    Args:
        metrics: Figures, each key ending in its unit, as in `path_error_mm`.
        plots: Each a `Plot`, or a Plotly figure as `{"data": [...], "layout": {...}}`.
        verdict: Whether it passed, and a sentence; a banner under the title.
        warnings: What went wrong; shown next.
        scene: The mechanism in 3D, from `scene.animate`.
        steps: Of an assembly: each one's text, and the data URL of its picture, if it has one.
        tables: Rows by title; the first row is the heading. `first_tables` come before the steps.
    """
    figures = [figure(plot) if isinstance(plot, Plot) else plot for plot in plots]
    data = {"figures": figures, "scene": scene.packed() if scene else None}
    environment = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        verdict=verdict,
        warnings=warnings,
        metrics=labelled({key: _tidy(value) for key, value in (metrics or {}).items()}),
        notes=notes,
        tables={name: rows for name, rows in (tables or {}).items() if len(rows) > 1},
        first_tables=first_tables or {},
        steps=steps,
        scene=scene,
        plots=len(figures),
        data=_packed(json.dumps(data, cls=PlotlyJSONEncoder, separators=(",", ":"))),
        plotly=_plotly() if figures else "",
    )


def _tidy(value: Any) -> Any:
    """Rounding error is shown as the zero that it is."""
    return 0.0 if isinstance(value, float) and abs(value) < 1e-11 else value


def _packed(text: str) -> str:
    """Compressed to a third, in letters that cannot end a script element."""
    return base64.b64encode(gzip.compress(text.encode(), 4, mtime=0)).decode()


@cache
def _plotly() -> str:
    return _packed(get_plotlyjs())
