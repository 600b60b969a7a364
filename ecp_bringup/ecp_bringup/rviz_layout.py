"""The saved RViz layout, fitted to a mechanism, and a URDF that RViz shows in its true colours."""

from pathlib import Path
from xml.etree import ElementTree

import yaml

from ecp_description.export.markup import add, document
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Mechanism
from ecp_description.overlay import Overlay

_DISTANCE = 2.0  # of the camera, in sizes of the mechanism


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
        "Distance": _DISTANCE * size,
        "Focal Point": dict(zip("XYZ", overlay.centre.tolist(), strict=True)),
    }
    displays["Grid"]["Cell Size"] = float(f"{size / 10:.0e}")
    displays["Motion capture"] |= {"Axes Length": size / 15, "Axes Radius": size / 300}
    displays["Motion capture"]["Topic"]["Value"] = capture_topic
    return yaml.safe_dump(layout, sort_keys=False)


def one_colour_a_link(urdf: str) -> str:
    """Return a URDF in which the visuals of each further colour are on a fixed link of their own.

    RViz paints every visual of a link in the colour of its first.
    """
    robot = ElementTree.fromstring(urdf)
    taken = {element.get("name") for element in robot}
    for link in robot.findall("link"):
        holders: dict[str | None, ElementTree.Element] = {}
        for visual in link.findall("visual"):
            colour = next((each.get("rgba") for each in visual.iter("color")), None)
            if not holders:
                holders[colour] = link
            elif colour not in holders:
                name = f"{link.get('name')}_colour{len(holders) + 1}"
                while name in taken:
                    name += "_"
                taken.add(name)
                holders[colour] = add(robot, "link", name=name)
                joint = add(robot, "joint", name=name, type="fixed")
                add(joint, "parent", link=link.get("name"))
                add(joint, "child", link=name)
            if holders[colour] is not link:
                link.remove(visual)
                holders[colour].append(visual)
    return document(robot)
