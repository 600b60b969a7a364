"""From a spec's `wires` and `springs` to strands."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.search.placement import Box

from .placement_problem import PlacementProblem
from .spec import Placed, RollingSpec, SpringsSpec, WiresSpec
from .springs import Coil, place_springs
from .strands import StrandDesign
from .wires import Wire, place_wires

_REEL_SPEED = 30.0  # rad/s


class Placer(NamedTuple):
    """Gives a site its strands of one kind. If it `searches`, another attempt may give others."""

    place: Callable[[PlacementProblem], list[StrandDesign]]
    searches: bool
    weighs_margin: bool = False


def listed_anchors(spec: RollingSpec, section: Placed) -> Array:
    """Return the anchors that a section lists, as [strand, (base, link), 3] in millimetres."""
    return spec.mm(1) * np.array([(each.base, each.link) for each in section.anchors or ()])


def user_boxes(spec: RollingSpec, section: Placed, site: PlacementProblem) -> list[Box] | None:
    """Return a section's boxes, base and link by turns, if it has any."""
    boxes = []
    for pair in section.boxes or ():
        for link, bounds in enumerate((pair.base, pair.link), 1):
            low, high = spec.mm(1) * np.array([bounds.min, bounds.max])
            turned = site.box(link, low, high, section.box_angle * spec.units.radians)
            boxes.append(turned if section.box_frame == "surface" else Box(low, high))
    return boxes or None


def wire_placer(spec: RollingSpec, wires: WiresSpec) -> Placer:
    """Return what puts a spec's wires on a site."""

    def place(site: PlacementProblem) -> list[StrandDesign]:
        if wires.anchors:
            ends = listed_anchors(spec, wires)
        else:
            boxes = user_boxes(spec, wires, site)
            ends = place_wires(
                site,
                wires.tension,
                boxes=boxes,
                count=wires.count,
                stiffness=wires.stiffness / spec.mm(1),
                widest=wires.objective == "margin",
            )
        speed = wires.reel_speed * spec.units.radians if wires.reel_speed else _REEL_SPEED
        return [
            Wire(
                name=f"wire{number}",
                base=base,
                link=link,
                stiffness=wires.stiffness / spec.mm(1),
                tension=wires.tension,
                reel_radius=spec.mm(wires.reel_radius),
                reel_speed=speed,
            )
            for number, (base, link) in enumerate(ends, 1)
        ]

    return Placer(place, not wires.anchors, not wires.anchors and wires.objective != "transmission")


def spring_placer(spec: RollingSpec, springs: SpringsSpec, rests: bool = False) -> Placer:
    """Return what puts a spec's springs on a site; see `place_springs` for `rests`."""
    coil = Coil(
        springs.stiffness / spec.mm(1),
        spec.mm(springs.free_length),
        spec.mm(springs.max_length),
        springs.initial_tension,
        spec.mm(springs.diameter, 6.0),
    )

    def place(site: PlacementProblem) -> list[StrandDesign]:
        if springs.anchors:
            ends = listed_anchors(spec, springs)
        else:
            boxes = user_boxes(spec, springs, site)
            ends = place_springs(site, coil, boxes, springs.count, springs.weights, rests)
        return [coil.between(f"spring{i}", *pair) for i, pair in enumerate(ends, 1)]

    return Placer(place, not springs.anchors)
