"""How far a careful build is from its design."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from .files.documents import read_yaml
from .files.records import validate
from .model.base import NonNegative, Positive, Range, Record
from .units import LENGTH, PLAIN, STIFFNESS

Share = Annotated[float, Field(ge=0, le=0.9), PLAIN]
Distance = Annotated[float, Field(ge=0, le=0.1), LENGTH]


class BuildErrors(Record):
    """Sizes of errors. The defaults are engineering estimates, not measurements.

    One number is a bound, and the error is spread evenly within plus or minus it. A pair is the
    range of the error's size. Zero turns an error off.

    Attributes:
        faces: Height of smooth waves on rolling surfaces and cams [m].
        scale: Of each link. All are too large, or all too small.
        band_slack: The most play in a rolling joint's bands, beyond the design's [m].
        band_stiffness: Of bands for which the design states none [N/m].
        anchors: Of each anchor, eye and pulley, along each axis [m].
        springs: Of each elastic law, and of the bands' stiffness.
        masses: Of each link. The payload is known.
        pretension: Of a strand that is tensioned by feel.
        pretension_length: Of one that is set by its length [m]. The finer way is used.
        reel_radius: Of reels and drums.
        build_up: The most that a reel's radius grows in a turn, if the design states none [m].
        pulley_loss: Share of tension lost at each running stop for which the design states none.
        give: The most that arms and hubs yield at a strand's greatest tension, likewise [m].
        known_to: Of each friction, give and build-up that the design does state.
        motors: Of each motor's lag, frictions and backlash, and of each valve's lag.
    """

    faces: Annotated[Range, LENGTH] = (1e-4, 2e-4)
    scale: Annotated[Range, PLAIN] = (0.002, 0.005)
    band_slack: Distance = 1e-4
    band_stiffness: Annotated[Positive, STIFFNESS] = 5e4
    anchors: Distance = 5e-4
    springs: Share = 0.15
    masses: Share = 0.3
    pretension: Share = 0.3
    pretension_length: Distance = 1e-3
    reel_radius: Share = 0.02
    build_up: Annotated[NonNegative, Field(le=0.002), LENGTH] = 5e-5
    pulley_loss: Annotated[Range, PLAIN] = (0.01, 0.03)
    give: Distance = 2e-4
    known_to: Share = 1 / 3
    motors: Share = 0.3

    @model_validator(mode="before")
    @classmethod
    def _one_size(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        alone = (key for key in _LARGEST if isinstance(data.get(key), int | float | str))
        return data | {key: (data[key], data[key]) for key in alone}

    @model_validator(mode="after")
    def _sizes_are_small(self) -> Self:
        for name, largest in _LARGEST.items():
            low, high = getattr(self, name)
            if low < 0 or high > largest:
                raise ValueError(f"{name} must lie between 0 and {largest:g}")
        return self

    def only(self, kind: str) -> Self:
        """Return these errors with all but one of `KINDS` turned off."""
        kept = KINDS.get(kind, ())
        off = {key: 0.0 for keys in KINDS.values() for key in keys if key not in kept}
        return self.replace(**off)


_LARGEST = {"faces": 0.01, "scale": 0.1, "pulley_loss": 0.5}
KINDS = {
    "faces and bands": ("faces", "band_slack"),
    "scale": ("scale",),
    "anchors": ("anchors",),
    "springs": ("springs",),
    "masses": ("masses",),
    "pretension": ("pretension", "pretension_length"),
    "reel radius and build-up": ("reel_radius", "build_up"),
    "friction and give": ("pulley_loss", "give", "known_to"),
    "motors": ("motors",),
}
"""The keys of `BuildErrors`, in the groups whose effects are told apart."""


def load_build_errors(path: str | Path | None) -> BuildErrors:
    """Read errors from a YAML file. No path gives the defaults."""
    return validate(BuildErrors, (read_yaml(Path(path)) if path else None) or {}, path)
