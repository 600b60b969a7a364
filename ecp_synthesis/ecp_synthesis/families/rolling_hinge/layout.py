"""Where the idlers and the drum go: the longest moment arms in the room that there is."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from ecp_description.arrays import Array
from ecp_synthesis.search.evolution import evolve

from .profiles import Contact, Profiles
from .tendons import SIDES, Circle, Tendon, moment_arm, span

SAMPLES = 25
"""Of the angle, between the stops."""

_EASY_SHEAR = np.radians(33)  # a tendon that leans farther from the normal loads the bands
_MOST_SHEAR = np.radians(60)
_LEAST_WRAP = np.radians(12)  # on an idler
_HEIGHT_COST = 0.08  # of link 1's length, beside the moment arm
_SHAPED_SPARE = 0.05  # wrap at a stop [rad]; more would stand in the other tendon's way
_MOST_LOBES = 3
_LEVEL = 0.03  # spread of the tension at which no more lobes are added
_SHRINKINGS = (1.0, 0.85, 0.7, 0.55)


@dataclass(frozen=True)
class Room:
    """What the tendons must fit in.

    Attributes:
        breadth: Of both links, across.
        taken: The least and greatest `across` of the links without their pulleys.
        floor: The lowest place for an idler's centre.
        ceiling: The highest place for the drum's rim, in link 2.
        core: A point deep in link 2's head, by which the drum is held.
        idler: Radius, to the tendon's centre line.
        rim: What a pulley needs beyond that line, with its share of the clearance.
        ear: Radius of the plate round an idler's axle.
        entry: Distance of each tendon from the middle, as it comes through the flange.
        bend: Least radius of the drum.
    """

    breadth: float
    taken: tuple[float, float]
    floor: float
    ceiling: float
    core: complex
    idler: float
    rim: float
    ear: float
    entry: float
    bend: float


def lay_out(profiles: Profiles, room: Room, duty: Array) -> tuple[Tendon, Tendon] | None:
    """Return the flexor and the extensor on one round drum, or None if there is no room.

    Args:
        duty: The torque at `SAMPLES` angles between the stops, as a share of its greatest.
    """
    contact = profiles.between_stops(SAMPLES)
    half = room.breadth / 2
    largest = min(half - room.rim, room.ceiling - room.core.real + half / 2)
    top = float(contact.point.real.max())
    bottom = max(room.floor, float(contact.point.real.min()) - 2.5 * room.breadth - 6 * room.idler)
    if largest <= room.bend or bottom >= top:
        return None

    def tendons(values: Array) -> list[Tendon]:
        drum = Circle(room.core + (values[0] + 1j * values[1]) * values[2], values[2])
        height = bottom + values[3]
        return [
            Tendon(
                side,
                Circle(height + 1j * side * (room.entry + room.idler), room.idler),
                Circle(height + rise + 1j * side * out, room.idler),
                (drum,),
            )
            for side, rise, out in zip(SIDES.values(), values[4:6], values[6:8], strict=True)
        ]

    def judged(values: Array) -> tuple[Array, Array]:
        """Return each candidate's merit, and by how much it breaks the rules [mm]."""
        pair = tendons(values[..., None])
        drum = pair[0].lobes[0]
        moved = Circle(contact.to_base(drum.centre), drum.radius)
        arms = []
        leans = []
        short = [drum.centre.real + drum.radius + room.rim - room.ceiling]
        for tendon in pair:
            side = tendon.side
            free = span(tendon.upper, -side, moved, -side)
            arms.append(moment_arm(contact, free, side))
            leans.append(np.abs(np.angle(free.direction / contact.normal)))
            wrap = side * (np.angle(tendon.crossing.direction) - np.angle(free.direction))
            gap = np.abs(tendon.upper.centre - tendon.lower.centre) - 2 * (room.idler + room.rim)
            short += [half * (_LEAST_WRAP - wrap), half * (leans[-1] - _MOST_SHEAR), -gap]
            short.append(room.bend / 2 - arms[-1])
            for idler in (tendon.lower, tendon.upper):
                reach = drum.radius + room.idler + 2 * room.rim
                short.append(reach - np.abs(moved.centre - idler.centre))
        short.append(_breadth(pair, drum.centre.imag, drum.radius, room) - room.breadth)
        broken = np.sum([np.maximum(each, 0).max(axis=-1) for each in short], axis=0)
        weakest = (np.array(arms) / duty).min(axis=(0, 2))
        lean = np.maximum(np.max(leans, axis=(0, 2)) - _EASY_SHEAR, 0)
        evenness = 0.1 * (np.array(arms) / duty).min(axis=2).mean(axis=0)
        return (weakest + evenness + _HEIGHT_COST * values[3]) / half - 0.7 * lean, broken

    def cost(values: Array) -> Array:
        merit, broken = judged(values)
        return np.where(broken > 0, 10 + broken / half, -merit)

    nearest = room.entry + room.idler
    rise = (0.0, top - bottom)
    out = (nearest, max(room.breadth - room.ear + min(np.abs(room.taken)), nearest + 1e-3) / 1.5)
    shift = (-0.6, 0.6)
    bounds = [shift, shift, (room.bend, largest), rise, rise, rise, out, out]
    best = evolve(cost, bounds, generations=120, members=10)[0]
    if judged(best[:, None])[1][0] > 0:
        return None
    flexor, extensor = tendons(best)
    return flexor, extensor


