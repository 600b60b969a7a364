"""The links as solids, in the base's frame with the angle at zero."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.cad.collisions import first_clash, segment_gaps
from ecp_synthesis.cad.plates import Section, joined, track
from ecp_synthesis.cad.solids import Solid
from ecp_synthesis.kit.stock import Cord
from ecp_synthesis.strength.checks import Check

from .hardware import LEAST_WALL, PLAY, Idler
from .hinge import BAND_GAP, Hinge
from .outlines import Head, bar_between, hull, round_at, swept, xy
from .profiles import Contact, Profiles
from .tendons import Tendon

SHEATH = 2.0
"""Outer diameter of a sheath, over that of its tendon [mm]."""

STAND_SCREW = 4.0

_LEAST_STAND = 45.0  # height, for the tendons to reach their winches without bending much [mm]
_STAND_ROOM = 10.0  # between link 2 and the bench [mm]
_WINDOW = 0.4  # share of the length of each of its legs
_SILL = 3.0  # that joins its legs [mm]
_LEAST_STRADDLE = 8.0  # [mm]
_HUB_NOTCH = 4.0  # on the mean shear, for the twist that goes with it
_BACKING = 2.5  # depth of a shaped drum behind its groove, in idlers' radii
_SWEEP_SAMPLES = 25
_TOUCH = 0.05  # overlap that is put down to the faces' facets [mm^3]
_BONDED_TAIL = 4.0  # of a band that is too narrow for a screw [mm]
_TO_SPACE = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])  # from along, across, sideways
_Y = np.array([0.0, 1.0, 0.0])
_Z = np.array([0.0, 0.0, 1.0])


def in_space(hinge: Hinge, points: ArrayLike, sideways: ArrayLike = 0.0) -> Array:
    """Return points of the plane as x, y and z from the base's origin."""
    shifted, y = np.broadcast_arrays(np.asarray(points) - hinge.origin, sideways)
    return np.stack([shifted.imag, y, shifted.real], axis=-1)


def poses(hinge: Hinge, contact: Contact) -> tuple[Array, Array]:
    """Return link 2's positions and xyzw quaternions."""
    return in_space(hinge, contact.to_base(hinge.origin)), about_y(contact.angle)


def about_y(angles: Array) -> Array:
    """Return turns about the hinge's axis as xyzw quaternions."""
    return np.column_stack([0 * angles, np.sin(angles / 2), 0 * angles, np.cos(angles / 2)])


def drum_rims(profiles: Profiles, tendons: tuple[Tendon, Tendon]) -> list[tuple[Array, Array]]:
    """Return the drum's convex pieces, each as points on a tendon's line and their normals."""
    if tendons[0].lobes == tendons[1].lobes:
        (lobe,) = tendons[0].lobes
        normals = np.exp(2j * np.pi * np.arange(180) / 180)
        return [(lobe.centre + lobe.radius * normals, normals)]
    stops = profiles.between_stops(_SWEEP_SAMPLES)
    pieces = []
    for tendon in tendons:
        points, normals = tendon.wound(stops)
        # What backs the groove stays within the lobes, and so out of its own tendon's way.
        depth = min(1.6 * min(lobe.radius for lobe in tendon.lobes), _BACKING * tendon.upper.radius)
        backing = (points - depth * normals)[::8]
        pieces.append((np.r_[points, backing], np.r_[normals, 0 * backing]))
    return pieces


def corridor(profiles: Profiles, tendon: Tendon, radius: float) -> Section:
    """Return all of link 2's plane that comes within `radius` of a tendon's free run."""
    stops = profiles.between_stops(_SWEEP_SAMPLES)
    free = tendon.free(stops)[0]
    lines = np.transpose([stops.to_link(free.start), stops.to_link(free.end)])
    return joined(bar_between(lines[i : i + 2], radius) for i in range(len(lines) - 1))


