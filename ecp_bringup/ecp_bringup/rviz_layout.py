"""The saved RViz layout, fitted to a mechanism."""

from pathlib import Path

import yaml

from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Mechanism
from ecp_description.overlay import Overlay


def rviz_layout(
    saved: Path, mechanism: Mechanism, prefix: str = "", capture_topic: str = "capture"
) -> str:
    """Return a saved layout's text, with its camera, grid and axes fitted to a mechanism."""
    layout = yaml.safe_load(saved.read_text(encoding="utf-8"))
    overlay = Overlay(Kinematics(mechanism))
    manager = layout["Visualization Manager"]
    size = overlay.size
    displays = {display["Name"]: display for display in manager["Displays"]}
    manager["Global Options"]["Fixed Frame"] = prefix + BASE
    manager["Views"]["Current"] |= {
        "Distance": 1.5 * size,
        "Focal Point": dict(zip("XYZ", overlay.centre.tolist(), strict=True)),
    }
    displays["Grid"]["Cell Size"] = float(f"{size / 10:.0e}")
    displays["Motion capture"] |= {"Axes Length": size / 15, "Axes Radius": size / 300}
    displays["Motion capture"]["Topic"]["Value"] = capture_topic
    return yaml.safe_dump(layout, sort_keys=False)
