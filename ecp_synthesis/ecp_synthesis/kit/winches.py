"""Give each strand that has an outlet its winch: the parts, what to buy, and the steps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Linear, Mechanism, Point, Pose, Reel, Strand
from ecp_description.shapes import DARK, GREEN, ORANGE
from ecp_synthesis.cad import fittings, plates, solids
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.strength.materials import Material
from ecp_synthesis.vectors import unit

from . import stock
from .board import Board, Place
from .record import Kit, Outlet
from .space import along, surface_points
from .use import Use
from .winch import DEAD_TURNS, SHEATH, TICK, Winch

EYE_FRICTION = 0.1
"""Of a cord that slides through a PTFE liner."""
PULLEY_LOSS = 0.02
"""Share of its tension that a cord loses on a ball-bearing pulley."""
MOST_TURNS = 100
"""In a reel's one layer."""

_WIDEST = 170.0  # mm, of a reel that prints in one piece
_REMOTE = 600.0  # mm of sheath to a winch that may stand anywhere
_BIAS_DRUM = 8.0  # mm; about the radius of a constant-force spring's coil
_FRAME_UP = (0.0, 1.0, 0.0)


class Winches:
    """Adds winches to a kit, one strand at a time. Those that are alike share their parts.

    Attributes:
        directions: By reel, the sign of its motor's turn that winds in.
    """

    def __init__(
        self, kit: Kit, mechanism: Mechanism, use: Use, material: Material, board: Board | None
    ) -> None:
        self.kit = kit
        self.mechanism = mechanism
        self.use = use
        self.material = material
        self.board = board
        self.directions: dict[str, int] = {}
        self._reels = {a.strand: a for a in mechanism.actuators if isinstance(a, Reel)}
        kinematics = Kinematics(mechanism)
        self._lengths = 1e3 * np.array([kinematics.at(q).lengths for q in use.states])
        self._made: dict[Winch, tuple[str, dict[str, solids.Solid]]] = {}
        self._shown: list[str] = []
        self._threading: list[str] = []
        self._tensioning: list[str] = []

    def add(self, index: int, outlet: Outlet) -> Strand:
        """Add the winch of a strand, and return the strand with the friction of its way there."""
        strand = self.mechanism.strands[index]
        reel = self._reels.get(strand.name)
        if reel and not (reel.motor and reel.motor.case):
            self.kit.unchecked.append(f"the winch of {strand.name}, as its motor has no `case`")
            return strand
        span = float(self._lengths[:, index].max()) + outlet.length
        winch = self._sized(index, outlet, reel, span)
        tension = float(self.use.home_tensions[index])
        larger = "use a larger reel"
        turns = winch.drum.turns if reel else 0
        width = winch.drum.width if reel else 0.0
        fits = [
            Check(f"turns on the reel of {strand.name}", turns, MOST_TURNS, "", larger),
            Check(f"width of the reel of {strand.name}", width, _WIDEST, "mm", larger),
            Check(
                f"radius of the reel of {strand.name}", winch.radius, 2.5, "mm", larger, least=True
            ),
        ]
        if failed := [check for check in fits if not check.passed]:
            self.kit.checks += failed
            return strand
        try:
            place = self._stand(strand.name, winch, outlet, tension)
        except InfeasibleError as error:
            self.kit.checks.append(
                Check(f"faults in the winch of {strand.name}", 1, 0, "", str(error))
            )
            return strand
        lead = _REMOTE
        if outlet.point is None:
            self.kit.cut("sheath", 1, f"PTFE tube, {SHEATH:g} mm outside, {_REMOTE:g} mm long")
        elif place:
            lead = float(np.linalg.norm(place.apply(winch.inlet) - outlet.point))
        inside = np.linalg.norm(np.diff(winch.cord_line(0.0), axis=0), axis=1).sum()
        wound = (
            2 * np.pi * winch.radius * DEAD_TURNS + 1e3 * reel.radius * reel.limits[1]
            if reel
            else 0
        )
        self.kit.cut_cord(strand.name, 1, span + lead + inside + max(wound, 0), winch.cord)
        self.kit.listed.add(strand.name)
        self.kit.checks += winch.checks(strand.name)
        self._buy(winch, strand)
        self._explain(strand, reel, winch, tension, float(self._lengths[0, index]))
        if reel:
            self.directions[reel.name] = winch.direction
        if not place or outlet.point is None:
            return strand
        return _rubbing(strand, outlet, unit(place.apply(winch.inlet) - outlet.point), winch)

    def finish(self) -> None:
        """Add the steps that put the winches together, string them and tension them."""
        if not self._threading:
            return
        self.kit.step(
            "Screw each motor to its winch's frame, and the reel to its horn. Bolt the pulleys to "
            "the frame and into the block, and hook the spring, if there is one, between the "
            "block and a screw in the frame. "
            + "Press the shaft into the reel and the bearings into the steady, and slide it on. "
            * any(winch.steady for winch in self._made)
            + "Screw the winches down"
            + (
                " where kit/board.dxf has their holes."
                if self.kit.floor
                else " near the mechanism."
            ),
            *self._shown,
        )
        self.kit.step(
            "String each cord through its guides, under its winch's pulley, round the block and "
            "through the hole in the reel, and knot it there. Wind it into the groove from the "
            "outer flange. " + " ".join(self._threading),
            *(name for name in self.kit.parts if name.endswith("_cord")),
            *self._shown,
        )
        if self._tensioning:
            self.kit.step(
                "Hold the mechanism at home, and set each cord's pretension. Turn its reel until "
                "the cord is just taut, and then on until: " + "; ".join(self._tensioning) + "."
            )

    def _sized(self, index: int, outlet: Outlet, reel: Reel | None, span: float) -> Winch:
        strand = self.mechanism.strands[index]
        sheathed = outlet.point is None
        if reel is None:
            most = float(self.use.tensions[index])
            stroke = float(np.ceil(np.ptp(self._lengths[:, index])))
            cord = stock.cord_for(most)
            return Winch(None, cord, _BIAS_DRUM, stroke, most, None, self.material, sheathed)
        assert reel.motor
        # The greatest tension and the longest stroke serve all, so that their winches are alike.
        most = max(each.tension[1] for each in self.mechanism.strands if each.name in self._reels)
        cord = outlet.cord or stock.cord_for(most)
        coil = None
        if outlet.sprung and isinstance(strand.law, Linear):
            rate = strand.law.stiffness / 1e3
            length = span + (_REMOTE if sheathed else 0.0) + stock.TAILS
            # The spring is to give at least two thirds, since cords differ and creep.
            cord = stock.cord_for(most, 3 * rate * length)
            give = 1 / rate - length / cord.rigidity
            # The block pulls on two runs of cord. Rates are sold to two figures.
            coil = stock.coil_for(float(f"{4 / give:.2g}"), 2 * most) if give > 0 else None
            advice = "no spring of that rate can be wound; change the wires' stiffness"
            name = f"stiffness of the spring of {strand.name}"
            if not coil:
                self.kit.checks.append(Check(name, 0.0, rate, "N/mm", advice, least=True))
        stroke = max(1e3 * r.radius * (r.limits[1] - r.limits[0]) for r in self._reels.values())
        radius = 1e3 * reel.radius
        return Winch(reel.motor.case, cord, radius, stroke, most, coil, self.material, sheathed)

    def _solids(self, winch: Winch) -> tuple[str, dict[str, solids.Solid]]:
        """Return the prefix of a winch's parts, and those that do not move with its tension."""
        if winch not in self._made:
            prefix = "winch" + (f"_{chr(ord('a') + len(self._made))}" if self._made else "")
            parts = {"frame": winch.frame()}
            if winch.case:
                height = fittings.horn_of(winch.case).height
                parts["motor"] = winch.on_motor(fittings.motor_solid(winch.case))
                parts["reel"] = winch.on_motor(winch.winder.solid, height)
                if winch.winder.adapter:
                    parts["adapter"] = winch.on_motor(winch.winder.adapter, height)
            if winch.steady:
                parts["steady"] = solids.placed(winch.steady.solid(), winch.axis)
            self._made[winch] = prefix, parts
        return self._made[winch]

    def _stand(self, name: str, winch: Winch, outlet: Outlet, tension: float) -> Place | None:
        """Add a winch's parts to the kit, and return its place if it has one on the board."""
        prefix, parts = self._solids(winch)
        boxes = np.reshape([solid.bounding_box() for solid in parts.values()], (-1, 3))
        box = np.array([boxes.min(axis=0), boxes.max(axis=0)])
        place = self.board.place(winch, box, outlet) if self.board else None

        def poses(shift: Array) -> list[Pose]:
            if place is None:
                return []
            return [plates.pose(place.apply(shift), Rotation.from_matrix(place.axes))]

        printed: dict[str, Any] = {"up": _FRAME_UP, "filled": True, "material": self.material}
        looks: Mapping[str, dict[str, Any]] = {
            "frame": printed | {"colour": GREEN},
            "motor": {"kind": "drawn", "colour": DARK},
            "reel": printed | {"colour": ORANGE, "up": (0.0, -1.0, 0.0)},
            "adapter": printed | {"colour": ORANGE},
            "steady": printed | {"colour": GREEN, "up": (0.0, -1.0, 0.0)},
            "block": printed | {"colour": ORANGE, "up": (0.0, 0.0, 1.0)},
        }
        shifts = dict.fromkeys(parts, np.zeros(3))
        if winch.coil:
            parts = parts | {"block": winch.clevis()}
            shifts["block"] = winch.block_at(tension)
        for part, solid in parts.items():
            self.kit.add(f"{prefix}_{part}", solid, poses(shifts[part]), **looks[part])
            self.kit.count(f"{prefix}_{part}")
            self._shown.append(f"{prefix}_{part}")
        if not (place and self.board):
            return None
        hardware = winch.hardware(tension)
        if not hardware.is_empty():
            self.kit.add(
                f"{name}_pulleys", hardware, poses(np.zeros(3)), colour=plates.STEEL, kind="drawn"
            )
            self._shown.append(f"{name}_pulleys")
        line = place.apply(winch.cord_line(tension))
        if outlet.point is not None:
            line = np.vstack([outlet.point, place.apply(_round_inlet(winch, place, outlet)), line])
        self.kit.cord(f"{name}_cord", line, winch.cord.diameter)
        filled = surface_points(solids.box(box[1] - box[0], box.mean(axis=0)))
        self.board.take(np.vstack([place.apply(filled), along(line)]), place.apply(winch.feet))
        return place

    def _buy(self, winch: Winch, strand: Strand) -> None:
        kit = self.kit
        pulley = winch.pulley
        through = winch.standoff + winch.thickness + pulley.width / 2 + pulley.bore + 1
        kit.buy(
            "wood screw",
            len(winch.feet),
            f"4 x {stock.length_for(winch.thickness + (13 if winch.steady else 9)):g} mm",
        )
        if not winch.sheathed:
            kit.buy("pulley", 1, pulley)
            kit.buy("screw", 1, stock.screw(pulley.bore, through, nut=True))
        if winch.coil:
            kit.buy("pulley", 1, pulley)
            kit.buy(
                "screw", 1, stock.screw(pulley.bore, pulley.width + 2.6 * pulley.bore + 2, True)
            )
            kit.buy("screw", 1, stock.screw(pulley.bore, 4 * pulley.bore))
            kit.buy("spring", 1, f"{winch.coil}; wound open, with no initial tension")
        if not winch.case:
            assert isinstance(strand.law, Linear)
            spring = f"constant force, {strand.law.preload:.3g} N, with its drum"
            kit.buy("spring", 1, f"{spring}; to draw out by {winch.stroke + 20:.0f} mm")
            kit.buy("screw", 1, stock.screw(pulley.bore, through + 8, nut=True))
            return
        winder = winch.winder
        kit.fasten(winch.case, winch.web, winder.grip)
        if steady := winch.steady:
            kit.buy("bearing", 2, steady.bearing)
            kit.buy(
                "dowel", 1, f"steel, round, {steady.bearing.bore:g} x {steady.shaft_length:g} mm"
            )
        if winder.centre_screw:
            kit.buy("screw", 1, stock.screw(*winder.centre_screw))

    def _explain(
        self, strand: Strand, reel: Reel | None, winch: Winch, tension: float, span: float
    ) -> None:
        if reel is None:
            self._threading.append(f"Tie {strand.name} to its constant-force spring.")
            return
        turns = DEAD_TURNS + max(-reel.limits[0], 0.0) / (2 * np.pi)
        self._threading.append(f"At home {reel.name} holds {turns:.1f} turns of {strand.name}.")
        moved = 2 * tension / winch.coil.rate if winch.coil else 0.0
        if moved >= TICK:  # Less than a mark cannot be read.
            self._tensioning.append(
                f"the block of {strand.name} has moved {moved:.1f} mm, or {moved / TICK:.1f} marks "
                f"of its scale ({tension:.3g} N)"
            )
        else:
            self._tensioning.append(pluck(strand.name, tension, span, winch.cord))


