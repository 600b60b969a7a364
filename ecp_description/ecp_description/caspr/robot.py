"""A whole CASPR model: its bodies, cables and trajectories."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecp_description.errors import InputError
from ecp_description.model import Coordinate, Drive, Mechanism, Pose, Tool

from .cables import choose_set, string
from .elements import LARGEST, identifier, read_xml
from .links import read_links
from .sketch import sketched
from .trajectories import read_tasks


@dataclass(frozen=True)
class Robot:
    """An imported model.

    Attributes:
        mechanism: With coordinates and strands in CASPR's order.
        cable_set: The one that was imported, of `cable_sets`.
        tasks: Its joint trajectories by name, as the content of task files.
        notes: What was assumed, changed or left out.
    """

    mechanism: Mechanism
    cable_set: str
    cable_sets: list[str]
    tasks: dict[str, dict[str, Any]]
    notes: list[str]


def read_robot(
    bodies: str | Path,
    cables: str | Path | None = None,
    cable_set: str | None = None,
    rigidity: float | None = None,
) -> Robot:
    """Read a model.

    Args:
        bodies: Its `*_bodies.xml`, or the folder that holds it.
        cables: Its `*_cables.xml`. Default: the one beside the bodies.
        cable_set: Default: the file's `default_cable_set`.
        rigidity: Modulus times section [N] of its ideal cables. Default: 1% strain at force_max.

    Raises:
        InputError: Naming the file and the element that is malformed or unsupported.
    """
    if rigidity is not None and not 0 < rigidity <= LARGEST:
        raise InputError(f"the rigidity must be a positive number of newtons, not {rigidity:g}")
    path = Path(bodies)
    if path.is_dir():
        path = _needed(path, "", "bodies", "give its path")
    notes: list[str] = []
    system = read_xml(path, "bodies_system")
    links = read_links(system, notes)
    notes += [f"<{n.tag}> is left out." for n in system.children() if n.tag != "links"]
    stem = path.stem[: -len("_bodies")] if path.stem.lower().endswith("_bodies") else path.stem
    bare = Mechanism(
        name=identifier(stem, "robot", set()),
        kind="caspr",
        coordinates=[coordinate for link in links for coordinate in link.coordinates],
        bodies=[link.body for link in links],
        tool=Tool(body=links[-1].body.name, pose=Pose(position=links[-1].end)),
        actuators=[_motor(c) for link in links if link.actuated for c in link.coordinates],
    )
    cables = cables or _needed(path.parent, stem, "cables", "name it with --cables")
    chosen, names = choose_set(read_xml(Path(cables), "cables"), cable_set)
    mechanism = sketched(string(bare, links, chosen, rigidity, notes), links)
    notes.append("CASPR describes no winches and no shapes: the reels and the shapes are made up.")
    if rigidity is None and chosen.children("cable_ideal"):
        notes.append("Ideal cables are given a made-up elasticity; --rigidity sets the real one.")
    found = _beside(path.parent, stem, "trajectories")
    tasks = read_tasks(found[0], mechanism.coordinate_names, notes) if len(found) == 1 else {}
    return Robot(mechanism, chosen.attribute("id"), names, tasks, notes)


def _motor(coordinate: Coordinate) -> Drive:
    name = coordinate.name
    limits = coordinate.limits or (-1e3, 1e3)
    return Drive(name=name, coordinate=name, limits=limits, max_speed=1e3)


def _beside(folder: Path, stem: str, part: str) -> list[Path]:
    """Return the model's own file for a part, in any letter case; else all that could be it."""
    found = [path for path in sorted(folder.glob("*")) if path.name.lower().endswith(f"{part}.xml")]
    return [path for path in found if path.name.lower() == f"{stem}_{part}.xml".lower()] or found


def _needed(folder: Path, stem: str, part: str, cure: str) -> Path:
    if len(found := _beside(folder, stem, part)) != 1:
        count = "several files that could be" if found else "no"
        raise InputError(f"{folder}: it has {count} {stem or '*'}_{part}.xml; {cure}")
    return found[0]