def _breadth(pair: list[Tendon], drum: Array, radius: Array, room: Room) -> Array:
    """Return the extent, across, of the links with their drum and their idlers' ears."""
    right = np.maximum(drum + radius + room.rim, pair[0].upper.centre.imag + room.ear)
    left = np.minimum(drum - radius - room.rim, pair[1].upper.centre.imag - room.ear)
    return np.maximum(right, room.taken[1]) - np.minimum(left, room.taken[0])


def spread(tendon: Tendon, contact: Contact, torque: Array) -> float:
    """Return by how much the greatest tension for a torque is above the least, as a share."""
    tension = torque / tendon.arms(contact)
    return float(tension.max() / tension.min() - 1)


def shaped(
    profiles: Profiles, room: Room, pair: tuple[Tendon, Tendon], torque: Array
) -> list[list[Tendon]]:
    """Return, for each tendon, drums on which its tension is nearly level: the most level first.

    Args:
        torque: At even steps over the range.
    """
    contact = profiles.over_range(len(torque))
    stops = profiles.between_stops(SAMPLES)
    found = []
    for tendon in pair:
        options = [tendon]
        for shrinking in _SHRINKINGS:
            arms = shrinking * torque * (tendon.arms(contact) / torque).min()
            for count in range(1, _MOST_LOBES + 1):
                start = _envelope(tendon, contact, arms, count, room.bend)
                trial = _refined(start, contact, stops, arms, pair, room)
                if trial is not None:
                    options.append(trial)
                if min(spread(each, contact, torque) for each in options) < _LEVEL:
                    break
            if min(spread(each, contact, torque) for each in options) < 3 * _LEVEL:
                break
        found.append(sorted(options, key=lambda each: spread(each, contact, torque)))
    return found


def _envelope(tendon: Tendon, contact: Contact, arms: Array, count: int, bend: float) -> Tendon:
    """Return lobes that touch the envelope of the tendon's lines, as for a non-circular spool.

    At each angle the line touches the idler, and passes the contact at the wanted arm. Each lobe
    is the circle that is nearest to touching its share of those lines.
    """
    side = tendon.side
    line = span(tendon.upper, -side, Circle(contact.point, arms), -side)
    normals = 1j * side * line.direction / contact.turn
    support = (contact.to_link(line.start) * np.conj(normals)).real
    lobes = []
    for part in np.array_split(np.arange(len(arms)), count)[::side]:
        rows = np.c_[normals[part].real, normals[part].imag, np.ones(len(part))]
        radius = np.linalg.lstsq(rows, support[part], rcond=None)[0][2]
        # Lobes smaller than the envelope's own circles are sure not to hide each other.
        radius = np.clip(radius * (0.7 if count > 1 else 1.0), 1.01 * bend, 3 * arms.max() + bend)
        centre = np.linalg.lstsq(rows[:, :2], support[part] - radius, rcond=None)[0]
        lobes.append(Circle(complex(*centre), float(radius)))
    return replace(tendon, lobes=tuple(lobes), spare=_SHAPED_SPARE)


def _refined(
    tendon: Tendon,
    contact: Contact,
    stops: Contact,
    arms: Array,
    pair: tuple[Tendon, Tendon],
    room: Room,
) -> Tendon | None:
    """Return a drum nearer to the wanted arms and inside the room, or None if it does not fit."""
    drum = pair[0].lobes[0]
    idlers = np.array([idler.centre for each in pair for idler in (each.lower, each.upper)])
    passing = stops.to_link(idlers[:, None]).ravel()
    ears = [each.upper.centre.imag + each.side * room.ear for each in pair]
    edges = [
        *ears,
        *room.taken,
        *(drum.centre.imag + s * (drum.radius + room.rim) for s in (1, -1)),
    ]

    def built(values: Array) -> Tendon:
        lobes = [Circle(complex(x, y), radius) for x, y, radius in values.reshape(-1, 3)]
        return replace(tendon, lobes=tuple(lobes))

    def trespass(trial: Tendon) -> Array:
        rim = trial.wound(stops, 24)[0]
        beyond = [
            room.idler + 2 * room.rim - np.abs(rim[:, None] - passing).min(axis=1),
            rim.real + room.rim - room.ceiling,
            np.abs(rim - room.core) - room.breadth,  # or it would be a thin fin along the link
            rim.imag + room.rim - max(edges),
            min(edges) - rim.imag + room.rim,
            drum.radius * (_LEAST_WRAP / 2 - trial.idler_wraps(stops)[1]),
        ]
        return np.maximum(np.concatenate(beyond), 0)

    def residuals(values: Array) -> Array:
        trial = built(values)
        ratios = trial.arms(contact) / arms
        level = ratios / ratios.mean() - 1
        return np.r_[level, ratios.mean() - 1, 20 * trespass(trial) / drum.radius]

    start = np.ravel([(lobe.centre.real, lobe.centre.imag, lobe.radius) for lobe in tendon.lobes])
    least = np.tile([-np.inf, -np.inf, room.bend], len(tendon.lobes))
    trial = built(least_squares(residuals, start, bounds=(least, np.inf), max_nfev=30).x)
    met = trial.free(stops)[1][:: tendon.side]
    order = met[np.r_[True, np.diff(met) != 0]]
    trial = replace(trial, lobes=tuple(trial.lobes[index] for index in order))
    fits = trespass(trial).max() < room.rim / 4 and trial.arms(stops).min() > 0
    return trial if fits and len(set(order)) == len(order) else None