def buried(profiles: Profiles, tendons: tuple[Tendon, Tendon], cord: Cord) -> bool:
    """Whether one tendon's free run would cut through the other's groove."""
    stops = profiles.between_stops(_SWEEP_SAMPLES)
    grooves = [track(xy(tendon.wound(stops, 16)[0]), cord.diameter) for tendon in tendons]
    runs = [corridor(profiles, tendon, cord.diameter + LEAST_WALL) for tendon in tendons[::-1]]
    return any(not (groove ^ run).is_empty() for groove, run in zip(grooves, runs, strict=True))


def wheel(idler: Idler, cord: Cord) -> Solid:
    """Return an idler about the y axis, with a groove whose flanks print without support."""
    root = idler.radius - cord.diameter / 2
    rim = idler.radius + idler.lip
    flat = cord.diameter / 2
    flank = min(flat + rim - root, idler.width / 2 - 0.1)
    heights = np.array([-idler.width / 2, -flank, -flat, flat, flank, idler.width / 2])
    ring = np.exp(2j * np.pi * np.arange(48) / 48) * np.array([[rim, rim, root, root, rim, rim]]).T
    solid = solids.lofted(np.stack([ring.imag, heights[:, None] + 0 * ring.real, ring.real], -1))
    return solid - solids.cylinder(-idler.width * _Y, idler.width * _Y, idler.axle / 2 + 0.1)


def stand(hinge: Hinge, links: "Links") -> tuple[Solid, Array]:
    """Return a trestle for the bench, and its feet's holes. The tendons leave between its legs."""
    flange = hinge.flange
    positions, turns = poses(hinge, hinge.profiles.between_stops(7))
    places = (solids.placed(links.solids[1], *pose) for pose in zip(positions, turns, strict=True))
    dip = -min(place.bounding_box()[2] for place in places)
    height = np.ceil(max(dip + _STAND_ROOM, _LEAST_STAND))
    wall = max(flange.thickness, 4.0)
    length = 2 * flange.reach
    # The legs stand outside the flange's nuts.
    leg = max(flange.sideways + flange.thread + 0.5, _LEAST_STRADDLE) + wall / 2
    pieces = [solids.box((length, 2 * leg + wall, wall), (0, 0, -wall / 2))]
    foot = leg + wall / 2 + 1.5 * STAND_SCREW
    for side in (-1, 1):
        pieces.append(solids.box((length, wall, height), (0, side * leg, -height / 2)))
        size = (max(length, 5 * STAND_SCREW), 3 * STAND_SCREW + wall, wall)
        pieces.append(solids.box(size, (0, side * (foot - wall / 2), wall / 2 - height)))
    reach = size[0] / 2 - 1.25 * STAND_SCREW
    feet = np.array([(x, y, -height) for x in (-reach, reach) for y in (-foot, foot)])
    holes = [fittings.screw_hole(at - _Z, at + (wall + 1) * _Z, STAND_SCREW) for at in feet]
    for x, y in product((-flange.across, flange.across), (-flange.sideways, flange.sideways)):
        holes.append(fittings.screw_hole((x, y, 1), (x, y, -wall - 1), flange.thread))
    # Its top is open from end to end, so that a tendon can leave at any slant.
    opening = 2 * (flange.sideways - flange.thread)
    holes.append(solids.box((2 * length, opening, 2 * wall + 1)))
    # Where link 2 swings low over one end, a tendon must go out through a leg to find its winch.
    window = (_WINDOW * length, 2 * leg + 2 * wall, height - 2 * wall - 0.2)
    holes.append(solids.box(window, (0, 0, -height / 2)))
    pieces.append(solids.box((length, 2 * leg, _SILL), (0, 0, _SILL / 2 - height)))
    return solids.one_piece(solids.union(pieces) - solids.union(holes), "the stand"), feet