def pluck(name: str, tension: float, span: float, cord: stock.Cord) -> str:
    """Word the test that a cord has a tension [N]: the note of a free span [mm]."""
    note = np.sqrt(tension / cord.density) / (2e-3 * span)
    return f"{span:.0f} mm of {name}, plucked, sounds {note:.0f} Hz ({tension:.3g} N)"


def _round_inlet(winch: Winch, place: Place, outlet: Outlet) -> Array:
    """Return the cord's arc under the inlet pulley, in the winch's frame."""
    radius = winch.pulley.outer / 2
    centre = winch.inlet + np.array([0, 0, radius])
    x, _, z = (outlet.point - place.origin) @ place.axes - centre
    touch = np.arctan2(z, x) % (2 * np.pi) + np.arccos(min(radius / np.hypot(x, z), 1.0))
    angles = np.arange(touch, 1.5 * np.pi - 0.1, 0.4)
    return centre + radius * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])


def _rubbing(strand: Strand, outlet: Outlet, lead: Array, winch: Winch) -> Strand:
    """Return a strand that slides through its last eye, and runs over its winch's pulleys."""
    if not strand.route:
        return strand
    end = 0 if strand.fed_at_start else -1
    stop = strand.route[end]
    loss = PULLEY_LOSS * (2 if winch.coil else 1)
    if isinstance(stop, Point) and outlet.eye:
        stop = stop.replace(friction=EYE_FRICTION, lead=lead, loss=loss)
    route = list(strand.route)
    route[end] = stop
    return strand.replace(route=route)
