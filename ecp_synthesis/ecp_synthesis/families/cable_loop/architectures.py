"""The mechanisms on a rectangle or an octahedron: spring loops, winches and the decoupled stage.

What lies behind the pulleys is `Travel` terms and a sketch, until the kit gives it its hardware.
"""

from itertools import combinations, pairwise

import numpy as np

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.shapes import BLUE, DARK, STEEL
from ecp_synthesis.cad.solids import frame_along
from ecp_synthesis.vectors import unit

from .mechanism import EFFECTOR, Frame, spatial
from .spec import CableLoopSpec
from .springs import SpringLoops, pulley_pairs


def half_size(spec: CableLoopSpec) -> Array:
    """Return the frame's half sizes [m]."""
    return spec.units.metres * np.array(spec.half_size)


def rigid_loops(spec: CableLoopSpec) -> SpringLoops:
    """Return the closed-form model of a spec with springs."""
    assert spec.spring
    half = half_size(spec)
    gravity = np.array(spec.gravity)
    rails = np.array([_return_run(half, loop)[1] for loop in range(len(half))])
    return SpringLoops(
        half,
        shared=spec.architecture == "shared_spring",
        weight=spec.effector_mass * gravity[: len(half)],
        drag=spec.spring.carriage_mass * rails @ gravity,
    )


def spring_loops(spec: CableLoopSpec, preload: float, rate: float) -> tuple[Frame, m.Mechanism]:
    """Build one loop for each axis, with a spring of `preload` [N] and `rate` [N/m] in each."""
    assert spec.spring
    loops = rigid_loops(spec)
    frame = _framed(spec)
    half = loops.half_size
    a, b = pulley_pairs(half)
    stretch, travel = loops.travel(np.r_[a, b])  # their extremes are at the pulleys
    spare = 0.05 * frame.size
    springs = []
    for loop in range(len(half)):
        corners, rail = _return_run(half, loop)
        frame.rod(corners, 0.006, DARK)
        middle = (corners[1] + corners[2]) / 2
        slider = f"drive{loop + 1}"
        carriage = f"carriage{loop + 1}"
        stroke = (travel[:, loop].min() - spare, travel[:, loop].max() + spare)
        ratio = frame.slider(slider, middle, rail, stroke)
        beside = middle + 0.15 * frame.size * np.cross(loop_axes(half, loop)[1], rail)
        swing = (-spare, stretch[:, loop].max() + spare)
        frame.carriage(carriage, beside, rail, spec.spring.carriage_mass, swing)
        frame.rod(_coil(beside - 0.4 * frame.size * rail, beside - spare * rail), 0.008, DARK)
        length = np.linalg.norm(a[loop]) + sum(_spans(corners)) / 2
        for side, pulley, sign in (("a", a[loop], 1), ("b", b[loop], -1)):
            terms = {slider: sign * ratio} | ({carriage: -2} if loops.shared or sign < 0 else {})
            route = [frame.pulley(spatial(pulley)), EFFECTOR]
            frame.cable(f"cable_{side}{loop + 1}", length, route, **terms)
        springs.append(
            m.Strand(
                name=f"spring{loop + 1}",
                terms=[m.Travel(coordinate=carriage, factor=1)],
                law=m.Linear(stiffness=rate),
                tension=(0, 5 * spec.cable.tension[1]),  # more than its four cable runs can pull
            )
        )
    frame.strands = sorted(frame.strands, key=lambda strand: strand.name) + springs
    return frame, frame.strung({spring.name: preload for spring in springs})


def winches(spec: CableLoopSpec) -> tuple[Frame, m.Mechanism]:
    """Build the baseline: a winch behind each of the four or six pulleys."""
    frame = _framed(spec)
    for index, place in enumerate(np.concatenate(pulley_pairs(half_size(spec))), 1):
        pulley = spatial(place)
        name = f"cable{index}"
        span = float(np.linalg.norm(pulley))
        drum = pulley * (1 + 0.2 * frame.size / span)
        frame.rod([pulley, drum], 0.006, DARK)
        size = (2 * frame.radius, 2 * frame.radius, 3 * frame.radius)
        pose = m.Pose(position=drum)
        frame.base.append(m.Shape(kind="cylinder", size=size, pose=pose, colour=BLUE))
        frame.cable(name, span + 0.2 * frame.size, [frame.pulley(pulley), EFFECTOR])
        reach = 1.05 * float(half_size(spec).max() * np.sqrt(2))
        rating = frame.rated((-reach, reach), frame.radius)
        frame.actuators.append(
            m.Reel(name=f"winch{index}", strand=name, radius=frame.radius, **rating)
        )
    return frame, frame.strung({})