class Links:
    """Both links.

    Attributes:
        solids: Link 1 and link 2.
        faces: Their rolling faces, as grids for each side plate.
        outlines: Of their side plates.
        band_length: Of each band, between its fixings.
        hub_area: By which each side plate holds the drum, or its smaller piece.
        extents: Of both links together at home.
        tool_holes: Whether link 2's flange has room for the standard tool flange's holes.
    """

    def __init__(self, hinge: Hinge) -> None:
        self._hinge = hinge
        band = hinge.band
        self._heads = [Head(hinge.profiles, link, band.thickness / 2) for link in (1, 2)]
        pairs = zip(self._heads, hinge.ends, strict=True)
        self.outlines = [head.outline(end, hinge.shank, hinge.girth) for head, end in pairs]
        self._stops = hinge.profiles.between_stops(_SWEEP_SAMPLES)
        tail = 2.5 * band.screw or _BONDED_TAIL
        self._seats = [h.seats(o, tail) for h, o in zip(self._heads, self.outlines, strict=True)]
        rolled = float(np.abs(np.diff(self._heads[0].face)).sum())
        tails = max(self._seats[0][end][2] + self._seats[1][1 - end][2] for end in (0, 1))
        self.band_length = rolled + tails
        entry = abs(hinge.tendons[0].entry.imag)
        room = min(hinge.flange.reach, hinge.width / 2)
        self.tool_holes = room >= 1.6 * fittings.FLANGE_RADIUS and entry <= 3
        drum, hub = self._drum()
        self.hub_area = min(sorted(piece.area() for piece in hub.decompose())[-2:], default=0.0)
        self.solids = [
            solids.one_piece(self._fixed(hub) - self._holes(0), "link 1"),
            solids.one_piece(self._moving(drum, hub) - self._holes(1), "link 2"),
        ]
        self.faces = [self._faces(link) for link in (0, 1)]
        positions, turns = poses(hinge, hinge.profiles.at(hinge.profiles.home))
        both = [self.solids[0], solids.placed(self.solids[1], positions[0], turns[0])]
        corners = np.vstack([np.reshape(solid.bounding_box(), (2, 3)) for solid in both])
        self.extents = np.ptp(corners, axis=0)

    def _layer(self, section: Section, low: float, high: float) -> Solid:
        shift = -self._hinge.origin
        solid = section.translate((shift.real, shift.imag)).extrude(high - low)
        return solids.placed(solid, low * _Y, _TO_SPACE)

    def _both_sides(self, section: Section, inner: float, outer: float) -> Solid:
        return self._layer(section, inner, outer) + self._layer(section, -outer, -inner)

    def _frame(self, link: int) -> Solid:
        """Return a link's side plates and flange."""
        hinge = self._hinge
        flange = hinge.flange
        face = in_space(hinge, hinge.tool if link else hinge.origin)
        middle = face + (-1 if link else 1) * flange.thickness / 2 * _Z
        plate = solids.box((2 * flange.reach, hinge.width, flange.thickness), middle)
        return plate + self._both_sides(self.outlines[link], hinge.inside, hinge.width / 2)

    def _drum(self) -> tuple[Solid, Section]:
        """Return the drum with its groove, and the region by which it joins the side plates."""
        hinge = self._hinge
        cord = hinge.cord.diameter
        half = hinge.idler.width / 2
        rims = drum_rims(hinge.profiles, hinge.tendons)
        pieces = []
        roots = []
        for (points, normals), other in zip(rims, hinge.tendons[::-1], strict=False):
            root = points - cord / 2 * normals
            rim = points + cord * normals
            flank = min(2 * cord, half - 0.1)
            layers = [solids.hull([in_space(hinge, root, y) for y in (-half, half)])]
            for side in (-1, 1):
                rings = (root, cord / 2), (rim, flank), (rim, half)
                layers.append(solids.hull([in_space(hinge, ring, side * y) for ring, y in rings]))
            pieces.append(solids.union(layers))
            roots.append(hull(root))
            if len(rims) > 1:  # What backs one tendon's groove gives way to the other tendon.
                passing = corridor(hinge.profiles, other, cord)
                pieces[-1] -= self._layer(passing, -2 * half, 2 * half)
                roots[-1] -= passing
        if len(rims) > 1:
            webs = self._webs(roots)
            pieces.append(self._layer(webs, -half, half))
            roots.append(webs)
        return solids.union(pieces), (joined(roots) ^ self.outlines[1]).offset(-0.1)

    def _webs(self, lobes: list[Section]) -> Section:
        """Return what ties shaped lobes to the link's axis: they may stand beside its plates."""
        hinge = self._hinge
        cord = hinge.cord.diameter
        webs = []
        for lobe in lobes:
            low, _, high, _ = lobe.bounds()
            spine = np.array([low, high + _BACKING * hinge.idler.radius]) + 1j * hinge.tool.imag
            webs.append(Section.batch_hull([lobe, bar_between(spine, LEAST_WALL)]))
        runs = [corridor(hinge.profiles, tendon, cord) for tendon in hinge.tendons]
        runs += [track(xy(tendon.wound(self._stops, 16)[0]), cord) for tendon in hinge.tendons]
        pieces = (joined(webs) - joined(runs)).decompose()
        return joined(piece for piece in pieces if not (piece ^ joined(lobes)).is_empty())

    def _fixed(self, hub: Section) -> Solid:
        hinge = self._hinge
        idler = hinge.idler
        foot = hull(hinge.ends[0] + np.array([1j, -1j, 1e-3]) * hinge.flange.across)
        ears = Section.batch_hull([bar_between(hinge.axles, idler.ear), foot])
        for piece in hub.decompose():
            ears -= swept(piece.hull().offset(PLAY), self._stops)
        near = idler.width / 2 + PLAY
        plates = self._both_sides(ears, near, hinge.inside - PLAY)
        joins = self._both_sides(ears ^ self.outlines[0], near, hinge.inside + PLAY)
        return self._frame(0) + plates + joins

    def _moving(self, drum: Solid, hub: Section) -> Solid:
        inside = self._hinge.inside + PLAY
        return self._frame(1) + drum + self._layer(hub, -inside, inside)

    def _holes(self, link: int) -> Solid:
        own = self._knots() if link else self._axles()
        return solids.union([*self._flange_holes(link), *self._band_holes(link), *own])

    def _flange_holes(self, link: int) -> list[Solid]:
        hinge = self._hinge
        flange = hinge.flange
        cord = hinge.cord.diameter
        face = in_space(hinge, hinge.tool if link else hinge.origin)
        inward = -_Z if link else _Z

        def run(x: float, y: float, start: float, end: float) -> tuple[Array, Array]:
            place = face + np.array([x, y, 0])
            return place + start * inward, place + end * inward

        back = flange.thickness
        holes = []
        for x, y in product((-flange.across, flange.across), (-flange.sideways, flange.sideways)):
            holes.append(fittings.screw_hole(*run(x, y, -1, back + 1), flange.thread))
            # Room for the screw's head or its nut, where the side plate widens over it.
            holes.append(solids.cylinder(*run(x, y, back, back + 2 * flange.thread), flange.thread))
        for tendon in hinge.tendons:
            x = tendon.entry.imag
            # Through link 2 the next hinge's sheaths pass; in link 1 a sheath is stopped half-way.
            socket = back + 1 if link else back / 2
            holes.append(fittings.seat(*run(x, 0, -1, socket), cord + SHEATH))
            holes.append(solids.cylinder(*run(x, 0, -1, back + 1), cord / 2 + 0.4))
        for x, y in fittings.FLANGE_HOLES if link and self.tool_holes else ():
            holes.append(fittings.pilot_hole(*run(x, y, -1, 8), 3))
        return holes

    def _band_holes(self, link: int) -> list[Solid]:
        """Return pilot holes. The outer bands run one way, and the inner bands the other."""
        hinge = self._hinge
        band = hinge.band
        holes = []
        for end, (point, normal, _) in enumerate(self._seats[link] if band.screw else ()):
            y = hinge.inside + band.width / 2 + (band.width + BAND_GAP) * (end == link)
            depth = min(3 * band.screw, self._heads[link].radius)
            for side in (-1, 1):
                ends = in_space(hinge, [point + normal, point - depth * normal], side * y)
                holes.append(fittings.pilot_hole(ends[0], ends[1], band.screw))
        return holes

    def _axles(self) -> list[Solid]:
        hinge = self._hinge
        return [self._cross_hole(0, axle, hinge.idler.axle + fittings.FIT) for axle in hinge.axles]

    def _knots(self) -> list[Solid]:
        """Return, for each tendon, a bore from its groove to a pocket for its knot."""
        hinge = self._hinge
        cord = hinge.cord.diameter
        holes = []
        for tendon in hinge.tendons:
            points, normals = tendon.wound(self._stops)
            pocket = points[-1] - (2 * cord + 1.5 * LEAST_WALL) * normals[-1]
            ends = in_space(hinge, [points[-1] + 2 * cord * normals[-1], pocket])
            holes.append(solids.cylinder(ends[0], ends[1], cord / 2 + 0.2, sides=12))
            if hinge.tendons[0].lobes != hinge.tendons[1].lobes:
                # The other tendon's lobe may cover the spare wrap, which then runs in a tunnel.
                holes.append(solids.tube(in_space(hinge, points[::-6][:6]), 0.45 * cord))
            holes.append(self._cross_hole(1, pocket, 3 * cord + 0.5))
        return holes

    def _cross_hole(self, link: int, centre: complex, diameter: float) -> Solid:
        """Return a hole along the hinge's axis: right through, unless that would mar the face."""
        hinge = self._hinge
        clear = np.abs(self._heads[link].face - centre).min() > diameter / 2 + LEAST_WALL
        half = hinge.width / 2 + 1 if clear else hinge.inside
        return self._layer(round_at(centre, diameter / 2), -half, half)

    def _faces(self, link: int) -> tuple[Array, ...]:
        hinge = self._hinge
        face = self._heads[link].face[:: -2 if link else 2, None]
        across = np.linspace(hinge.inside, hinge.width / 2, 4)
        return in_space(hinge, face, across), in_space(hinge, face, -across[::-1])


