"""Poses, twists and inverse dynamics of the tree, all in the base's frame."""

from math import cos, sin, sqrt
from typing import Any

from ecp_description.arrays import Array

from .layout import (
    ANGULAR,
    ANGULAR_RATE,
    CURVE,
    FIXED,
    FORCE,
    HINGE,
    LINEAR,
    LINEAR_RATE,
    MOMENT,
    SLIDE,
    Layout,
    Scratch,
)
from .splines import curve_at
from .vectors import (
    Quat,
    Vec,
    add,
    conjugate,
    cross,
    dot,
    inner,
    multiply,
    part,
    place,
    put,
    quat,
    rotate,
    scale,
    sub,
    vec,
)


@inner
def _along_curve(
    layout: Layout, spline: int, t: float, origin: Vec, rotation: Quat
) -> tuple[Vec, Quat, Vec, Vec, Vec, Vec]:
    """Return the pose on a curve mounted at (origin, rotation), its twist and the twist's slope."""
    # Each is a value and its two derivatives; a to d are the quaternion's, not quite of unit size.
    x, y, z, a, b, c, d = curve_at(layout, spline, t)
    size = a[0] * a[0] + b[0] * b[0] + c[0] * c[0] + d[0] * d[0]
    back = (-a[0], -b[0], -c[0], d[0])
    first = multiply((a[1], b[1], c[1], d[1]), back)
    second = multiply((a[2], b[2], c[2], d[2]), back)
    angular = rotate(rotation, scale((first[0], first[1], first[2]), 2.0 / size))
    angular_rate = rotate(rotation, scale((second[0], second[1], second[2]), 2.0 / size))
    angular_rate = sub(angular_rate, scale(angular, 2.0 * first[3] / size))
    position = add(origin, rotate(rotation, (x[0], y[0], z[0])))
    speed = rotate(rotation, (x[1], y[1], z[1]))
    linear = sub(speed, cross(angular, position))
    linear_rate = sub(rotate(rotation, (x[2], y[2], z[2])), cross(angular_rate, position))
    linear_rate = sub(linear_rate, cross(angular, speed))
    k = 1.0 / sqrt(size)
    turned = multiply(rotation, (a[0] * k, b[0] * k, c[0] * k, d[0] * k))
    return position, turned, angular, linear, angular_rate, linear_rate


