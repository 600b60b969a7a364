"""The links' outlines in the plane. A region's x is `along`, and its y is `across`."""

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_synthesis.cad.plates import Section, blob, disk, joined

from .profiles import Contact, Profiles

_FACE_POINTS = 121
_WEDGE_POINTS = 25
_FAR = 2e4  # beyond any link [mm]
_STOP_SHARE = 0.6  # length of an end stop's flat, in pitches
_BULK = 1.3  # the most room round a core, in pitches: a flat face needs no whole roller behind it
_ROLLER_BULK = 2.5  # the same, of a circle
_SWELLING = 3.0  # how far behind the head a link is thickest, for each unit that it swells
_NECK_SHARE = 0.55  # of a head's radius


def xy(points: ArrayLike) -> Array:
    """Return complex points as rows of two numbers."""
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def hull(points: ArrayLike) -> Section:
    """Return the convex hull of complex points."""
    return Section.hull_points(xy(np.ravel(points)))


def round_at(centre: complex, radius: float) -> Section:
    """Return a disk."""
    return disk(xy(centre), radius, 64)


def corners(section: Section) -> list[Array]:
    """Return a region's boundaries as complex points."""
    return [np.asarray(polygon) @ [1, 1j] for polygon in section.to_polygons()]


def moved(section: Section, contact: Contact, index: int) -> Section:
    """Return a region of link 2 in link 1, at one of some angles."""
    shift = contact.to_base(0.0)[index]
    return section.rotate(float(np.degrees(contact.angle[index]))).translate(tuple(xy(shift)))


def swept(section: Section, contact: Contact) -> Section:
    """Return all of link 1's plane that a convex region of link 2 passes over."""
    places = [moved(section, contact, index) for index in range(len(contact.angle))]
    return joined(Section.batch_hull(places[i : i + 2]) for i in range(len(places) - 1))


class Head:
    """The end of a link that rolls: its face, a flat at each end of that, and what backs them.

    The two links' flats meet at the ends of the travel, and are its stops.

    Args:
        link: 1 or 2.
        inset: Of the face from the profile: half a band's thickness.

    Attributes:
        face: Points from one stop to the other, with their outward `normals`.
        core: A point deep inside it, and `radius` the room round that.
        curving: The face's least radius of curvature.
        horns: The outer end of each flat.
    """

    def __init__(self, profiles: Profiles, link: int, inset: float = 0.0) -> None:
        contact = profiles.between_stops(_FACE_POINTS)
        points, self.normals, radii = contact.face(link)
        self.face = points - inset * self.normals
        self.curving = float(radii.min()) - inset
        bulk = _BULK if np.ptp(radii) > 1e-9 else _ROLLER_BULK
        self.radius = min(self.curving, bulk * float(contact.pitch.max()))
        inner = self.face - self.radius * self.normals
        self.core = complex(inner[len(inner) // 2])
        onward = 1j * contact.normal / (contact.turn if link == 2 else 1)
        flats = _STOP_SHARE * contact.pitch[[0, -1]]
        self.horns = self.face[[0, -1]] + flats * onward[[0, -1]] * [-1, 1]
        rounding = min(self.radius, flats.min()) / 2
        tips = self.horns - rounding * self.normals[[0, -1]]
        pieces = [hull(np.r_[self.face, self.core])]
        pieces += [round_at(centre, rounding) for centre in tips]
        pieces += [round_at(centre, 0.999 * self.radius) for centre in inner[[0, -1]]]
        # A link that keeps behind every tangent of its face cannot meet the other link.
        self._behind = Section.square((2 * _FAR, 2 * _FAR), True)
        for index in np.linspace(0, _FACE_POINTS - 1, _WEDGE_POINTS).astype(int):
            half_plane = _FAR * np.array([2j, -2j, -4 + 2j, -4 - 2j])
            self._behind ^= hull(self.face[index] + self.normals[index] * half_plane)
        # Between those tangents, only the face itself is right.
        self._behind -= _beyond(self.face, self.normals, 0.5 * self.radius)
        self.region = Section.batch_hull(pieces) ^ self._behind

    def outline(self, end: complex, shank: float, girth: float) -> Section:
        """Return the link's side plate, out to a flange at `end`, where it is 2 `shank` thick.

        Behind a head that is too slender for its load, it swells to 2 `girth`.
        """
        inward = np.sign((self.core - end).real)
        foot = hull(end + np.array([1j, -1j, 1e-3 * inward]) * shank)
        pieces = [self.region, foot]
        if girth > self.radius:
            length = abs((self.core - end).real)
            setback = min(_SWELLING * (girth - self.radius), length / 2)
            belly = round_at(self.core.real - inward * setback, girth)
            within = hull(end + inward * np.array([0, _FAR]) + _FAR * np.array([[1j], [-1j]]))
            pieces.append(belly ^ within)
        taper = Section.batch_hull(pieces) ^ self._behind
        neck = Section.batch_hull(
            [round_at(self.core, min(shank, _NECK_SHARE * self.radius)), foot]
        )
        return taper + neck

    def extent(self) -> tuple[float, float]:
        """Return the least and the greatest `across`."""
        _, low, _, high = self.region.bounds()
        return low, high

    def seats(self, outline: Section, distance: float) -> list[tuple[complex, complex, float]]:
        """Return where the band off each end of the face is fixed, `distance` past the flat.

        Each is a point of the outline, its outward normal, and the way there from the face.
        """
        boundary = max(corners(outline), key=len)
        steps = np.abs(np.diff(np.r_[boundary, boundary[0]]))
        along = np.r_[0.0, np.cumsum(steps)]
        ring = np.r_[boundary, boundary[0]]
        # Boundaries run anticlockwise, and so does link 1's face; link 2's runs the other way.
        way = np.sign((np.diff(self.face[:2]) / self.normals[0]).imag[0])
        found = []
        for end, sign in ((0, -way), (-1, way)):
            start = along[np.abs(boundary - self.face[end]).argmin()]
            run = abs(self.horns[end] - self.face[end]) + distance
            places = (start + sign * run + np.array([0, -0.1, 0.1])) % along[-1]
            point, before, after = np.interp(places, along, ring)
            found.append((point, -1j * (after - before) / abs(after - before), run))
        return found


def _beyond(face: Array, normals: Array, depth: float) -> Section:
    """Return the strip that lies just outside a face."""
    strip = xy(np.r_[face, (face + depth * normals)[::-1]])
    return Section([strip]) + Section([strip[::-1].copy()])


def thicknesses(outline: Section, stations: Array) -> Array:
    """Return a region's extent, across, at some places along it."""
    total = np.zeros(len(stations))
    for polygon in corners(outline):
        start = polygon[:, None]
        end = np.roll(polygon, -1)[:, None]
        run = (end - start).real
        crosses = (start.real <= stations) != (end.real <= stations)
        share = (stations - start.real) / np.where(run == 0, 1, run)
        total -= (crosses * np.sign(run) * (start + share * (end - start)).imag).sum(axis=0)
    return total


def bar_between(points: ArrayLike, radius: float) -> Section:
    """Return the convex hull of disks at complex points."""
    return blob(xy(np.ravel(points)), radius, 32)
