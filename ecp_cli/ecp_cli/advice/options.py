"""The changes that are worth trying on each kind of spec, besides those that a refusal names.

The means are how a joint is built, and the wishes are what it must do.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ecp_synthesis.changes import Change, rounded, scaled, value_at
from ecp_synthesis.design import Spec


class Option(NamedTuple):
    """Changes to one key, mildest first.

    Attributes:
        factors: On its value, or on the greatest of its bounds if it has `upper`.
        values: To put in its place.
        default_mm: What the key comes to when it is left out.
        words: A refusal that has one of them, or the key's own name, may be mended by this key.
    """

    key: str
    factors: tuple[float, ...] = ()
    values: tuple[Any, ...] = ()
    default_mm: float | None = None
    upper: bool = False
    words: tuple[str, ...] = ()


_MORE = (1.25, 1.6, 2.5)
_MUCH_MORE = (1.5, 3.0, 10.0)
_LESS = (0.8, 0.6, 0.4)
_MUCH_LESS = (0.8, 0.5, 0.25, 0.1)
_STRENGTH = ("stress", "bend", "deflect", "pressure")

_BUILD = (
    Option("build.motor", values=("auto",)),
    Option("build.material", values=("pla", "aluminium"), words=_STRENGTH),
)
_DUTY = (
    Option("requirements.size", _MORE),
    Option("requirements.torque", _MUCH_LESS),
    Option("requirements.force", _MUCH_LESS),
    Option("requirements.payload", _MUCH_LESS),
)
_ROLLING = (
    Option("links.thickness", (0.625,), default_mm=8.0, words=("tightly", "itself", "collide")),
    Option("width", (0.75, 1.25, 0.5, 1.6), words=("band", "twist")),
    Option("bands.gap", (0.25,), default_mm=2.0, words=("band",)),
    Option("wires.anchors", values=("auto",), words=("runs into", "touch", "hold", "balance")),
    Option("springs.anchors", values=("auto",), words=("runs into", "touch", "hold")),
    Option("wires.tension", _MUCH_MORE, upper=True, words=("hold", "placement")),
    Option("wires.stiffness", _MUCH_MORE, words=("topple",)),
    Option("springs.stiffness", (1.5, 3.0), words=("hold",)),
    Option("springs.max_length", _MORE, words=("outside its range",)),
    Option("contact_force", _LESS, words=("normal force",)),
)
_LINKAGE = (
    Option("links.radius", _LESS, words=("room", "collision")),
    Option("links.pin", _LESS),
    Option("search.rounds", (2.0,), words=("no linkage",)),
    Option("search.choose", values=(1,)),
    Option("motor.max_torque", _MUCH_MORE),
)

MEANS: dict[str, tuple[Option, ...]] = {
    "rolling_pair": _ROLLING,
    "rolling_four_bar": (*_ROLLING, Option("upper_arm", (1.2, 0.8)), Option("forearm", (1.2, 0.8))),
    "rolling_hinge": (
        Option("link.width", _MORE),
        Option("tendons.sheathed", values=(True,), words=("collide",)),
        Option("radii", _MORE, words=_STRENGTH),
    ),
    "flexible_pair": (
        Option("spheres.radius", _LESS, words=("undercut", "sphere")),
        Option("wires.anchors", values=("auto",), words=("transmission",)),
        Option("wires.tension", _MUCH_MORE, upper=True),
        Option("wires.bias", (1.5, 0.6, 3.0), words=("normal force", "tension", "cam")),
        Option("wires.stiffness", (2.0, 0.5, 5.0), words=("cam",)),
        Option("springs.max_length", _MORE),
        Option("springs.stiffness", (1.5, 0.6, 3.0), words=("normal_force", "cam")),
    ),
    "flexible_five_bar": (
        Option("motor.stiffness", _MUCH_MORE, words=("unstable",)),
        Option("elbow.spheres.radius", _LESS, words=("undercut",)),
        Option("forearm", (1.2, 0.8), words=("path",)),
        Option("crank", (1.2, 0.8), words=("path",)),
    ),
    "spool": (
        Option("pulley_distance", (1.5, 2.5), upper=True, words=("pulley",)),
        Option("max_tension", _MUCH_MORE),
        Option("spring.max_extension", _MUCH_MORE),
        Option("spring.stiffness", (2.0, 0.5, 5.0, 0.2), words=("convex", "hub", "pulley")),
        Option("spring.pre_extension", (1.5, 0.6, 3.0), words=("convex", "hub", "pulley")),
        Option("shaft_diameter", _LESS, default_mm=5.0, words=("hub",)),
    ),
    "vsa": (
        Option("size", _MORE, words=("too small", "flanges")),
        Option("link.drum_radius", _MORE),
        Option("cable.stiffness", _MUCH_MORE),
        Option("motor.max_torque", _MUCH_MORE),
        Option("element", values=("lever", "spool")),
    ),
    "cable_loop": (
        Option("cable.tension", _MUCH_MORE, upper=True),
        Option("half_size", _MORE, words=("reach", "frame")),
        Option("actuator.max_force", _MUCH_MORE),
        Option("actuator.max_speed", _MUCH_MORE),
    ),
    "cable_robot": (
        Option("cable.tension", _MUCH_MORE, upper=True),
        Option("actuator.radius", _LESS, words=("motor",)),
        Option("actuator.max_speed", _LESS, words=("motor",)),
    ),
    "spherical_chain": _LINKAGE,
    "miura_strip": (Option("links.pin", _LESS), Option("width", _LESS)),
}
WISHES: dict[str, tuple[Option, ...]] = {
    "rolling_pair": (Option("roll", values=("auto",), words=("inflection", "fold", "collide")),),
    "rolling_hinge": (Option("link.length", _MORE), Option("range", _LESS)),
    "flexible_pair": (
        Option("main.t", _LESS, words=("range",)),
        Option("laws.u.range", _LESS, words=("cam", "undercut")),
    ),
    "spool": (Option("range", _LESS, words=("overlap",)),),
    "vsa": (Option("link.range", _LESS),),
    "cable_loop": (
        Option("circle.radius", _LESS),
        Option("spring.size_for.reach", _LESS),
        Option("spring.size_for.load", _MUCH_LESS),
        Option("effector_mass", _MUCH_LESS, words=("effector",)),
    ),
    "cable_robot": (Option("platform.mass", _MUCH_LESS),),
    "spherical_chain": (
        Option("variant", values=("auto",), words=("poses",)),
        Option("tolerance.position", (1.0, 5.0), default_mm=1.0, words=("tolerance",)),
    ),
    "miura_strip": (Option("folded.opening", _LESS),),
}


def is_wish(kind: str, change: Change) -> bool:
    """Whether a change alters what the joint must do."""
    wishes = {option.key for option in WISHES.get(kind, ())}
    return any(key in wishes or key.startswith(("requirements.", "tolerance.")) for key in change)


def general_changes(spec: Spec, refusal: str) -> Iterator[tuple[Change, int, bool]]:
    """Yield each change, how many milder ones its key has, and whether the refusal points at it."""
    for option in (*MEANS.get(spec.kind, ()), *_BUILD, *_DUTY, *WISHES.get(spec.kind, ())):
        hints = (option.key.rpartition(".")[2], *option.words)
        named = any(re.search(rf"\b{re.escape(hint)}", refusal) for hint in hints)
        for step, value in enumerate(_values(spec, option)):
            yield {option.key: value}, step, named


def _values(spec: Spec, option: Option) -> list[Any]:
    section = option.key.rpartition(".")[0]
    if section and value_at(spec, section) is None:
        return []
    now = value_at(spec, option.key)
    if option.values:
        return [value for value in option.values if value != getattr(now, "name", now or "auto")]
    if not now and option.default_mm:
        now = option.default_mm / spec.mm(1.0)
    if option.upper and isinstance(now, tuple):
        return [[now[0], rounded(factor * now[1])] for factor in option.factors]
    values = [scaled(now, factor) for factor in option.factors] if now else []
    return [value for value in values if value is not None]
