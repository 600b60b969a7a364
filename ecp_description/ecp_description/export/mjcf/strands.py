"""Strands as MuJoCo's tendons, which only pull.

Points, pulleys, travel and linear laws are exact. Stock MuJoCo has nothing for the rest, so it
is matched at home: a swivel becomes a point, a spool a quartic, and a tabulated law its tangent.
"""

from xml.etree.ElementTree import Element

import numpy as np
from numpy.polynomial import Polynomial
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import (
    BASE,
    Drive,
    Mechanism,
    Point,
    Pressure,
    Pulley,
    Reel,
    Spool,
    Strand,
    Travel,
)
from ecp_description.transmission import Transmission
from ecp_description.winding import wound_length

from .bodies import Skeleton, add
from .frames import body_poses

LAG = 0.01  # of every actuator [s]
_SLIDER = 10.0  # length of a slider's branch of a tendon when its term is zero [m]


class Tendons:
    """A mechanism's strands at home, ready to add to a skeleton."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.kinematics = Kinematics(mechanism)
        self.home = self.kinematics.at(mechanism.home)
        self._poses = body_poses(mechanism, mechanism.home)
        self._pullers = {a.strand: a for a in mechanism.actuators if not isinstance(a, Drive)}
        self._stretches = self.home.lengths - [strand.rest_length for strand in mechanism.strands]
        # MuJoCo's tendon is linear, so give, sag and the drums' radii are taken as at home.
        self.pulls, self.slopes = Transmission(self.kinematics).pulls(
            self.home.lengths, self.home.sags, np.zeros(len(mechanism.actuators))
        )

    def add_to(self, skeleton: Skeleton) -> dict[str, Element]:
        """Add a tendon for each strand, and return the actuators that pull them, by name."""
        mechanism = self.mechanism
        actuators: dict[str, Element] = {}
        section = add(skeleton.root, "tendon")
        routes = [self._plain(strand) for strand in mechanism.strands]
        lengths = self._lengths(routes)
        for index, (strand, route) in enumerate(zip(mechanism.strands, routes, strict=True)):
            terms = [term for term in strand.terms if term.coordinate in skeleton.joints]
            if not route and terms and all(isinstance(term, Travel) for term in terms):
                tendon, length = self._fixed(section, strand.name, terms)
            else:
                tendon = add(section, "spatial", name=strand.name, width=5e-4, rgba=(1, 0.6, 0, 1))
                self._route(skeleton, tendon, strand.name, route)
                length = lengths[index] + self._sliders(skeleton, tendon, strand.name, terms)
            actuators |= self._law(index, tendon, length)
        return actuators

    def _law(self, index: int, tendon: Element, length: float) -> dict[str, Element]:
        """Give a tendon that is `length` [m] long at home its pull: a spring, or an actuator."""
        strand = self.mechanism.strands[index]
        pull = self.pulls[index]
        slope = self.slopes[index]
        puller = self._pullers.get(strand.name)
        if puller is None and slope > 0 and length > pull / slope:
            slack = f"0 {float(length - pull / slope)!r}"
            tendon.attrib |= {"stiffness": repr(float(slope)), "springlength": slack}
            tendon.set("damping", repr(strand.damping))
            return {}
        name = puller.name if puller else f"{strand.name}.law"
        gain = 0.0
        if isinstance(puller, Reel):
            gain = slope * puller.radius
        elif isinstance(puller, Pressure):
            low, high = (self.kinematics.tension(index, self._stretches[index], p) for p in (0, 1))
            gain = high[0] - low[0]
        law = {"gainprm": -gain, "biasprm": (slope * length - pull, -slope, -strand.damping)}
        law |= {"biastype": "affine", "forcerange": (-1e9, 0)}
        if puller:
            law |= {"dyntype": "filterexact", "dynprm": LAG}
        if puller and puller.limits[0] < puller.limits[1]:
            law["ctrlrange"] = puller.limits
        return {name: add(Element("_"), "general", name=name, tendon=strand.name, **law)}

    def _home_of(self, term: Travel | Spool) -> float:
        return float(self.mechanism.home[self.mechanism.coordinate_names.index(term.coordinate)])

    def _fixed(self, section: Element, name: str, terms: list) -> tuple[Element, float]:
        tendon = add(section, "fixed", name=name)
        for joint in dict.fromkeys(term.coordinate for term in terms):
            factor = sum(term.factor for term in terms if term.coordinate == joint)
            add(tendon, "joint", joint=joint, coef=factor)
        return tendon, sum(term.factor * self._home_of(term) for term in terms)

    def _sliders(self, skeleton: Skeleton, tendon: Element, name: str, terms: list) -> float:
        """Lengthen a spatial tendon by a hidden slider for each term; return by how much [m]."""
        total = 0.0
        for index, term in enumerate(terms):
            label = f"{name}.term{index}"
            law = _quartic(term)
            slider = add(skeleton.bodies[BASE], "body", name=label, pos=(0, 0, -_SLIDER))
            add(slider, "inertial", pos=(0, 0, 0), mass=1e-3, diaginertia=[1e-9] * 3)
            add(slider, "joint", name=label, type="slide", axis=(1, 0, 0))
            add(slider, "site", name=f"{label}.end")
            slider.set("gravcomp", "1")
            coupled = {"joint1": label, "joint2": term.coordinate, "polycoef": law}
            add(skeleton.equality, "joint", **coupled)
            if len(tendon):
                add(tendon, "pulley", divisor=1)
            start = skeleton.add_site(f"{label}.start", BASE, (-_SLIDER, 0, -_SLIDER))
            add(tendon, "site", site=start)
            add(tendon, "site", site=f"{label}.end")
            skeleton.rest[label] = float(Polynomial(law)(self._home_of(term)))
            total += _SLIDER + skeleton.rest[label]
        if not len(tendon):  # its terms are all on free bodies, which no tendon can follow
            for end in (0, 1):
                add(
                    tendon,
                    "site",
                    site=skeleton.add_site(f"{name}.{end}", BASE, (0, 0, -1e-3 * end)),
                )
            total += 1e-3
        return total

    def _place(self, stop: Point | Pulley) -> Array:
        return (self._poses[stop.body] @ [*stop.position, 1.0])[:3]

    def _axis(self, pulley: Pulley) -> Array:
        return self._poses[pulley.body][:3, :3] @ pulley.axis

    def _plain(self, strand: Strand) -> list[Point | Pulley]:
        """Return the nearest route that MuJoCo has."""
        route: list[Point | Pulley] = []
        for stop in strand.route:
            if not isinstance(stop, Pulley):
                route.append(Point(body=stop.body, position=stop.position))
                continue
            last = route[-1]
            if isinstance(last, Pulley):
                span = self._place(stop) - self._place(last)
                axis = self._axis(last)
                if abs(span @ axis) + np.linalg.norm(np.cross(axis, self._axis(stop))) > 1e-9:
                    # MuJoCo chains only pulleys in one plane; others need an eyelet between them.
                    middle = self._poses[last.body][:3, :3].T @ span / 2 + last.position
                    route.append(Point(body=last.body, position=middle))
            route.append(stop.replace(wrap=min(stop.wrap, np.pi)))
        return route

    def _lengths(self, routes: list[list[Point | Pulley]]) -> Array:
        nothing = (Travel(coordinate=self.mechanism.coordinate_names[0], factor=0),)
        strands = [
            strand.replace(route=route, terms=nothing)
            for strand, route in zip(self.mechanism.strands, routes, strict=True)
        ]
        return Kinematics(self.mechanism.replace(strands=strands)).at(self.mechanism.home).lengths

    def _route(
        self, skeleton: Skeleton, tendon: Element, name: str, route: list[Point | Pulley]
    ) -> None:
        for index, stop in enumerate(route):
            label = f"{name}.{index}"
            if isinstance(stop, Point):
                add(tendon, "site", site=skeleton.add_site(label, stop.body, stop.position))
                continue
            # A hair smaller, so that a drum's anchor on the rim counts as outside it.
            size = stop.radius * (1 - 1e-10), stop.radius / 5
            rim = {"type": "cylinder", "size": size, "pos": stop.position, "zaxis": stop.axis}
            add(skeleton.bodies[stop.body], "geom", name=label, group=3, **rim)
            side = self._side(stop, route[index - 1], route[index + 1])
            add(tendon, "geom", geom=label, sidesite=skeleton.add_site(label, stop.body, side))

    def _side(self, pulley: Pulley, before: Point | Pulley, after: Point | Pulley) -> Array:
        """Return a place in a pulley's body just outside the middle of its wrap [m]."""
        axis = self._axis(pulley)
        rims = []
        for other, way in ((before, 1), (after, -1)):
            offset = self._place(other) - self._place(pulley)
            offset -= (offset @ axis) * axis
            distance = max(float(np.linalg.norm(offset)), 1e-12)
            theirs = other.radius * (self._axis(other) @ axis) if isinstance(other, Pulley) else 0
            angle = np.arccos(np.clip((pulley.radius - theirs) / distance, -1, 1))
            rims.append(Rotation.from_rotvec(way * angle * axis).apply(offset / distance))
        wrap = np.arctan2(np.cross(*rims) @ axis, rims[0] @ rims[1])
        wrap += 2 * np.pi * np.round((pulley.wrap - wrap) / (2 * np.pi))
        middle = Rotation.from_rotvec(wrap / 2 * axis).apply(rims[0])
        return pulley.position + 1.1 * pulley.radius * self._poses[pulley.body][:3, :3].T @ middle


def _quartic(term: Travel | Spool) -> Array:
    """Return a term's length [m] as five coefficients in its coordinate."""
    if isinstance(term, Travel):
        return np.array([0, term.factor, 0, 0, 0])
    law = Polynomial.fit(*wound_length(term), 4).convert()(Polynomial([term.offset, term.factor]))
    return np.r_[law.coef, np.zeros(5)][:5]
