"""Which parameters are changed together, and how much evidence each such group needs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from ecp_description.arrays import Array
from ecp_description.model import BASE, Mechanism, Reel

from .evidence import Group
from .parameters import Parameter
from .samples import Samples


class _Rule(NamedTuple):
    odds: float = 1.0
    widest: float = 4.0
    required: bool = False
    bounded: bool = False


MIMICS = ("stiffness", "mass", "density", "anchor of a contact")
"""The groups that can stand in for almost any other error. A false one misleads most."""
_RULES = {
    "radius": _Rule(0.0, 16.0),
    "drum": _Rule(0.0, 16.0),
    "build_up": _Rule(0.0, 64.0),
    "rest": _Rule(0.0, 64.0),
    "zero": _Rule(0.0, 16.0),
    "anchor": _Rule(1.0, 64.0),
    "stiffness": _Rule(8.0, 1.0, bounded=True),
    "mass": _Rule(4.0, 1.0, bounded=True),
    "density": _Rule(3.0, bounded=True),
    "loss": _Rule(3.0, 1.0, bounded=True),
    "friction": _Rule(1.0, 1.0, bounded=True),
    "cam friction": _Rule(1.0, 1.0, bounded=True),
    "play": _Rule(4.0, 4.0, bounded=True),
    "backlash": _Rule(1.0, 16.0),
    "effort zero": _Rule(6.0, 4.0),
    "mount": _Rule(required=True),
    "gain": _Rule(widest=1.0, required=True),
}
# A maker's figure for a wire can be many times off.
_SHARED_STIFFNESS = _Rule(6.0, 4.0, bounded=True)
_FRAME = _Rule(4.0, 4.0)
_LONG_WAVE = 2.5  # of a path's correction, in bumps


def groups_of(
    mechanism: Mechanism, parameters: Sequence[Parameter], aligned: bool | None, samples: Samples
) -> list[Group]:
    """Return the groups, those that are tried first for leaving out at the front.

    Args:
        aligned: Whether the cameras' frame is fitted; None leaves that to the evidence.
    """
    reeled = {a.strand for a in mechanism.actuators if isinstance(a, Reel)}
    members: dict[tuple[str, object], list[int]] = {}
    for index, parameter in enumerate(parameters):
        kind = "shift" if parameter.kind == "turn" else parameter.kind
        among: object = parameter.owner if kind == "path" else None
        if kind == "anchor":
            among = mechanism.strands[parameter.owner].route[parameter.place].body == BASE
        elif kind in ("stiffness", "rest"):
            among = mechanism.strands[parameter.owner].name in reeled
        members.setdefault((kind, among), []).append(index)
    groups = []
    for (kind, _), indices in members.items():
        basis = np.eye(len(parameters))[:, indices]
        rule = _RULES.get(kind, _Rule())
        if kind in ("shift", "marker"):
            if aligned is not False:
                groups.append(_frame_group(kind, basis, known_to_differ=bool(aligned)))
            continue
        if kind == "clock":
            rule = _Rule(4.0, required=not samples.recording.one_clock)
        elif kind == "anchor" and samples.points is None:
            basis = basis @ _same_size(mechanism, [parameters[i] for i in indices])
            rule = _Rule()
        # Where the path is fitted too, the tool cannot tell anchors; but a contact's margin can.
        rolls = kind == "anchor" and any(parameter.kind == "path" for parameter in parameters)
        groups.append(Group("anchor of a contact" if rolls else kind, basis, *rule))
        if kind == "stiffness":
            groups.append(Group(kind, basis.sum(axis=1, keepdims=True), *_SHARED_STIFFNESS))
        elif kind == "path":
            groups.append(Group(kind, basis @ _long_waves([parameters[i] for i in indices]), 1, 16))
    groups = [replace(group, mimics=True) if group.name in MIMICS else group for group in groups]
    return sorted(groups, key=lambda group: -group.odds)


def _frame_group(kind: str, basis: Array, known_to_differ: bool) -> Group:
    """Return the cameras' frame, or the marker's offset.

    Either explains most of a build's error with few numbers, and what it takes stays in the rig.
    """
    if known_to_differ:
        return Group(kind, basis, _FRAME.odds, _FRAME.widest, required=kind == "shift")
    return Group(kind, basis, _FRAME.odds, _FRAME.widest, usual=0.0, mimics=True)


def _same_size(mechanism: Mechanism, anchors: Sequence[Parameter]) -> Array:
    """Return the moves of anchors that keep the size of their frame.

    Encoders cannot tell a robot from a smaller copy, whose misses would be smaller too.
    """
    places = [mechanism.strands[a.owner].route[a.place].position[a.axis] for a in anchors]
    points = np.reshape(places, (-1, 3))
    return null_space((points - points.mean(axis=0)).reshape(1, -1))


def _long_waves(bumps: Sequence[Parameter]) -> Array:
    """Return the few shapes in which neighbouring bumps on one axis move together."""
    places, axes = np.array([(bump.place, bump.axis) for bump in bumps]).T
    alike = np.exp(-0.5 * ((places[:, None] - places) / _LONG_WAVE) ** 2) * (axes[:, None] == axes)
    sizes, shapes = np.linalg.eigh(alike)
    return (shapes * np.sqrt(sizes.clip(0)))[:, sizes > 0.01 * sizes.max()]
