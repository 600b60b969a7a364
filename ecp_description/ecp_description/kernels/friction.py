"""Friction in eyes, on pulleys and on cams, as a change in the way that each force acts.

Dry friction is proportional to a tension or a normal force, so at given rates it changes only that
force's row of the Jacobian, and equilibrium stays linear in the forces.
"""

from math import atan2, exp
from typing import Any

from .layout import ANGULAR, ANGULAR_RATE, POINT, Layout, Scratch
from .routes import ANGLE, ARRIVAL, DEPARTURE
from .tree import separate
from .vectors import Vec, add, cross, dot, inner, norm, place, quat, rotate, scale, sub, unit, vec

_REVERSAL_TIME = 0.05  # friction builds up over some five of these, whatever the motion's scale [s]
_CREEP = 1e-4  # slower sliding counts as rest [m/s]
_SWING = 0.1  # so does this share of the speed at which a span's ends pass each other


@inner
def _relative(out: Scratch, start: int, end: int, point: Vec, slot: int) -> Vec:
    """Return the velocity or its rate, by `slot`, of one frame past another at a point."""
    angular = sub(vec(out.motion[end], slot), vec(out.motion[start], slot))
    linear = sub(vec(out.motion[end], slot + 3), vec(out.motion[start], slot + 3))
    return add(linear, cross(angular, point))


@inner
def per_speed(speed: Any, acceleration: Any, creep: Any) -> Any:
    """Return what turns a velocity into its direction, blended smoothly through rest.

    The blend is cubed, so that it leaves rest with no rate and no acceleration: a servo must
    follow it. It takes numbers or arrays.
    """
    return speed**2 / (speed**2 + (_REVERSAL_TIME * acceleration) ** 2 + creep**2) ** 1.5


@inner
def _span(layout: Layout, out: Scratch, stop: int) -> tuple[Vec, float, float, float]:
    """Return the span before a stop: its direction, two rates of its length, and its swing."""
    end = vec(out.touches[stop], ARRIVAL)
    start = vec(out.touches[stop - 1], DEPARTURE)
    along = unit(sub(end, start))
    before = layout.stops[stop - 1].frame
    after = layout.stops[stop].frame
    # A span hardly swings past a body that only turns about one of its ends, as a drum does.
    swing = min(
        norm(cross(along, _relative(out, before, after, start, ANGULAR))),
        norm(cross(along, _relative(out, before, after, end, ANGULAR))),
    )
    velocity = _relative(out, before, after, end, ANGULAR)
    acceleration = _relative(out, before, after, end, ANGULAR_RATE)
    return along, dot(along, velocity), dot(along, acceleration), swing


@inner
def _rub_strand(layout: Layout, out: Scratch, index: int) -> None:
    """Weigh each span by its share of the tension at the fed end, in `out.force_jacobian`."""
    strand = layout.strands[index]
    # What slides through a stop is what the spans beyond it gain.
    speed = 0.0
    acceleration = 0.0
    creep = _CREEP
    for end in range(strand.first + 1, strand.last):
        _, gain, gain_rate, swing = _span(layout, out, end)
        # A span that swings can turn from growing to shrinking with no acceleration at all.
        creep = max(creep, _SWING * swing)
        speed += gain
        acceleration += gain_rate
    forward = strand.fed_at_start
    fed = layout.stops[strand.first if forward else strand.last - 1]
    incoming = scale(rotate(quat(out.poses[fed.frame]), vec(fed.lead, 0)), -1.0)
    share = 1.0
    for passed in range(strand.last - strand.first - 1):
        here = strand.first + passed if forward else strand.last - 1 - passed
        end = here + 1 if forward else here
        along, gain, gain_rate, _ = _span(layout, out, end)
        outgoing = along if forward else scale(along, -1.0)
        stop = layout.stops[here]
        drag = stop.drag if stop.kind == POINT or out.touches[here, ANGLE] > 0.0 else 0.0
        if norm(incoming) > 0.0:
            drag += stop.friction * atan2(norm(cross(incoming, outgoing)), dot(incoming, outgoing))
        share *= exp(drag * speed * per_speed(speed, acceleration, creep))
        separate(
            layout,
            out,
            layout.stops[end - 1].frame,
            layout.stops[end].frame,
            vec(out.touches[end], ARRIVAL),
            scale(along, share - 1.0),
            out.force_jacobian[index],
        )
        incoming = outgoing
        speed -= gain
        acceleration -= gain_rate


@inner
def _rub_sphere(layout: Layout, out: Scratch, index: int) -> None:
    """Tilt a sphere's force against its sliding, in `out.gap_force_jacobian`."""
    sphere = layout.followers[index]
    centre = place(out.poses[sphere.frame], vec(sphere.centre, 0))
    normal = vec(out.normals[index], 0)
    touch = sub(centre, scale(normal, sphere.radius))
    velocity = _relative(out, sphere.cam_frame, sphere.frame, touch, ANGULAR)
    velocity = sub(velocity, scale(normal, dot(velocity, normal)))
    rate = _relative(out, sphere.cam_frame, sphere.frame, touch, ANGULAR_RATE)
    rate = sub(rate, scale(normal, dot(rate, normal)))
    shear = scale(velocity, -sphere.friction * per_speed(norm(velocity), norm(rate), _CREEP))
    row = out.gap_force_jacobian[3 * len(layout.closures) + index]
    separate(layout, out, sphere.cam_frame, sphere.frame, touch, shear, row)


@inner
def add_friction(layout: Layout, out: Scratch) -> None:
    """Write how the tensions and the gap forces load each axis. All else must be evaluated."""
    for axis in range(len(out.load)):
        for i in range(len(out.lengths)):
            out.force_jacobian[i, axis] = out.jacobian[i, axis]
        for i in range(len(out.gaps)):
            out.gap_force_jacobian[i, axis] = out.gap_jacobian[i, axis]
    for index in range(len(layout.strands)):
        if layout.strands[index].rubs:
            _rub_strand(layout, out, index)
    for index in range(len(layout.followers)):
        _rub_sphere(layout, out, index)
