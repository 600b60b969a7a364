"""Choose the smallest hinge that bears its loads inside the room that it is given."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, permutations, product, takewhile
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.changes import Change, enlarged, rounded
from ecp_synthesis.kit.stock import Cord, cord_for
from ecp_synthesis.strength.checks import Check, worst
from ecp_synthesis.strength.materials import MATERIALS

from .drive import drive_for
from .hardware import PLAY, Idler, idlers_for, rigidity_for
from .hinge import Hinge, slot_half
from .layout import SAMPLES, Room, lay_out, shaped, spread
from .loads import PRETENSION, Duty
from .motion import Motion
from .outlines import Head
from .parts import Links, buried, clash, drum_check
from .profiles import Profiles
from .spec import HingeSpec
from .tendons import Tendon

_RANGE_SAMPLES = 31
_LEAST_PITCH = 2.0  # that can be printed and banded [mm]
_PITCH_STEPS = (1.0, 1.6, 2.5, 4.0, 6.5)
_FAR_TOO_TIGHT = 1.25  # use of a face or its bands, which a broader hinge seldom mends
_SOUNDER = 0.9  # an unsound hinge is built only if its use is under this share of the best
_GROWTH = 1.15  # from one size that is tried to the next
_RUNGS = 16
_ROOMY = 1.7  # the breadth, over the least, up to which it is worth growing for a lighter motor
_ARM_SHARE = 0.4  # of the breadth: about the moment arm that a layout will have
_SPAN = 5.0  # of the breadth: the most tendon that lies within a hinge
_LEAST_CHEEK = 3.4  # two bands of 1.5 mm [mm]
_STEADY = 0.75  # width for each unit of breadth, so that a nudge does not tip the link sideways
_SQUAT = 2.0  # the most width for each unit of breadth
_GIRTHS = np.array([0.16, 0.2, 0.25, 0.32, 0.4])  # half a side plate, as shares of the breadth
_MOST_SHANK = 0.25  # the same, at a flange
_LEVEL_LAW = 0.01  # a torque that varies by a smaller share needs no shaped drum
_WORTH_SHAPING = 0.9  # of a round drum's ripple
_SHAPINGS = 2  # sound hinges whose drum is shaped, before a round one is kept
_DRUMS = 3  # shapes that are tried on each, the most level first
_UNLIMITED = 1e4  # [mm]
_SPARE = 0.05  # kept inside a box [mm]


class Box(NamedTuple):
    """The room for the links [mm]."""

    across: float
    sideways: float
    along: float


class Sized(NamedTuple):
    """A hinge, its solids, and by how much its tool departs from the wanted motion [mm]."""

    hinge: Hinge
    links: Links
    miss: float


def smallest_hinge(spec: HingeSpec, motion: Motion, progress: Callable[[str], None]) -> Sized:
    """Return the smallest hinge that passes its checks.

    A spec that requires nothing gets the soundest that was found, even if a check fails.

    Raises:
        InfeasibleError: There is none. It proposes the size that the smallest would need.
    """
    search = _Search(spec, motion, progress)
    size = spec.requirements.size
    if found := search.within(_boxes([spec.mm(edge) for edge in size]) if size else [_ANYWHERE]):
        return found
    if search.unsound and not spec.requirements.stated:
        return search.unsound
    fault = search.fault
    changes: list[Change] = list(search.changes)
    if search.unsound:  # One fits, and is only too weak.
        stiffer = [m for m in MATERIALS.values() if m.modulus > spec.build.material.modulus]
        changes += [{"build.material": m.name} for m in stiffer if m.name in ("pla", "aluminium")]
    if size and (free := search.within([_ANYWHERE], frugal=True)):
        needed = np.sort(free.links.extents)
        if (needed <= spec.mm(1.0) * np.sort(size)).all():
            return free
        shown = " x ".join(f"{edge:.0f}" for edge in np.ceil(needed))
        fault = f"requirements.size: the smallest hinge found for this job takes {shown} mm"
        changes += [{"requirements.size": enlarged(size, (needed / spec.mm(1.0)).tolist())}]
    raise InfeasibleError(fault, changes=changes)


_ANYWHERE = Box(_UNLIMITED, _UNLIMITED, _UNLIMITED)


def _boxes(edges: list[float]) -> list[Box]:
    """Return the ways to lay a box round the hinge: first lengthwise, and broader than wide."""
    ways = {Box(*(edge - _SPARE for edge in way)) for way in permutations(edges)}
    return sorted(ways, key=lambda box: (-box.along, -box.across))


class _Search:
    """Tries ever larger hinges, and remembers why the best of them failed."""

    def __init__(self, spec: HingeSpec, motion: Motion, progress: Callable[[str], None]) -> None:
        self._spec = spec
        self._motion = motion
        self._progress = progress
        self._duty = Duty(spec)
        self._fits: dict[float, tuple[Profiles, float]] = {}
        self._layouts: dict[tuple[int, Room], tuple[Tendon, Tendon] | None] = {}
        self._left: set[float] = set()  # steps of pitch that were not searched to the end
        self._nearest = np.inf
        self.fault = "no room was found for the tendons' drum and idlers over this range"
        self.changes: list[Change] = []
        self.unsound: Sized | None = None

    def within(self, boxes: list[Box], frugal: bool = False) -> Sized | None:
        """Return the smallest sound hinge in the first of some boxes that holds one.

        Unless it is `frugal`, it is made larger where that lets its motors be lighter.
        """
        steps = _PITCH_STEPS[: 1 if self._spec.radii else None]
        tried = []
        # Faces that are far too tight are left at once for rounder ones.
        for step in takewhile(self._can_roll, steps):
            tried.append(step)
            if found := self._with_pitch(step, boxes, frugal, hasty=len(steps) > 1):
                return found
        if left := [step for step in tried if step in self._left]:
            return self._with_pitch(left[-1], boxes, frugal, hasty=False)
        return None

    def _can_roll(self, step: float) -> bool:
        """Whether profiles with a `step` times the least pitch keep within the tolerance."""
        try:
            if step not in self._fits:
                self._progress("Rolling profiles")
                self._fits[step] = self._motion.profiles(step * _LEAST_PITCH)
        except InfeasibleError as error:
            if not self._fits:
                raise
            self.changes += error.changes
        return step in self._fits

    def _with_pitch(self, step: float, boxes: list[Box], frugal: bool, hasty: bool) -> Sized | None:
        profiles, miss = self._fits[step]
        heads = Head(profiles, 1), Head(profiles, 2)
        self._left.discard(step)

        def sound(box: Box) -> Iterator[tuple[Sized, Room]]:
            for hinge, room in self._candidates(profiles, heads, box, frugal):
                if hasty and worst(hinge.face_checks())[0].use > _FAR_TOO_TIGHT:
                    self._left.add(step)
                    return
                if found := self._finished(hinge, box, miss):
                    yield found, room

        for box in boxes:
            if (found := self._levelled(sound(box), box)) or step in self._left:
                return found
        return None

    def _levelled(self, sound: Iterator[tuple[Sized, Room]], box: Box) -> Sized | None:
        """Return the first sound hinge whose drum can be shaped to the torque, or else the first.

        Shaping is slow, and makes no hinge sounder, so it is left until one is sound.
        """
        first = None
        for found, room in islice(sound, _SHAPINGS):
            first = first or found
            hinge = found.hinge
            law = self._duty.shape(hinge.contact.angle)
            if np.ptp(law) <= _LEVEL_LAW:
                break
            self._progress("Shaping the drum")
            if not (pairs := _more_level(hinge, room, law)):
                break
            free = (pair for pair in pairs if not buried(hinge.profiles, pair, hinge.cord))
            for pair in islice(free, _DRUMS):
                reshaped = self._stoutened(replace(hinge, tendons=pair), room, box)
                if reshaped and (level := self._finished(reshaped, box, found.miss)):
                    return level
        return first

    def _candidates(
        self, profiles: Profiles, heads: tuple[Head, Head], box: Box, frugal: bool
    ) -> Iterator[tuple[Hinge, Room]]:
        spec = self._spec
        extents = np.array([head.extent() for head in heads])
        taken = float(extents.min()), float(extents.max())
        tool = profiles.centre.real + spec.mm(spec.link.length)
        least = taken[1] - taken[0]
        if least > box.across or tool - heads[0].region.bounds()[0] > box.along:
            return
        contact = profiles.over_range(_RANGE_SAMPLES)
        reach = float(np.abs(tool - contact.mate).max())
        torque = float(self._duty.torque(contact.angle).max()) + self._duty.tool_force()[0] * reach
        for breadth in self._breadths(least, box.across, torque, frugal):
            self._progress(f"Tendons in {breadth:.0f} mm")
            tension = _rough_tension(torque, breadth)
            tension = spec.tendons.tension[1] if spec.tendons.tension else tension
            for kind in (0, 1):
                # The layout may need more tension than was guessed, and so other hardware.
                for _ in range(2):
                    cord = _cord(spec, tension, breadth)
                    idler = idlers_for(tension, cord, spec.build.material)[kind]
                    room = _room(heads[1], taken, breadth, box, tool, cord, idler)
                    hinge = self._laid_out(profiles, heads, room, box, cord, idler)
                    if hinge is None or _passes(hinge.tendon_checks()):
                        break
                    tension = max(tension, 1.1 * hinge.greatest_tension)
                if hinge is not None:
                    yield hinge, room

    def _breadths(self, least: float, most: float, torque: float, frugal: bool) -> list[float]:
        """Return the breadths to try: upwards from the least that is ample, and then downwards."""
        spec = self._spec
        rungs = sorted({min(least * _GROWTH**step, most) for step in range(_RUNGS)})

        def holds_idlers(breadth: float) -> bool:
            tension = _rough_tension(torque, breadth)
            idler = idlers_for(tension, _cord(spec, tension, breadth), spec.build.material)[1]
            return breadth >= 2 * (_entry(idler) + idler.radius + idler.ear)

        def motor_mass(breadth: float) -> float:
            travel = _ARM_SHARE * breadth * float(np.ptp(spec.limits))
            tension = _rough_tension(torque, breadth)
            drive = drive_for(spec, tension, travel, _cord(spec, tension, breadth))
            return drive.motor.mass if drive.able else np.inf

        rungs = [breadth for breadth in rungs if holds_idlers(breadth)]
        if not rungs:
            return []
        masses = np.array([motor_mass(breadth) for breadth in rungs])
        roomy = np.array(rungs) <= _ROOMY * rungs[0]
        lightest = masses[roomy].min()
        ample = np.isfinite(masses) if frugal or np.isinf(lightest) else masses <= lightest
        first = int(ample.argmax())
        return rungs[first : first + 7] + rungs[:first][::-1][:3]

    def _laid_out(
        self,
        profiles: Profiles,
        heads: tuple[Head, Head],
        room: Room,
        box: Box,
        cord: Cord,
        idler: Idler,
    ) -> Hinge | None:
        contact = profiles.over_range(_RANGE_SAMPLES)
        if (key := (id(profiles), room)) not in self._layouts:  # Boxes lead to the same rooms.
            duty = self._duty.shape(np.linspace(*profiles.ends, SAMPLES))
            self._layouts[key] = lay_out(profiles, room, duty)
        if (tendons := self._layouts[key]) is None:
            return None
        bare = Hinge(self._spec, profiles, contact, heads, tendons, cord, idler, 0.0, 0.0, 0.0)
        return self._stoutened(bare, room, box)

    def _stoutened(self, bare: Hinge, room: Room, box: Box) -> Hinge | None:
        """Return a hinge with the slimmest links that pass, or else the stoutest that fit."""
        spec = self._spec
        narrowest = 2 * (slot_half(bare.idler) + _LEAST_CHEEK)
        widest = min(box.sideways, max(_SQUAT * room.breadth, narrowest))
        widths = [
            min(max(_STEADY * room.breadth, narrowest) * _GROWTH**n, widest) for n in range(8)
        ]
        if spec.link.width:
            widths = [spec.mm(spec.link.width)]
        if not narrowest <= widths[0] <= box.sideways:
            if spec.link.width and widths[0] < narrowest and np.isinf(self._nearest):
                self.fault = f"link.width: the idlers and bands need {narrowest:.3g} mm"
                self.changes = [{"link.width": rounded(1.1 * narrowest / spec.mm(1.0), math.ceil)}]
            return None
        hinge = None
        for width, girth in product(dict.fromkeys(widths), room.breadth * _GIRTHS):
            shank = min(girth, _MOST_SHANK * room.breadth)
            trial = replace(bare, width=width, shank=shank, girth=girth)
            if hinge is None or _flange_fits(trial, room.breadth):
                hinge = trial
                if _passes(hinge.link_checks()):
                    break
        return hinge

    def _finished(self, hinge: Hinge, box: Box, miss: float) -> Sized | None:
        """Return a hinge with its solids, if it passes its checks, clears itself and fits."""
        checks = hinge.link_checks() + hinge.tendon_checks()
        (weakest,) = worst(checks)
        if not weakest.passed and weakest.use >= _SOUNDER * self._nearest:
            return None
        self._progress("Links")
        try:
            links = Links(hinge)
            fault = clash(hinge, links)
        except InfeasibleError as error:
            fault = str(error)
        if fault:
            self.fault = self.fault if np.isfinite(self._nearest) else fault
            return None
        if (np.sort(links.extents) > np.sort(box) + _SPARE).any():
            return None
        (weakest,) = worst([weakest, drum_check(hinge, links)])
        if weakest.passed:
            return Sized(hinge, links, miss)
        self._nearest = weakest.use
        self.fault = f"in the soundest hinge found, {weakest}"
        self.unsound = Sized(hinge, links, miss)
        return None


def _more_level(hinge: Hinge, room: Room, law: Array) -> list[tuple[Tendon, Tendon]]:
    """Return the tendons on drums that are worth having for a round one, the most level first."""

    def ripple(pair: tuple[Tendon, Tendon]) -> float:
        return math.hypot(*(spread(tendon, hinge.contact, law) for tendon in pair))

    flexors, extensors = shaped(hinge.profiles, room, hinge.tendons, law)
    ripples = {pair: ripple(pair) for pair in product(flexors, extensors)}
    better = [pair for pair in ripples if ripples[pair] < _WORTH_SHAPING * ripples[hinge.tendons]]
    return sorted(better, key=ripples.__getitem__)


def _passes(checks: list[Check]) -> bool:
    return all(check.passed for check in checks)


def _cord(spec: HingeSpec, tension: float, breadth: float) -> Cord:
    """Return a cord that bears a tension, and is stiff enough for `tendons.stiffness`."""
    rate = (spec.tendons.stiffness or 0.0) / spec.mm(1.0)
    return cord_for(tension, rigidity_for(rate, _SPAN * breadth, spec.tendons.sheathed))


def _rough_tension(torque: float, breadth: float) -> float:
    return 1.2 * (1 + PRETENSION) * torque / (_ARM_SHARE * breadth)


def _entry(idler: Idler) -> float:
    """Return how far from the middle a tendon passes the flange: idlers and sheaths need room."""
    return max(idler.lip + PLAY, 1.5, 0.3 * idler.radius)


def _flange_fits(hinge: Hinge, breadth: float) -> bool:
    flange = hinge.flange
    return 2 * flange.reach <= breadth and flange.across >= hinge.shank + flange.thread


def _room(
    head: Head,
    taken: tuple[float, float],
    breadth: float,
    box: Box,
    tool: float,
    cord: Cord,
    idler: Idler,
) -> Room:
    flange = max(3.0, 0.1 * breadth) + PLAY  # about as thick as one will be
    return Room(
        breadth=breadth,
        taken=taken,
        floor=tool - box.along + flange + idler.ear + PLAY,
        ceiling=tool - flange,
        core=head.core,
        idler=idler.radius,
        rim=cord.diameter + PLAY,
        ear=idler.ear,
        entry=_entry(idler),
        bend=cord.least_radius,
    )
