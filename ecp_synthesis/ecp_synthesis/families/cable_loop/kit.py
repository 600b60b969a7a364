"""The kit of a cable loop. It is sized once the default task has shown the tensions."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import BASE, Linear, Mechanism, Shape
from ecp_description.notices import warn
from ecp_description.shapes import ORANGE
from ecp_synthesis.cad import plates, solids
from ecp_synthesis.design import Design
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.motors import BELT_PULLEY
from ecp_synthesis.kit.record import Floor, Kit, Making
from ecp_synthesis.kit.use import Use
from ecp_synthesis.kit.winches import pluck
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.vectors import unit

from .architectures import half_size, loop_axes
from .belts import belt_drive
from .hardware import BLOCK, BLOCK_MOMENT, Hardware, Plane
from .mechanism import spatial
from .parts import PUCK_DEPTH, puck
from .routing import Loop, route_loop, route_winch, stack_height
from .spec import CableLoopSpec
from .springs import pulley_pairs
from .stage import Stage, rise_for

_Z = np.array([0.0, 0.0, 1.0])
_TOLERANCE = 0.005  # Of the frame's half size, that it may bend by.
_ABOVE_USE = 2.5  # Parts are sized for the stated greatest tension, but no more times what is used.
_LIGHT = 80.0  # N; the smallest hardware bears about this anyway
_TABLE = 12.0  # mm thick
_WINCH_ROOM = 130.0  # mm under the lowest pulley
_SMALLEST = 100.0  # mm, of a frame's half size
_RAILS_DOWN = "Drill the board from kit/board.dxf, and screw the rails to it."


def build_kit(spec: CableLoopSpec, design: Design, use: Use) -> Design:
    """Return a design with real hardware in place of its sketch, and its cables' true lengths."""
    if "unsupported_sag_mm" in design.metrics:
        warn(design.notes[0])
    reach = 1e3 * float(
        np.abs(np.array([c.limits for c in design.mechanism.coordinates[:2]])).min()
    )
    if reach < _SMALLEST:
        advice = "no rails and brackets fit a smaller one"
        small = Check("half size of the frame", reach, _SMALLEST, "mm", advice, least=True)
        return replace(design, kit=Kit(checks=[*design.kit.checks, small]))
    builder = _Builder(spec, design, use)
    if spec.spring:
        builder.spring_loops()
    elif spec.architecture == "winches":
        builder.winches()
    elif spec.stage:
        builder.stage()
    else:
        builder.sliders()
    return builder.finished()