def drum_check(hinge: Hinge, links: Links) -> Check:
    """Return the stress where the drum joins the side plates, which both tendons pull across."""
    shear = _HUB_NOTCH * 2 * hinge.greatest_tension / (2 * max(links.hub_area, 1e-6))
    return Check("stress in the drum's hub", shear, hinge.spec.build.material.allowed_stress, "MPa")


def clash(hinge: Hinge, links: Links) -> str:
    """Return how the links meet each other, an idler or a tendon within the range; or nothing."""
    contact = hinge.profiles.over_range(13)
    positions, turns = poses(hinge, contact)
    fixed, moving = links.solids
    sheave = wheel(hinge.idler, hinge.cord)
    centres = in_space(hinge, hinge.axles)
    whole = solids.union([fixed, *(solids.placed(sheave, centre) for centre in centres)])

    def at(index: int) -> str:
        return f"at an angle of {np.degrees(contact.angle[index]):.0f} degrees"

    if hit := first_clash(whole, moving, positions, turns, _TOUCH):
        return f"range: the links collide {at(hit.pose)}"
    for tendon in hinge.tendons:
        free = tendon.free(contact)[0]
        for solid, frame in ((fixed, np.asarray), (moving, contact.to_link)):
            starts, ends = (in_space(hinge, frame(points)) for points in (free.start, free.end))
            gaps = segment_gaps(solid, starts, ends, hinge.cord.diameter)
            if gaps.min() < hinge.cord.diameter / 4:
                return f"range: a tendon rubs on a link {at(int(gaps.argmin()))}"
    return ""
