"""Strands as they look: a spring's coils, a muscle's body, and the cable on a spool."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Drive, Linear, Mechanism, Muscle, Spool, Strand

from .meshes import placed

_TURNS = 10


class Line(NamedTuple):
    """A polyline for each frame, its key in `scene.COLOURS`, and its radius [m] unless thin."""

    frames: list[Array]
    key: str
    radius: float = 0.0


def drivers(mechanism: Mechanism) -> dict[str, str]:
    """Return, by strand, the actuator that winds it, presses it or moves its end."""
    drives = {a.coordinate: a.name for a in mechanism.actuators if isinstance(a, Drive)}
    terms = ((s.name, term.coordinate) for s in mechanism.strands for term in s.terms)
    moved = {strand: drives[coordinate] for strand, coordinate in terms if coordinate in drives}
    return moved | {a.strand: a.name for a in mechanism.actuators if not isinstance(a, Drive)}


def strand_lines(
    mechanism: Mechanism,
    routes: Sequence[Sequence[Array]],
    poses: Mapping[str, Array],
    size: float,
) -> Iterator[Line]:
    """Yield what to draw, from each frame's routes and poses, in a scene `size` [m] across."""
    driven = drivers(mechanism)
    for index, strand in enumerate(mechanism.strands):
        frames = [lines[index] for lines in routes]
        law = strand.law
        key = "driven strand" if strand.name in driven else "passive strand"
        straight = len(frames[0]) == 2 and not strand.terms
        for term in strand.terms:
            if isinstance(term, Spool) and strand.route:
                frames = _wound(mechanism, term, frames, poses)
        if straight and isinstance(law, Muscle):
            radius = float(np.sqrt(np.mean(law.area) / np.pi))
            yield Line([_belly(strand, ends) for ends in frames], "muscle", radius)
        elif straight and strand.name not in driven and isinstance(law, Linear) and law.stiffness:
            frames = _coiled(frames, size / 80)
            key = "spring"
        yield Line(frames, key)


def _belly(strand: Strand, ends: Array) -> Array:
    """The part that is not cord, midway between the anchors."""
    length = max(float(np.linalg.norm(ends[1] - ends[0])), 1e-9)
    cord = np.clip(strand.rest_length / length, 0.0, 0.9) / 2
    return ends[0] + np.outer([cord, 1 - cord], ends[1] - ends[0])


def _coiled(frames: list[Array], radius: float) -> list[Array]:
    share = np.linspace(0, 1, 8 * _TURNS + 1)
    along = np.r_[0.0, 0.12, 0.14 + 0.72 * share, 0.88, 1.0]
    around = np.r_[0, 0, radius * np.exp(2j * np.pi * _TURNS * share), 0, 0]
    aside = np.eye(3)[np.abs(frames[0][1] - frames[0][0]).argmin()]
    coils = []
    for start, end in frames:
        span = end - start
        sides = np.array([np.cross(span, aside), np.cross(span, np.cross(span, aside))])
        sides /= np.maximum(np.linalg.norm(sides, axis=1, keepdims=True), 1e-30)
        coils.append(start + np.outer(along, span) + np.c_[around.real, around.imag] @ sides)
    return coils


def _wound(
    mechanism: Mechanism, spool: Spool, frames: list[Array], poses: Mapping[str, Array]
) -> list[Array]:
    """Start routes at the cable's fixed end, for a spool in the x-y plane of its hinged body."""
    body = next((b for b in mechanism.bodies if b.joint.coordinates == (spool.coordinate,)), None)
    if body is None or abs(spool.factor) != 1 or spool.offset:
        return frames
    contour = np.array(spool.contour)[:: max(len(spool.contour) // 90, 1)] @ [1, 1j * spool.factor]
    wound = []
    for line, pose in zip(frames, poses[body.name], strict=True):
        x, y, z = Rotation.from_quat(pose[3:]).inv().apply(line[1] - pose[:3])
        # It leaves where the contour's direction first points past the next stop.
        lean = spool.factor * ((x + 1j * y - contour[:-1]) * np.diff(contour).conj())
        last = np.argmax(np.r_[(lean.imag >= 0) & (lean.real > 0), True])
        # Every frame keeps as many points, so that the viewer can blend two of them.
        laid = contour[np.minimum(np.arange(len(contour)), last)]
        points = placed(np.c_[laid.real, laid.imag, np.full(len(laid), z)], pose)
        wound.append(np.vstack([points, line[1:]]))
    return wound
