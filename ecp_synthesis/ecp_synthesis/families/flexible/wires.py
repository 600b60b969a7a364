"""Place an active pair's wires and choose their stiffness."""

from collections.abc import Callable

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.units import Units
from ecp_synthesis.transmission import screws, transmission_index, transmission_sines

from .anchors import best_anchors, boxes
from .loading import Loading, WireSet
from .motion import Motion, turned
from .spec import ROTATIONS, Fittings, Wires
from .strands import Drum, Eyelet, StrandDesign, Swivel, lay

_LEAST_INDEX = 0.1  # that placement keeps everywhere, since a good mean does not
_LEAST_SHARE = 0.35  # of the tightest wire's tension, that the slackest should keep against errors
_UNEVEN_COST = 3.0
_AMPLE_SINE = 0.8  # mean, past which shorter arms are preferred
_SPARE_WRAP = 0.5  # rad of wire that stays on a drum at the end of its range


def sines(strands: list[StrandDesign], motion: Motion, states: Array) -> Array:
    """Return the transmission sines [state, wire, force] on the specified motion."""
    spans = lay(strands, *motion.poses(states))
    return transmission_sines(spans.arms, spans.directions, motion.screws(states)[1])


def leverage(strands: list[StrandDesign], motion: Motion, states: Array) -> Array:
    """Return the force or torque [state, main freedom, wire] that a newton in a wire gives."""
    spans = lay(strands, *motion.poses(states))
    return motion.screws(states)[0] @ screws(spans.arms, spans.directions).swapaxes(-1, -2)


def main_stiffness(wires: WireSet, motion: Motion, states: Array) -> Array:
    """Return the stiffness [state, main freedom] with the other main freedoms free.

    It is in N/mm along the path and N mm/rad, and leaves out what the preload adds.
    """
    arms = leverage(wires.strands, motion, states)
    compliance = np.linalg.inv(arms * wires.stiffness @ arms.swapaxes(-1, -2))
    return 1 / np.diagonal(compliance, axis1=-2, axis2=-1)


def place_wires(spec: Wires | None, motion: Motion, mm: float) -> WireSet | None:
    """Return the wires with their anchors placed in their boxes, each reeled one of 1 N/mm.

    Raises:
        InfeasibleError: The wires cannot hold some pose.
    """
    if spec is None:
        return None
    low, high = boxes(spec.ends) * mm
    rest = motion.poses(motion.middle)
    key = "wires.boxes" if spec.boxes else "wires.anchors"

    def routed(anchors: Array) -> list[StrandDesign]:
        return [
            _strand(route, ends, motion, rest, mm, f"{key}[{index}]")
            for index, (route, ends) in enumerate(zip(spec.ends, anchors, strict=True))
        ]

    anchors = low
    if (high > low).any():
        anchors = best_anchors(_Judge(routed, motion), low, high, rest[0], -_AMPLE_SINE)
    strands = routed(anchors)
    states = motion.grid(41)
    index = transmission_index(sines(strands, motion, states))
    if index.min() < 1e-3:
        raise InfeasibleError(
            f"{key}: the transmission index is {index.min():.2g} at "
            f"{motion.describe(states[np.argmin(index)])}, so a wire or a cam would have to go "
            "slack. The wires must pull against each other and towards the cams: move the "
            "anchors, narrow the main ranges, or turn `normal` round"
        )
    return WireSet(strands, np.r_[np.ones(len(strands) - 1), spec.bias_by == "reel"], spec.bias)


def stiffen(wires: WireSet, spec: Wires, motion: Motion, units: Units) -> WireSet:
    """Return wires of 1 N/mm with the stiffness given, or the least that the worst pose needs.

    Raises:
        InfeasibleError: The stiffness given is too low.
    """
    mm = units.metres * 1e3
    states = motion.grid(41)
    per = [1 / units.radians * mm if name in ROTATIONS else 1 / mm for name in motion.names]
    given = {str(name): least for name, least in spec.main_stiffness.items()}
    wanted = np.array([given.get(name, 0.0) for name in motion.names]) * per
    needed = wanted / main_stiffness(wires, motion, states)
    stiffness = needed.max() if spec.stiffness is None else spec.stiffness / mm
    if stiffness < needed.max() * (1 - 1e-9):
        pose, freedom = np.unravel_index(np.argmax(needed), needed.shape)
        raise InfeasibleError(
            f"wires.stiffness: {stiffness:.4g} N/mm does not give main_stiffness."
            f"{motion.names[freedom]} at {motion.describe(states[pose])}; it must be at least "
            f"{needed.max():.4g} N/mm"
        )
    return WireSet(wires.strands, stiffness * wires.stiffness, spec.bias)


