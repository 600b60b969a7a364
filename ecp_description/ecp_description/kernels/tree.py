"""Poses, twists and inverse dynamics of the tree, all in the base's frame."""

from math import cos, sin, sqrt
from typing import Any

from ecp_description.arrays import Array

from .layout import CURVE, FIXED, HINGE, SLIDE, Layout, Scratch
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
def _follow(
    layout: Layout, spline: int, t: float, origin: Vec, turn: Quat
) -> tuple[Vec, Quat, Vec, Vec, Vec, Vec]:
    """Return the pose on a curve mounted at (origin, turn), its twist and the twist's slope."""
    x, y, z, a, b, c, d = curve_at(layout, spline, t)
    size = a[0] * a[0] + b[0] * b[0] + c[0] * c[0] + d[0] * d[0]
    back = (-a[0], -b[0], -c[0], d[0])
    first = multiply((a[1], b[1], c[1], d[1]), back)
    second = multiply((a[2], b[2], c[2], d[2]), back)
    spin = rotate(turn, scale((first[0], first[1], first[2]), 2.0 / size))
    spin_rate = rotate(turn, scale((second[0], second[1], second[2]), 2.0 / size))
    spin_rate = sub(spin_rate, scale(spin, 2.0 * first[3] / size))
    position = add(origin, rotate(turn, (x[0], y[0], z[0])))
    speed = rotate(turn, (x[1], y[1], z[1]))
    drift = sub(speed, cross(spin, position))
    drift_rate = sub(rotate(turn, (x[2], y[2], z[2])), cross(spin_rate, position))
    drift_rate = sub(drift_rate, cross(spin, speed))
    k = 1.0 / sqrt(size)
    rotation = multiply(turn, (a[0] * k, b[0] * k, c[0] * k, d[0] * k))
    return position, rotation, spin, drift, spin_rate, drift_rate


@inner
def _lock(twists: Array, first: int, origin: Vec, turn: Quat) -> None:
    """Write the six locked axes of a contact frame."""
    for k in range(3):
        direction = rotate(turn, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))
        put(twists[first + k], 3, direction)
        put(twists[first + 3 + k], 0, direction)
        put(twists[first + 3 + k], 3, cross(origin, direction))


@inner
def _inertial_wrench(frame: Any, pose: Array, motion: Array) -> None:
    """Write the wrench that gives a body its acceleration."""
    spin, spin_rate = vec(motion, 0), vec(motion, 6)
    centre = place(pose, vec(frame.centre, 0))
    velocity = add(vec(motion, 3), cross(spin, centre))
    acceleration = add(add(vec(motion, 9), cross(spin_rate, centre)), cross(spin, velocity))
    force = scale(acceleration, frame.mass)
    i, back = frame.inertia, conjugate(quat(pose))
    x, y, z = (i[0], i[3], i[4]), (i[3], i[1], i[5]), (i[4], i[5], i[2])
    w, dw = rotate(back, spin), rotate(back, spin_rate)
    torque = add((dot(x, dw), dot(y, dw), dot(z, dw)), cross(w, (dot(x, w), dot(y, w), dot(z, w))))
    put(motion, 12, add(rotate(quat(pose), torque), cross(centre, force)))
    put(motion, 15, force)


@part
def move_tree(layout: Layout, out: Scratch, q: Array, qd: Array, qdd: Array) -> None:
    """Write poses, twists, and the load M qdd + bias on every axis."""
    zero = (0.0, 0.0, 0.0)
    put(out.motion[0], 9, scale(vec(layout.gravity, 0), -1.0))
    for axis in range(len(out.load)):
        out.load[axis] = 0.0
    for index in range(1, len(layout.frames)):
        frame = layout.frames[index]
        parent, motion = out.poses[frame.parent], out.motion[index]
        position = place(parent, vec(frame.origin, 0))
        turn = multiply(quat(parent), quat(frame.origin))
        spin = drift = spin_slope = drift_slope = zero
        rate = gain = 0.0
        if frame.kind != FIXED:
            value, rate, gain = q[frame.axis], qd[frame.axis], qdd[frame.axis]
            if frame.kind == SLIDE:
                drift = rotate(turn, vec(frame.direction, 0))
                position = add(position, scale(drift, value))
            elif frame.kind == HINGE:
                spin = rotate(turn, vec(frame.direction, 0))
                drift = cross(position, spin)
                x, y, z = scale(vec(frame.direction, 0), sin(0.5 * value))
                turn = multiply(turn, (x, y, z, cos(0.5 * value)))
            elif frame.kind == CURVE:
                if frame.contact >= 0:
                    line = _follow(layout, frame.contact, value, position, turn)
                    _lock(out.twists, frame.locked, line[0], line[1])
                position, turn, spin, drift, spin_slope, drift_slope = _follow(
                    layout, frame.spline, value, position, turn
                )
            put(out.twists[frame.axis], 0, spin)
            put(out.twists[frame.axis], 3, drift)
            out.load[frame.axis] = frame.damping * rate
        pose = out.poses[index]
        put(pose, 0, position)
        pose[3], pose[4], pose[5], pose[6] = turn

        above = out.motion[frame.parent]
        w, v = vec(above, 0), vec(above, 3)
        put(motion, 0, add(w, scale(spin, rate)))
        put(motion, 3, add(v, scale(drift, rate)))
        spin_rate = add(cross(w, spin), scale(spin_slope, rate))
        drift_rate = add(add(cross(w, drift), cross(v, spin)), scale(drift_slope, rate))
        put(motion, 6, add(vec(above, 6), add(scale(spin, gain), scale(spin_rate, rate))))
        put(motion, 9, add(vec(above, 9), add(scale(drift, gain), scale(drift_rate, rate))))
        if frame.mass > 0.0 or frame.inertia[0] + frame.inertia[1] + frame.inertia[2] > 0.0:
            _inertial_wrench(frame, pose, motion)
            project(layout, out, index, vec(motion, 15), vec(motion, 12), out.load)


@inner
def project(layout: Layout, out: Scratch, frame: int, force: Vec, moment: Vec, row: Array) -> None:
    """Add to `row` what a wrench on a frame does along each axis."""
    if frame > 0:
        for axis in range(len(row)):
            if layout.moves[frame, axis]:
                twist = out.twists[axis]
                row[axis] += dot(moment, vec(twist, 0)) + dot(force, vec(twist, 3))


@inner
def separate(
    layout: Layout, out: Scratch, start: int, end: int, point: Vec, direction: Vec, row: Array
) -> None:
    """Add to `row` how fast each axis parts two frames along a line through `point`."""
    if start != end:
        moment = cross(point, direction)
        project(layout, out, end, direction, moment, row)
        project(layout, out, start, scale(direction, -1.0), scale(moment, -1.0), row)
