"""What every family takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import model_validator

from ecp_description.model import Mechanism
from ecp_description.model.base import Name, Vector
from ecp_description.plots import Plot
from ecp_description.units import ACCELERATION, InUnits, Units

from .kit.record import Kit
from .kit.spec import BED, Build, Requirements

if TYPE_CHECKING:
    from trimesh import Trimesh


class Spec(InUnits):
    """The keys of every spec. Numbers are held in its `units`, except gravity [m/s^2]."""

    USES: ClassVar[tuple[str, ...]] = ()
    """The requirements that this kind can meet. Any other is refused."""

    format: Literal[1] = 1
    kind: str
    name: Name
    units: Units
    gravity: Annotated[Vector, ACCELERATION.bare_in("m/s^2")] = (0.0, 0.0, -9.81)
    requirements: Requirements = Requirements()
    build: Build = Build()

    @model_validator(mode="after")
    def _requirements_are_used(self) -> Self:
        for name in self.requirements.stated:
            if name not in self.USES:
                takes = f"it takes {', '.join(self.USES)}" if self.USES else "it takes none"
                raise ValueError(f"requirements.{name}: a {self.kind} cannot use it; {takes}")
        if not 50 <= min(self.bed) <= max(self.bed) <= 5000:
            edges = " x ".join(f"{edge:g}" for edge in self.bed)
            raise ValueError(f"build.bed: {edges} mm is outside 50 to 5000 mm")
        return self

    @property
    def bed(self) -> tuple[float, ...]:
        """The printer's width, depth and height [mm]."""
        return tuple(map(self.mm, self.build.bed)) if self.build.bed else BED

    def mm(self, length: float | None, default: float = 0.0) -> float:
        """Return a length of the spec in millimetres, or `default` [mm] if it is left out."""
        return default if length is None else length * self.units.metres * 1e3


@dataclass(frozen=True)
class Context:
    """Where a spec's relative file names start, and where to say what is being worked on."""

    folder: Path = Path()
    progress: Callable[[str], None] = lambda _: None


@dataclass(frozen=True)
class Design:
    """A mechanism and all else that goes into its design folder.

    Attributes:
        task: The default task, as the content of a task file.
        parts: Watertight solids in millimetres, by path in the folder (`parts/link1.stl`).
        files: Text by path in the folder: tables, DXF and SVG.
        metrics: Figures for the user. Each key ends in its unit, as in `band_width_mm`.
        notes: Sentences for the user: how to assemble it, and what to beware of.
        kit: Its checks, and what it takes to build it.
        spec: What it was designed from.
        imported: Its reels are made up and its limits are its author's, so it gets no drives.
    """

    mechanism: Mechanism
    task: dict[str, Any]
    parts: dict[str, "Trimesh"] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, Any] = field(default_factory=dict)
    plots: tuple[Plot, ...] = ()
    notes: tuple[str, ...] = ()
    kit: Kit = field(default_factory=Kit)
    spec: Spec | None = None
    imported: bool = False