@inner
def _lock(twists: Array, first: int, origin: Vec, rotation: Quat) -> None:
    """Write the six locked axes of a contact frame."""
    for k in range(3):
        direction = rotate(rotation, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
        put(twists[first + k], LINEAR, direction)
        put(twists[first + 3 + k], ANGULAR, direction)
        put(twists[first + 3 + k], LINEAR, cross(origin, direction))


@inner
def _times_inertia(inertia: Array, a: Vec) -> Vec:
    xx, yy, zz = vec(inertia, 0)
    xy, xz, yz = vec(inertia, 3)
    return dot((xx, xy, xz), a), dot((xy, yy, yz), a), dot((xz, yz, zz), a)


@inner
def _inertial_wrench(frame: Any, pose: Array, motion: Array) -> None:
    """Write the wrench that gives a body its acceleration."""
    angular = vec(motion, ANGULAR)
    angular_rate = vec(motion, ANGULAR_RATE)
    centre = place(pose, vec(frame.centre, 0))
    velocity = add(vec(motion, LINEAR), cross(angular, centre))
    acceleration = add(
        add(vec(motion, LINEAR_RATE), cross(angular_rate, centre)), cross(angular, velocity)
    )
    force = scale(acceleration, frame.mass)
    # Euler's equation, in the body's own axes.
    back = conjugate(quat(pose))
    own_angular = rotate(back, angular)
    gyroscopic = cross(own_angular, _times_inertia(frame.inertia, own_angular))
    torque = add(_times_inertia(frame.inertia, rotate(back, angular_rate)), gyroscopic)
    put(motion, MOMENT, add(rotate(quat(pose), torque), cross(centre, force)))
    put(motion, FORCE, force)


@part
def move_tree(layout: Layout, out: Scratch, q: Array, qd: Array, qdd: Array) -> None:
    """Write poses, twists, and the load M qdd + bias on every axis."""
    zero = (0.0, 0.0, 0.0)
    put(out.motion[0], LINEAR_RATE, scale(vec(layout.gravity, 0), -1.0))
    for axis in range(len(out.load)):
        out.load[axis] = 0.0
    for index in range(1, len(layout.frames)):
        frame = layout.frames[index]
        parent = out.poses[frame.parent]
        motion = out.motion[index]
        position = place(parent, vec(frame.origin, 0))
        rotation = multiply(quat(parent), quat(frame.origin))
        angular = linear = angular_slope = linear_slope = zero
        rate = acceleration = 0.0
        if frame.kind != FIXED:
            value = q[frame.axis]
            rate = qd[frame.axis]
            acceleration = qdd[frame.axis]
            if frame.kind == SLIDE:
                linear = rotate(rotation, vec(frame.direction, 0))
                position = add(position, scale(linear, value))
            elif frame.kind == HINGE:
                angular = rotate(rotation, vec(frame.direction, 0))
                linear = cross(position, angular)
                x, y, z = scale(vec(frame.direction, 0), sin(0.5 * value))
                rotation = multiply(rotation, (x, y, z, cos(0.5 * value)))
            elif frame.kind == CURVE:
                if frame.contact >= 0:
                    line = _along_curve(layout, frame.contact, value, position, rotation)
                    _lock(out.twists, frame.locked, line[0], line[1])
                position, rotation, angular, linear, angular_slope, linear_slope = _along_curve(
                    layout, frame.spline, value, position, rotation
                )
            put(out.twists[frame.axis], ANGULAR, angular)
            put(out.twists[frame.axis], LINEAR, linear)
            out.load[frame.axis] = frame.damping * rate
        pose = out.poses[index]
        put(pose, 0, position)
        pose[3], pose[4], pose[5], pose[6] = rotation

        above = out.motion[frame.parent]
        w = vec(above, ANGULAR)
        v = vec(above, LINEAR)
        put(motion, ANGULAR, add(w, scale(angular, rate)))
        put(motion, LINEAR, add(v, scale(linear, rate)))
        angular_rate = add(cross(w, angular), scale(angular_slope, rate))
        linear_rate = add(add(cross(w, linear), cross(v, angular)), scale(linear_slope, rate))
        put(
            motion,
            ANGULAR_RATE,
            add(
                vec(above, ANGULAR_RATE),
                add(scale(angular, acceleration), scale(angular_rate, rate)),
            ),
        )
        put(
            motion,
            LINEAR_RATE,
            add(
                vec(above, LINEAR_RATE), add(scale(linear, acceleration), scale(linear_rate, rate))
            ),
        )
        if frame.mass > 0.0 or frame.inertia[0] + frame.inertia[1] + frame.inertia[2] > 0.0:
            _inertial_wrench(frame, pose, motion)
            project(layout, out, index, vec(motion, FORCE), vec(motion, MOMENT), out.load)


@inner
def project(layout: Layout, out: Scratch, frame: int, force: Vec, moment: Vec, row: Array) -> None:
    """Add to `row` what a wrench on a frame does along each axis."""
    if frame > 0:
        for axis in range(len(row)):
            if layout.moves[frame, axis]:
                twist = out.twists[axis]
                row[axis] += dot(moment, vec(twist, ANGULAR)) + dot(force, vec(twist, LINEAR))


@inner
def separate(
    layout: Layout, out: Scratch, start: int, end: int, point: Vec, direction: Vec, row: Array
) -> None:
    """Add to `row` how fast each axis parts two frames along a line through `point`."""
    if start != end:
        moment = cross(point, direction)
        project(layout, out, end, direction, moment, row)
        project(layout, out, start, scale(direction, -1.0), scale(moment, -1.0), row)