def decoupled_stage(spec: CableLoopSpec) -> tuple[Frame, m.Mechanism]:
    """Build the springless stage.

    On each axis a drive loop joins the actuator, two edge sliders and two connectors. The
    connectors pull the assist loop, whose doubled runs reach the effector from the other axis's
    edge sliders. All six coordinates of an axis are equal while the cables do not stretch.
    """
    assert spec.stage
    stage = spec.stage
    half = half_size(spec)
    frame = _framed(spec)
    for corner in np.concatenate(pulley_pairs(half)):
        frame.pulley(spatial(corner))
    preloads = {}
    for index, (axis, other) in enumerate((("x", "y"), ("y", "x"))):
        along = np.eye(3)[index]
        edge = half[1 - index] * np.eye(3)[1 - index]
        out = 0.12 * frame.size * np.eye(3)[1 - index]
        stroke = (-half[index], half[index])
        chain = [f"{axis}_{part}" for part in ("drive", "slider1", "link1", "slider2", "link2")]
        frame.slider(chain[0], -edge - 2 * out, along, stroke)
        for side, slider, link in zip((-1, 1), chain[1::2], chain[2::2], strict=True):
            frame.carriage(slider, side * edge, along, stage.slider_mass, stroke)
            at = side * (edge + out)
            frame.carriage(link, at, -along, stage.connector_mass, stroke, colour=DARK)
        side_length = half.sum()
        estimate = (side_length, 2 * side_length, side_length, 2 * (half[index] + side_length))
        given = [spec.units.metres * length for length in stage.lengths or ()]
        l11, l12, l13, l2 = given or estimate
        runs = zip(
            pairwise([*chain, chain[0]]), (l11 / 2,) * 2 + (l12 / 2,) * 2 + (l13,), strict=True
        )
        for number, ((behind, ahead), length) in enumerate(runs, 1):
            frame.cable(name := f"{axis}_run{number}", length, (), **{ahead: 1, behind: -1})
            preloads[name] = stage.drive_preload
        for number, side in ((1, -1), (2, 1)):
            pulley = m.Point(body=f"{other}_slider{number}_block")
            terms = {chain[2]: side, chain[4]: side}
            frame.cable(name := f"{axis}_assist{number}", l2, [pulley, EFFECTOR, pulley], **terms)
            preloads[name] = stage.assist_preload
    return frame, frame.strung(preloads)


def _framed(spec: CableLoopSpec) -> Frame:
    """Return a frame with bars along the edges of the rectangle or the octahedron."""
    half = half_size(spec)
    frame = Frame(spec, -half, half)
    below = np.array([0, 0, 0.05 * frame.size * (len(half) == 2)])
    for a, b in combinations(np.concatenate(pulley_pairs(half)), 2):
        if (a + b).any():
            frame.rod([spatial(a) - below, spatial(b) - below], 0.025, STEEL)
    return frame


def loop_axes(half: Array, loop: int) -> tuple[Array, Array]:
    """Return the way from a loop's A to its B, and the way from its return run up to them."""
    along = unit(spatial(pulley_pairs(half)[1][loop]))
    return along, unit(np.r_[half[:2], 0]) if loop == 2 else np.array([0.0, 0.0, 1.0])


def _return_run(half: Array, loop: int) -> tuple[list[Array], Array]:
    """Return the corners of a loop's way from A to B outside the workspace, and its direction."""
    a, b = (spatial(side[loop]) for side in pulley_pairs(half))
    rail, away = loop_axes(half, loop)
    depth = spatial(half)[2] + 0.15 * half.min() * (loop + 1)
    if loop == 2:  # the upright loop runs beside the workspace, and the others under it
        depth = 0.8 * float(np.hypot(*half[:2]))
    return [a, a - depth * away, b - depth * away, b], rail


def _spans(corners: list[Array]) -> Array:
    return np.linalg.norm(np.diff(corners, axis=0), axis=1)


def _coil(start: Array, end: Array) -> list[Array]:
    """Return a zigzag that stands for a spring."""
    side = 0.1 * np.cross(frame_along(end - start)[:, 0], end - start)
    sways = [0, 1, -1, 1, -1, 1, -1, 0]
    return [p + s * side for p, s in zip(np.linspace(start, end, len(sways)), sways, strict=True)]
