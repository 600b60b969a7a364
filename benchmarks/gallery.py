"""Write `docs/gallery.md` and its pictures, from what `benchmarks/as_built.py DIR` left.

python benchmarks/gallery.py DIR
"""

import json
import sys
from pathlib import Path

from PIL import Image

from ecp_cli.main import main as ecp
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism
from ecp_synthesis.registry import examples

DOCS = Path(__file__).parents[1] / "docs"
MOST_BYTES = 40_000
SECTIONS = {
    "[Rolling pairs](families/rolling-pair.md)": ("rolling_pair", "rolling_four_bar"),
    "[Rolling hinges](families/rolling-hinge.md)": ("rolling_hinge",),
    "[Flexible pairs](families/flexible-pair.md)": ("flexible_pair", "flexible_five_bar"),
    "[Spools](families/spool.md)": ("spool",),
    "[Variable stiffness joints](families/vsa.md)": ("vsa",),
    "[Cable loops](families/cable-loops.md)": ("cable_loop",),
    "[Cable robots](families/cable-robot.md)": ("cable_robot",),
    "[Spherical chains](families/spherical-chains.md)": ("spherical_chain", "miura_strip"),
    "[Chains](families/chain.md)": ("chain",),
}
OPENING = """\
# Gallery

Every shipped example, as `ecp picture --close` draws it at rest. `ecp examples NAME` prints its
spec. Actuated wires are black, springs and cables of fixed length green, and a specified path red.

The figures of a driven example are a [forecast from assumed errors](as-built.md); none is from
hardware. They say how many simulated builds held, and give the median *path* and *tracking* errors
before any calibration.

This designs them all, forecasts their builds, and writes this page and its pictures again:

```sh
python benchmarks/as_built.py out --quick; python benchmarks/gallery.py out
```
"""


def draw(design: Path, picture: Path) -> None:
    """Draw a design with as many colours as keep the file small."""
    if ecp(["picture", str(design), "-o", str(picture), "--close", "--size", "640", "480"]):
        sys.exit(1)
    with Image.open(picture) as drawn:
        full = drawn.convert("RGB")
    for colours in (256, 128, 64, 48, 32):
        few = full.quantize(colours, Image.Quantize.MAXCOVERAGE, 2, dither=Image.Dither.NONE)
        few.save(picture, optimize=True)
        if picture.stat().st_size < MOST_BYTES:
            return


def figures(name: str, folder: Path) -> str:
    """Return an example's forecast, if it has one."""
    builds = folder / f"{name}_builds.json"
    if not builds.exists():
        passive = (folder / name).exists() and not load_mechanism(folder / name).actuators
        return "no actuator" if passive else "not yet run"
    found = json.loads(builds.read_text())
    lines = [f"{found['held']} of {found['builds']} held"]
    for error in ("path", "tracking"):
        median = found[f"{error}_error_mm"]["median"]
        lines += [] if median is None else [f"{error} {median:.2f} mm"]
    return "<br>".join(lines)


def row(name: str, folder: Path) -> str:
    """Return an example's row: its picture, its spec's first sentence, and its figures."""
    summary = examples()[name].read_text(encoding="utf-8").split("\n")[0].lstrip("# ")
    errors = figures(name, folder)
    picture = f'<img src="pictures/{name}.png" width="260" alt="{name}">'
    return f"| {picture} | `{name}`<br>{summary.split('. ')[0].rstrip('.')}. | {errors} |"


def write_page(folder: Path) -> None:
    """Write the page, a section for each family."""
    lines = [OPENING]
    for title, kinds in SECTIONS.items():
        names = [name for name, spec in examples().items() if read_yaml(spec)["kind"] in kinds]
        lines += [f"## {title}", "", "| picture | example | forecast |", "|---|---|---|"]
        lines += [*(row(name, folder) for name in names), ""]
    (DOCS / "gallery.md").write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for example in examples():
        draw(Path(sys.argv[1]) / example, DOCS / "pictures" / f"{example}.png")
    write_page(Path(sys.argv[1]))
