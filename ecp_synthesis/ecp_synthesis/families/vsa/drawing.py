"""Where the joint's parts are drawn: both sides, at their least tension."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.model import Shape
from ecp_synthesis.cad.plates import IDLE, MOVING, SPRING, part_shape, pose, rod_shape

from .geometry import wrap
from .hardware import PLAY
from .parts import Parts
from .wound import Wound

_COVER = (0.7, 0.7, 0.72, 0.3)  # so that what it covers can be seen


def link_shapes(parts: Parts) -> list[Shape]:
    """Return what turns with the hinge."""
    hardware = parts.hardware
    bottom = parts.level - hardware.inside - hardware.plate
    return [
        part_shape("link", pose((0, 0, 0)), MOVING),
        part_shape("link_drum", pose((0, 0, parts.level)), MOVING),
        rod_shape((0, 0, bottom), (0, 0, hardware.bar[1] / 2), 0.66 * hardware.hinge.diameter),
    ]


def base_shapes(parts: Parts) -> list[Shape]:
    """Return all else."""
    hardware = parts.hardware
    apart = hardware.inside + hardware.plate / 2
    outside = apart + hardware.plate / 2
    shapes = [
        part_shape("frame", pose((0, 0, parts.level - apart))),
        part_shape("cover", pose((0, 0, parts.level + apart)), _COVER),
    ]
    for place, top in [(parts.pillar, parts.level + outside), *((s, 0.0) for s in parts.stops)]:
        ends = [(place.real, place.imag, z) for z in (parts.level - outside, top)]
        ends[0] = ends[0] if top else (place.real, place.imag, parts.level + hardware.inside)
        shapes.append(rod_shape(ends[0], ends[1], hardware.guide.diameter))
    return shapes + [shape for sign in (1, -1) for shape in _Side(parts, sign).shapes()]


class _Side:
    """One side. Heights are from the cables' plane; the second side is the first turned over."""

    def __init__(self, parts: Parts, sign: int) -> None:
        self._parts = parts
        self._hardware = parts.hardware
        self._sign = sign
        self._centre = complex(parts.path[0])

    def shapes(self) -> Iterator[Shape]:
        parts = self._parts
        hardware = self._hardware
        side = hardware.side
        g = side.element.geometry
        centre = self._centre
        outside = hardware.inside + hardware.plate
        yield self._part("motor_pulley", parts.motor)
        yield self._part("moving_pulley", centre)
        yield self._part("guide_pulley", parts.guide)
        yield self._pin(parts.motor, outside, 0.66 * hardware.shaft.diameter)
        yield self._pin(parts.guide, outside, hardware.guide.diameter)
        reach = outside if side.kind == "slot" else hardware.strap_level + hardware.leaf / 2
        yield self._pin(centre, reach, hardware.moving.diameter)
        for name, post in parts.posts.items():
            diameter = hardware.spec.pin_mm if name == "axis" else hardware.anchor.diameter
            yield self._pin(post, outside, diameter)
        cable = wrap(g, (centre - parts.motor) / hardware.size)
        leaves = hardware.size * np.exp(1j * cable.leaves)
        passes = hardware.size * np.exp(1j * cable.passes)
        yield self._cord(parts.motor + g.motor_radius * leaves, centre - g.pulley_radius * leaves)
        yield self._cord(centre + g.pulley_radius * passes, parts.guide - g.guide_radius * passes)
        if isinstance(side.element, Wound):
            yield from self._straps(1j)
            yield from self._spool(side.element)
            return
        towards = parts.posts["anchor"] - centre
        towards /= abs(towards)
        yield from self._straps(towards)
        yield self._spring(centre + hardware.strap * towards, parts.posts["anchor"])
        if side.kind == "lever":
            level = (hardware.wheel + hardware.leaf) / 2 + PLAY
            angle = float(np.angle(centre - parts.motor))
            yield from (self._part("lever", parts.motor, z, angle) for z in (-level, level))

    def _straps(self, towards: complex) -> Iterator[Shape]:
        hardware = self._hardware
        if "strap" in self._parts.solids:
            level = hardware.strap_level
            for z in (-level, level):
                yield self._part("strap", self._centre, z, float(np.angle(towards)))
            end = self._centre + hardware.strap * towards
            yield self._pin(end, level + hardware.leaf / 2, hardware.moving.diameter)

    def _spool(self, element: Wound) -> Iterator[Shape]:
        parts = self._parts
        contour = element.contour
        axis = parts.posts["axis"]
        pulley = parts.posts["pulley"]
        index = int(np.abs(parts.place(element.centres) - self._centre).argmin())
        turned = np.pi / 2 + contour.law.angles[index]
        z = -self._hardware.wheel - PLAY
        yield self._part("drum", axis)
        yield self._part("spool", axis, z, turned)
        yield self._part("spring_pulley", pulley, z)
        tether = self._centre + 1j * self._hardware.strap
        yield self._cord(tether, complex(tether.real, axis.imag))
        radius = 1e3 * contour.layout.pulley_radius
        facing = np.exp(1j * (turned + contour.normal[index]))
        start = axis + 1e3 * contour.points[index] * np.exp(1j * turned)
        yield self._cord(start, pulley + radius * facing, z)
        hook = pulley + (2 + 1j) * radius + 1e3 * (contour.extension[-1] - contour.extension[index])
        yield self._cord(pulley + 1j * radius, hook, z)
        yield self._spring(hook, parts.posts["anchor"], z)

    def _at(self, point: complex, z: float = 0.0) -> tuple[float, float, float]:
        return point.real, self._sign * point.imag, self._parts.level + self._sign * z

    def _part(self, name: str, point: complex, z: float = 0.0, angle: float = 0.0) -> Shape:
        turn = Rotation.from_euler("zx", [angle, 0 if self._sign > 0 else np.pi])
        return part_shape(name, pose(self._at(point, z), turn), MOVING if z else IDLE)

    def _pin(self, point: complex, half: float, diameter: float) -> Shape:
        return rod_shape(self._at(point, -half), self._at(point, half), diameter)

    def _cord(self, start: complex, end: complex, z: float = 0.0) -> Shape:
        return rod_shape(self._at(start, z), self._at(end, z), self._hardware.cord.diameter)

    def _spring(self, start: complex, end: complex, z: float = 0.0) -> Shape:
        """Draw a spring's body, without its hooks."""
        diameter = self._hardware.spring_diameter
        hook = min(0.6 * diameter / abs(end - start), 0.3) * (end - start)
        return rod_shape(self._at(start + hook, z), self._at(end - hook, z), diameter, SPRING)
