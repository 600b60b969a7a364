"""The arm of a rolling four-bar: its angles, its bars, and its ends on the two links [mm]."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Pose, Shape
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.fittings import keyed_seat
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Axle, Kit, Making
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check
from ecp_synthesis.vectors import unit

from .fittings import Fitting
from .mechanism import T
from .motion import Motion
from .sizing import Stuff
from .surfaces import Poses, Surfaces

_BALL, _NECK, _PLAY = 5.0, 2.0, 0.15  # radii of the ball and its neck; and the socket's spare
_BAR = (6.0, 10.0)  # width and height of the forearm
_MOTOR_ROOM = 66.0  # under the plate, for a coupling and a servo
_DROP = 24.0  # from the shoulder down to the motor's plate


@dataclass(frozen=True)
class Linkage:
    """An upper arm and a forearm in a vertical plane that turns about the shoulder."""

    shoulder: Array
    upper: float
    forearm: float
    ball: float
    elbow_up: bool

    def angles(self, t: Array, tips: Array) -> Array:
        """Return the heading, the upper arm's pitch and the elbow's bend for each tip."""
        x, y, z = (tips - self.shoulder).T
        reach = np.hypot(x, y) + 1j * z
        cosine = (abs(reach) ** 2 - self.upper**2 - self.forearm**2) / (
            2 * self.upper * self.forearm
        )
        if np.abs(cosine).max() > 0.98:
            worst = np.abs(cosine).argmax()
            raise InfeasibleError(
                f"at t = {t[worst]:.2f} the path is {abs(reach[worst]):.0f} mm from the shoulder, "
                "where the arm is straight, folded or too short; change its lengths"
            )
        bend = np.arccos(cosine) * (-1 if self.elbow_up else 1)
        pitch = np.angle(reach / (self.upper + self.forearm * np.exp(1j * bend)))
        return np.column_stack([np.unwrap(np.arctan2(y, x)), np.unwrap(pitch), bend])

    def along_forearm(self, angles: Array, distance: float) -> Array:
        """Return the place of a point of the forearm, `distance` from the elbow."""
        heading, pitch, bend = angles.T
        point = np.exp(1j * pitch) * (self.upper + distance * np.exp(1j * bend))
        return (
            self.shoulder
            + np.c_[point.real * np.cos(heading), point.real * np.sin(heading), point.imag]
        )


@dataclass(frozen=True)
class Bars:
    """The solids round a linkage that has `angles` at each of T, and the motor's sizes.

    With no `length`, the motor is left to the kit stage.
    """

    linkage: Linkage
    angles: Array
    diameter: float
    length: float
    shaft: float
    pitch: float

    def fittings(self, motion: Motion) -> list[Fitting]:
        """Return the motor's bracket on link 1, and the ball on link 2."""
        poses = Surfaces(motion, 1.0).at(T)
        linkage = self.linkage
        top = linkage.shoulder - (0, 0, _DROP)
        side = unit((poses.centre.mean(axis=0) - top) * (1, 1, 0))
        wall = top + (self.diameter / 2 + 5) * side
        low = np.array([0, 0, self.length + 3])
        plate = solids.cylinder(top - (0, 0, 3), top, self.diameter / 2 + 3)
        bracket = (plate + solids.cylinder(wall - (0, 0, 3), wall, 4.5)).hull()
        bracket += solids.cylinder(wall - low, wall, 4.5)
        across = np.cross(side, (0, 0, 1)) * self.pitch / 2
        drills = [(top, self.shaft / 2 + 2), (top + across, 1.7), (top - across, 1.7)]
        holes = solids.union(
            solids.cylinder(at - (0, 0, 4), np.add(at, (0, 0, 1)), r) for at, r in drills
        )
        if self.length:
            holes += solids.cylinder(top - low, top - (0, 0, 3), self.diameter / 2 + 0.3)
        stations = np.linspace(0, max(linkage.forearm, linkage.ball), 41)
        swept = np.stack([linkage.along_forearm(self.angles, s) for s in stations], axis=1)
        cloud = (swept[::5, :, None] + 6 * np.vstack([np.eye(3), -np.eye(3)])).reshape(-1, 3)
        neck = self._neck(poses)
        ball = solids.sphere((0, 0, 0), _BALL, 48) + solids.cylinder((0, 0, 0), 14 * neck, _NECK)
        ball += solids.cylinder(13 * neck, 24 * neck, _NECK, 3.6)
        clear = poses.to_link(swept)[::5, np.abs(stations - linkage.ball) > 10].reshape(-1, 3)
        motor = Fitting("motor", 1, wall - low + 2 * side, 8.0, bracket, holes, cloud, 2.0)
        if not self.length:
            # The kit stage hangs a motor of its own choice under the plate.
            column = top - np.outer(np.arange(16, _MOTOR_ROOM, 6), (0, 0, 1))
            room = column[:, None] + 16 * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
            access = np.vstack([cloud, *room])
            motor = replace(motor, tip=wall - low + 12 * side, access=access, hanging=column[-1:])
            motor = replace(motor, solid=(bracket + solids.sphere(motor.tip, 3.5)).hull())
        return [
            motor,
            Fitting("ball", 2, 24 * neck, 6.0, ball, solids.Solid(), clear, 3.0),
        ]

    def printed(self, motion: Motion) -> dict[str, solids.Solid]:
        """Return the turret, the upper arm and the forearm, each in its own frame."""
        linkage = self.linkage
        poses = Surfaces(motion, 1.0).at(T)
        hub = solids.cylinder((0, 0, 1 - _DROP), (0, 0, -11), self.shaft / 2 + 4)
        turret = hub + (_boss(0, -3, 3) + solids.box((10, 6, 2), (0, 0, -12))).hull()
        turret -= keyed_seat(np.array([0, 0, -_DROP]), np.array([0, 0, -13]), self.shaft) + _pin(0)
        cheeks = [_bar(linkage.upper, y, y + 4) for y in (-7.3, 3.3)]
        upper = solids.union(
            [*cheeks, solids.box((linkage.upper - 28, 8, 5), (linkage.upper / 2, 0, 0))]
        )
        heading, pitch, bend = self.angles.T
        turns = Rotation.from_euler("ZY", np.c_[heading, -pitch - bend])
        necks = turns.inv().apply(poses.rotation @ self._neck(poses))
        axis = unit(necks.mean(axis=0))
        if (necks @ axis).min() < np.cos(np.radians(45)):
            raise InfeasibleError(
                f"the ball turns too far in its socket at t = {T[(necks @ axis).argmin()]:.2f}; "
                "roll less, or the other way"
            )
        centre = np.array([linkage.ball, 0, 0])
        ring = solids.cylinder(centre - 2.5 * axis, centre + 2.5 * axis, 11)
        forearm = _bar(max(linkage.forearm, linkage.ball), -3, 3) + ring
        # The socket is a band that reaches 15 degrees past the ball's equator on each side.
        rim = (_BALL + _PLAY) * np.sin(0.26)
        room = [solids.sphere(centre, _BALL + _PLAY, 48)]
        for way in (axis, -axis):
            room.append(solids.cylinder(centre + rim * way, centre + 9 * way, 0.97 * _BALL, 14))
        room += [solids.cylinder(centre, centre + 26 * n, _NECK + 0.4, 4.4) for n in necks[::10]]
        shapes = {
            "turret": turret,
            "upper_arm": upper - _pin(0) - _pin(linkage.upper),
            "forearm": forearm - solids.union([*room, _pin(0), _pin(linkage.forearm)]),
        }
        return {name: solids.one_piece(shape, f"the {name}") for name, shape in shapes.items()}

    def add_to(self, kit: Kit, stuff: Stuff, force: float) -> None:
        """Add the arm to a pair's kit, for a force [N] at its tip."""
        linkage = self.linkage
        material = stuff.material
        for name in ("turret", "upper_arm", "forearm"):
            kit.making[name] = Making(material=material, filled=True)
        overhang = abs(linkage.forearm - linkage.ball)
        strain = formulas.bar(1.0, overhang, _BAR[1], _BAR[0], material)
        torque = force * (linkage.upper + linkage.forearm) / 2
        pressure = formulas.flat_pressure(torque, self.shaft, _DROP - 14)
        advice = "lessen the load, or bring the ball nearer to the tip"
        allowed = material.allowed_stress
        kit.checks += [
            Check("stress in the forearm", force * strain.stress, allowed, "MPa", advice),
            Check(
                "pressure on the turret's flat",
                pressure,
                material.allowed_bearing,
                "MPa",
                "raise `motor.shaft`",
            ),
        ]
        kit.tool_rating = allowed / strain.stress
        kit.unchecked.append("the bend of the arm's bars, and the ball's snap fit")
        kit.buy("screw", 2, stock.screw(3, 20, nut=True))
        kit.step(
            "Press the turret on the motor's shaft. Pin the upper arm to the turret and the "
            "forearm to it with M3 screws, and snap the forearm's ring over the ball of link 2.",
            "turret",
            "upper_arm",
            "forearm",
        )
        if not self.length:
            top = linkage.shoulder - (0, 0, _DROP)
            down = np.array([0.0, 0.0, -1.0])
            rim = (self.diameter / 2 + 1) * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
            seats = top + rim + 1.5 * down
            kit.axles["motor"] = Axle(
                top + 3 * down, down, -1, self.shaft, 14.0, "link1", seats, stops=True
            )

    def motor_shape(self) -> Shape:
        """Return the motor, to draw."""
        middle = self.linkage.shoulder - (0, 0, _DROP + 3 + self.length / 2)
        size = np.array([self.diameter, self.diameter, self.length]) / 1e3
        return Shape(kind="cylinder", size=size, pose=Pose(position=middle / 1e3))

    def _neck(self, poses: Poses) -> Array:
        """Return the way from the ball to the middle of the rolling surface, in link 2's frame."""
        return unit(poses.to_link(poses.centre[:, None])[len(T) // 2, 0])


def _boss(x: float, y0: float, y1: float) -> solids.Solid:
    return solids.cylinder((x, y0, 0), (x, y1, 0), 5.0)


def _bar(length: float, y0: float, y1: float) -> solids.Solid:
    return (_boss(0, y0, y1) + _boss(length, y0, y1)).hull()


def _pin(x: float) -> solids.Solid:
    return solids.cylinder((x, -9, 0), (x, 9, 0), 1.6)