def check_forces(loading: Loading, limits: tuple[float, float] | None) -> tuple[Array, Array]:
    """Return the wires' tensions and the normal force over the main ranges.

    Raises:
        InfeasibleError: A wire leaves its limits, or the links are not pressed together.
    """
    motion = loading.motion
    states = motion.grid(41)
    tensions, normal = loading.tensions(states)
    if normal.min() <= 0:
        where = motion.describe(states[normal.argmin()])
        raise InfeasibleError(
            f"the normal force is {normal.min():.3g} N at {where}, so the links would part; "
            "pull harder towards the cams, or turn `normal` round"
        )
    if limits:
        excess = np.maximum(limits[0] - tensions, tensions - limits[1])
        if excess.max() > 0:
            pose, wire = np.unravel_index(np.argmax(excess), excess.shape)
            raise InfeasibleError(
                f"wires.tension: wire {wire + 1} needs {tensions[pose, wire]:.3g} N at "
                f"{motion.describe(states[pose])}, outside {list(limits)}; change `bias`, the "
                "anchors or the main ranges"
            )
    return tensions, normal


class _Judge:
    """Scores anchors by their mean sine, less a cost for a wire that is left nearly slack.

    Of equals, it prefers those that twist the link least.
    """

    def __init__(self, routed: Callable[[Array], list[StrandDesign]], motion: Motion) -> None:
        nodes, self._weights = motion.quadrature(8 if len(motion.names) < 3 else 3)
        states = np.vstack([nodes, motion.grid(5)])
        self._routed = routed
        self._poses = motion.poses(states)
        self._main, self._constraints = motion.screws(states)

    def __call__(self, anchors: Array) -> tuple[float, Array]:
        spans = lay(self._routed(anchors), *self._poses)
        found = transmission_sines(spans.arms, spans.directions, self._constraints)
        wrenches = screws(spans.arms, spans.directions)
        balanced = np.abs(np.linalg.svd(self._main @ wrenches.swapaxes(-1, -2))[2][:, -1])
        moments = turned(wrenches[..., 3:].swapaxes(-1, -2), balanced)
        twist = np.hypot(np.linalg.norm(moments, axis=-1), 1.0).mean()
        mean = found[: len(self._weights)].mean(axis=(1, 2)) @ self._weights
        weakest = (balanced.min(axis=-1) / balanced.max(axis=-1)).min()
        uneven = _UNEVEN_COST * max(_LEAST_SHARE - weakest, 0.0) ** 2
        return float(2e-4 * twist + uneven - mean), found.min(axis=(1, 2)) - _LEAST_INDEX


def _strand(
    route: Fittings, ends: Array, motion: Motion, rest: tuple[Array, Array], mm: float, field: str
) -> StrandDesign:
    base, link = (
        Swivel(at, pulley.radius * mm, np.array(pulley.axis)) if pulley else Eyelet(at)
        for at, pulley in zip(ends, (route.base_pulley, route.link_pulley), strict=True)
    )
    if route.drum is None:
        return StrandDesign(base, link)
    if len(motion.turns) != 1:
        raise InputError(f"{field}.drum: a drum needs a pair with exactly one main rotation")
    axis = np.eye(3)[motion.turns[0]] * (-1 if route.drum.turns == "backward" else 1)
    wrap = np.ptp(motion.ranges[:, 2 + motion.turns[0]]) / 2 + _SPARE_WRAP
    if wrap > np.pi:
        raise InputError(
            f"{field}.drum: a drum's range may be {2 * (np.pi - _SPARE_WRAP):.2f} rad at most"
        )
    target = rest[1].T @ (base.position - rest[0])
    return StrandDesign(base, Drum(ends[1], route.drum.radius * mm, axis).fitted(target, wrap))