class _Builder:
    def __init__(self, spec: CableLoopSpec, design: Design, use: Use) -> None:
        self.spec = spec
        self.design = design
        self.use = use
        self.mechanism = design.mechanism
        self.kit = Kit(checks=list(design.kit.checks))
        self.cables = [s for s in self.mechanism.strands if not s.name.startswith("spring")]
        self.used = float(use.tensions[: len(self.cables)].max())
        self.used = max(self.used, design.metrics.get("peak_tension_n", 0.0))
        tension = min(spec.cable.tension[1], max(_ABOVE_USE * self.used, _LIGHT))
        cord = stock.cord_like(spec.cable.rigidity, self.used)
        tension = max(min(tension, cord.working), self.used)
        self.hardware = Hardware(
            self.kit,
            self.mechanism,
            cord,
            tension,
            spec.build.plastic,
            rise=rise_for(cord) if spec.stage else 0.0,
            on_board=bool(spec.stage or spec.loops),
        )
        if spec.actuator.max_speed:
            self.kit.limit_speeds(self.mechanism)
        self.spans: dict[str, float] = {}
        self.lengths: dict[str, float] = {}
        self.reaches: dict[str, tuple[float, float]] = {}
        self.feet: list[Array] = []
        self.effector = puck(PUCK_DEPTH)

    def spring_loops(self) -> None:
        """A frame for each loop. Their beams cross under the effector, one below another."""
        spec = self.spec
        hardware = self.hardware
        half = 1e3 * half_size(spec)
        ends = pulley_pairs(half)[1]
        belt = spec.actuator.drive == "belt"
        laws = {strand.name: strand.law for strand in self.mechanism.strands}
        radius = 1e3 * BELT_PULLEY
        if belt:
            radius = 1e3 * abs(self.cables[0].terms[0].factor)
        clear = spatial(half)[2] + (110 if len(half) == 3 else 130)
        hardware.choose_extrusion(
            self.used,
            clear + 170 * (len(half) - 1),
            2 * np.linalg.norm(ends[0]),
            _TOLERANCE * half.min(),
        )
        beams = []
        for index, end in enumerate(ends):
            number = index + 1
            plane = Plane.through(np.zeros(3), *loop_axes(half, index))
            depth = (
                clear + index * stack_height(hardware, radius)
                if index < 2
                else 0.8 * np.hypot(*half[:2])
            )
            law = laws[f"spring{number}"]
            assert isinstance(law, Linear)
            name = f"drive{number}"
            force = self._effort(name) / (1e-3 * radius if belt else 1)
            body = BASE if belt else f"{name}_block"
            swing = self._limits(f"carriage{number}")
            shared = spec.architecture == "shared_spring"
            size = float(np.linalg.norm(end))
            loop = Loop(
                number,
                plane,
                size,
                depth,
                swing,
                shared,
                body,
                law.preload,
                law.stiffness / 1e3,
                radius,
                force,
            )
            routed = route_loop(hardware, loop)
            self.lengths |= {
                f"cable_{s}{number}": size + x for s, x in zip("ab", routed.lengths, strict=True)
            }
            reach = routed.reach / (radius if belt else 1e3)
            self.reaches[name] = (-reach, reach)
            beams.append((plane, plane.at(routed.beam, hardware.floor - hardware.side / 2)))
        level = min(
            min(beam[:, 2].min() for _, beam in beams[:2]) - 90, beams[-1][1][:, 2].min() - 20
        )
        for plane, beam in beams:
            upright = abs(plane.axes[2, 0]) > 0.5
            along = plane.axes[:, 0] * hardware.side / 2
            for top in [beam[0]] if upright else [beam[0] + along, beam[1] - along]:
                self._leg(top - (not upright) * hardware.side / 2 * _Z, level, plane.axes[:, 2])
        self._table(half, level)
        self.kit.step(
            "Bolt each loop's beam, posts and legs together, and the legs to the board. Each "
            "eyelet must end up at its place in pulleys.csv.",
            "frame",
            "board",
            "table",
        )

    def winches(self) -> None:
        """A post for each pulley, with its winch at its foot. The upright pair share a mast."""
        hardware = self.hardware
        half = 1e3 * half_size(self.spec)
        ends = pulley_pairs(half)[1]
        level = -spatial(half)[2] - _WINCH_ROOM
        mast = 0.8 * float(np.hypot(*half[:2]))
        post, beam = (mast, 2 * half[2]) if len(half) == 3 else (-level, 0.0)
        hardware.choose_extrusion(self.used, max(post, -level), beam, _TOLERANCE * half.min())
        for index, end in enumerate(ends):
            plane = Plane.through(np.zeros(3), *loop_axes(half, index))
            size = float(np.linalg.norm(end))
            for sign, number in ((-1, index + 1), (1, index + 1 + len(ends))):
                route_winch(
                    hardware, f"cable{number}", plane, sign, size, mast if index == 2 else -level
                )
                outlet = self.kit.outlets[f"cable{number}"]
                assert outlet.point is not None
                self.lengths[f"cable{number}"] = size + outlet.length + outlet.point[2] - level + 60
            behind = hardware.floor - hardware.side / 2
            reach = size + 32 + hardware.radius + hardware.side / 2
            if index == 2:
                top = plane.at((reach + hardware.side / 2, -mast - hardware.side / 2), behind)
                self._leg(top, level, plane.axes[:, 2])
            else:
                self.feet += list(plane.at([(-reach, level), (reach, level)], behind))
        self._table(half, level)
        self.kit.step(
            "Stand the posts on the board with their angle brackets. Each eyelet must end up at "
            "its place in pulleys.csv.",
            "frame",
            "board",
            "table",
        )

    def sliders(self) -> None:
        """Rails and pulleys straight on the board, where the model has them."""
        hardware = self.hardware
        mechanism = self.mechanism
        for body in mechanism.bodies[1:]:
            (step,) = body.joint.steps()
            name = step.coordinate
            along = np.array(step.axis)
            origin = 1e3 * np.array(body.joint.origin.position)
            plane = Plane.through(origin, along, np.cross(_Z, along))
            low, high = self._limits(name)
            low = max(low, BLOCK)
            high = max(high, low + 1)
            self.reaches[name] = (low / 1e3, high / 1e3)
            home = 1e3 * mechanism.home[mechanism.coordinate_names.index(name)]
            hardware.rail(plane, low, high, 0.0)
            ties = [(home + x, -hardware.belt_gap) for x in (-8, 8)]
            hardware.carriage(name, body.name, plane, (home, 0), [(home, 0)], ties)
            ends = (low - BLOCK / 2 - 20, high + BLOCK / 2 + 24)
            belt_drive(hardware, name, plane, ends, 0.0, 1e3 * BELT_PULLEY, self._effort(name))
        fixed = {stop.position for each in self.cables for stop in each.route if stop.body == BASE}
        for place in sorted(fixed):
            outward = unit(np.array(place))
            plane = Plane.through(1e3 * np.array(place), outward, np.cross(_Z, outward))
            bolts = np.array([(22.0, -11.0), (22.0, 11.0)])
            hardware.bracket("pulley_post", plane, [(0, 0)], bolts, stacked=2)
        self.effector = puck(-hardware.floor)
        self.kit.unchecked.append("the error from the pulleys' radius: the model has points")
        self.kit.step(_RAILS_DOWN, "board", "rails")

    def stage(self) -> None:
        """The decoupled stage, on the board."""
        assert self.spec.stage
        stage = Stage(self.hardware, 1e3 * half_size(self.spec))
        self.mechanism = stage.spaced(self.mechanism)
        self.hardware.mechanism = self.mechanism
        self.effector = stage.route(
            {f"{axis}_drive": self._effort(f"{axis}_drive") for axis in "xy"}
        )
        self.reaches = {name: (-reach / 1e3, reach / 1e3) for name, reach in stage.reaches.items()}
        self.lengths = stage.lengths
        self.spans = {
            name: max(np.linalg.norm(np.diff(line, axis=0), axis=1).max() for line in lines)
            for name, lines in stage.lines.items()
        }
        if self.spec.stage.lengths:
            self.kit.unchecked.append(
                "the stiffness: the model has `stage.lengths`, and the kit its own"
            )
        self.kit.step(_RAILS_DOWN, "board", "rails")

    def finished(self) -> Design:
        """Add the cables, the effector and the last steps, and put it all into the design."""
        kit = self.kit
        spec = self.spec
        cord = self.hardware.cord
        drawn = self.hardware.finish()
        lever = self.hardware.lever
        most = min(self.hardware.tension, BLOCK_MOMENT / lever) if lever else self.hardware.tension
        kit.ratings = dict.fromkeys((cable.name for cable in self.cables), most)
        if lever:
            moments = 1e-3 * self.used * lever, 1e-3 * BLOCK_MOMENT
            kit.checks.append(Check("moment on the blocks", *moments, "N m", "lower the tensions"))
        hardware = self.hardware
        kit.floor = Floor(np.array(self.feet), _Z, 5.0, 4.0)
        if hardware.on_board:
            grip = hardware.face - hardware.floor
            kit.floor = Floor(np.array(hardware.bolts), _Z, 5.0, grip, tuple(hardware.screws))
        printed = [
            name
            for name in kit.parts
            if name not in (*drawn, "table") and not name.endswith(("_cord", "_run"))
        ]
        kit.step(
            "Bolt on the brackets, rails and carriages, with their pulleys. Clamp each belt to its "
            "slider, and slide its idler until it is tight.",
            *printed,
            *(name for name in drawn if name != "frame"),
        )
        tests = []
        routes = Kinematics(self.mechanism).routes(self.mechanism.home)
        for index, cable in enumerate(self.cables):
            assert isinstance(cable.law, Linear)
            if cable.name in kit.outlets:
                continue
            length = self.lengths.get(cable.name, 1e3 * spec.cable.rigidity / cable.law.stiffness)
            kit.cut_cord(cable.name, 1, length, cord)
            kit.buy("turnbuckle", 0 if spec.stage else 1, "M3, hook and eye")
            kit.listed.add(cable.name)
            span = self.spans.get(cable.name) or float(
                np.linalg.norm(1e3 * (routes[index][0] - routes[index][1]))
            )
            tests.append(pluck(cable.name, float(self.use.home_tensions[index]), span, cord))
        strung = [name for name in kit.parts if name.endswith(("_cord", "_run"))]
        kit.step(
            f"Weigh the effector, and load it to {spec.effector_mass:g} kg. Lead the cables as "
            "drawn, and tie their ends. With the effector clamped at the origin and every carriage "
            f"at home, tighten each {'eye screw' if spec.stage else 'turnbuckle'}"
            + (", until " + "; ".join(tests) + "." if tests else " lightly."),
            "effector",
            "strands",
            *strung,
        )
        kit.unchecked.append("friction in the eyelets and pulleys, and under the effector")
        if len(self.mechanism.bodies) > 1:
            kit.unchecked.append("the carriages' masses: weigh them, as the model has the spec's")
        parts = dict(self.design.parts)
        if len(spec.axes) == 2:
            parts["parts/effector.stl"] = solids.to_trimesh(self.effector)
            kit.making["effector"] = Making(up=(0, 0, 1), filled=bool(spec.stage))
            kit.buy(
                "screw", 0 if spec.stage else 1, stock.screw(4, 16) + ", as the effector's post"
            )
            kit.buy("glide", 3, "PTFE, self-adhesive, 0.5 mm thick")
        kit.links = ("effector", "frame", "rails")
        return replace(self.design, mechanism=self._real(), parts=parts, kit=kit)

    def _real(self) -> Mechanism:
        """Return the mechanism without its sketch, with real cable lengths and strokes."""
        mechanism = self.mechanism
        look = Shape(kind="mesh", file="parts/effector.stl", colour=ORANGE)
        bodies = [b.replace(shapes=[look] * (b.name == "effector")) for b in mechanism.bodies]
        stated = bool(self.spec.stage and self.spec.stage.lengths)
        strands = []
        for strand in mechanism.strands:
            if strand.name in self.lengths and not stated:
                stiffness = 1e3 * self.spec.cable.rigidity / self.lengths[strand.name]
                damping = self.spec.cable.damping_time * stiffness
                strand = strand.replace(
                    law=strand.law.replace(stiffness=stiffness), damping=damping
                )
            strands.append(strand)

        reaches = self._reaches_that_do()

        def within(each: Any) -> Any:
            if each.name not in reaches:
                return each
            low, high = reaches[each.name]
            return each.replace(limits=(max(low, each.limits[0]), min(high, each.limits[1])))

        return mechanism.replace(
            base=(),
            bodies=bodies,
            strands=strands,
            coordinates=list(map(within, mechanism.coordinates)),
            actuators=list(map(within, mechanism.actuators)),
        )

    def _reaches_that_do(self) -> dict[str, tuple[float, float]]:
        """Return the strokes that the default task keeps within. Any other fails a check."""
        names = self.mechanism.coordinate_names
        kept = {}
        for name, (low, high) in self.reaches.items():
            used = self.use.states[:, names.index(name)]
            share = float(np.abs(2 * used - low - high).max() / max(high - low, 1e-9))
            advice = "it would run into a bracket; make the circle smaller"
            self.kit.checks.append(Check(f"share of the stroke of {name}", share, 1.0, "", advice))
            if share < 0.98:
                kept[name] = (low, high)
        return kept

    def _limits(self, coordinate: str) -> tuple[float, float]:
        limits = self.mechanism.coordinates[
            self.mechanism.coordinate_names.index(coordinate)
        ].limits
        assert limits
        return 1e3 * limits[0], 1e3 * limits[1]

    def _effort(self, name: str) -> float:
        names = [actuator.name for actuator in self.mechanism.actuators]
        return float(self.use.efforts[names.index(name)])

    def _leg(self, top: Array, level: float, flat: Array) -> None:
        foot = np.r_[top[:2], level]
        self.hardware.bar(foot, top, flat)
        self.feet.append(foot)

    def _table(self, half: Array, level: float) -> None:
        """Add a table for a planar effector to slide on, if its weight is across the plane."""
        if len(half) == 3 or not self.spec.gravity[2]:
            return
        size = 2 * half - 60
        top = -PUCK_DEPTH
        sheet = solids.box((*size, _TABLE), (0, 0, top - _TABLE / 2))
        text = f"smooth faced board, {size[0]:.0f} x {size[1]:.0f} x {_TABLE:g} mm"
        self.kit.add("table", sheet, colour=plates.WOOD, kind="cut", specification=text)
        for way in (*np.eye(2), *-np.eye(2)):
            place = way * (size / 2 - self.hardware.side)
            self._leg(np.r_[place, top - _TABLE], level, np.array([1.0, 0.0, 0.0]))
