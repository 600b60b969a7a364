"""A mechanism as a MuJoCo model, and as the records that the compiled step reads."""

import math
from typing import Any

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.export.mjcf.bodies import RIGID, Skeleton, add, body_name
from ecp_description.model import (
    Linear,
    Mechanism,
    Motor,
    Muscle,
    Point,
    Pressure,
    Pulley,
    Reel,
    Spool,
    Strand,
    Swivel,
    Travel,
)

from . import forces, geometry, servos
from .contact_patches import CONTACT_PATCH
from .settings import RigSettings
from .surfaces import Surfaces
from .tables import Tables, element_law

_STOPS = {"point": geometry.POINT, "pulley": geometry.PULLEY, "swivel": geometry.SWIVEL}
_HAND_LAG = 0.02  # [s]
_LEAST_LAG = 1e-3  # of a motor's position loop [s]


def _pack(dtype: np.dtype, rows: list[dict[str, Any]]) -> Array:
    packed = np.zeros(len(rows), dtype)
    for record, row in zip(packed, rows, strict=True):
        for field, value in row.items():
            record[field] = value
    return packed


def _motor(motor: Motor, ratio: float) -> dict[str, Any]:
    """Return a motor's figures as they are at an actuator that it turns `ratio` times slower."""
    lag = max(motor.lag, _LEAST_LAG)
    gain = motor.replace(lag=lag).loop_stiffness
    return {
        "has_motor": True,
        "step": 2 * math.pi / motor.counts / ratio,
        "inertia": motor.inertia * ratio**2,
        "loop_gain": gain * ratio**2,
        "loop_damping": max(gain * lag - motor.viscous_friction, 0.0) * ratio**2,
        "stall_effort": motor.stall_torque * ratio,
        "no_load_speed": motor.no_load_speed / ratio,
        "dry": motor.dry_friction * ratio,
        "viscous": motor.viscous_friction * ratio**2,
        "load_friction": motor.load_friction,
        "backlash": motor.backlash / ratio,
    }


class RigModel:
    """The model and the records. Servos are the actuators in order, then the hands."""

    def __init__(self, mechanism: Mechanism, settings: RigSettings, hands: tuple[str, ...]) -> None:
        self._mechanism = mechanism
        self._settings = settings
        self._names = mechanism.coordinate_names
        self._tables = Tables()
        self._stops: list[dict[str, Any]] = []
        self._terms: list[dict[str, Any]] = []
        skeleton = Skeleton(mechanism, settings.max_timestep)
        self._skeleton = skeleton
        rows = [self._servo(actuator) for actuator in mechanism.actuators]
        free = {"low": -np.inf, "high": np.inf, "max_speed": 1e9, "max_effort": np.inf}
        rows += [self._rigid(name) | free | {"lag": _HAND_LAG} for name in hands]
        self.surfaces = Surfaces(skeleton)
        try:
            self.model = model = mujoco.MjModel.from_xml_string(skeleton.text())
        except ValueError as error:
            raise InputError(f"MuJoCo refuses the mechanism {mechanism.name}: {error}") from None
        # Islands would copy the contacts' rows before the bands have amended them.
        model.opt.disableflags |= int(getattr(mujoco.mjtDisableBit, "mjDSBL_ISLAND", 0))
        self.servos = _pack(servos.SERVO, rows)
        for servo in self.servos:
            if servo["kind"] == servos.GEARED_JOINT:
                servo["freedom"] = model.joint(self._names[servo["coordinate"]]).dofadr[0]
        self.strands = _pack(forces.STRAND, [self._strand(s) for s in mechanism.strands])
        self.stops = _pack(geometry.STOP, self._stops)
        self.terms = _pack(forces.TERM, self._terms)
        self.tables = self._tables.rows
        self.patches = _pack(CONTACT_PATCH, self.surfaces.bind(model))
        self.coordinates = np.zeros(len(self._names), forces.COORDINATE)
        self.gradients = np.zeros((len(self._names), model.nv))
        for index, coordinate in enumerate(mechanism.coordinates):
            if coordinate.name in skeleton.joints:
                joint = model.joint(coordinate.name)
                self.coordinates["qpos"][index] = joint.qposadr[0]
                self.gradients[index, joint.dofadr[0]] = 1.0
            else:
                self.coordinates["qpos"][index] = -1
                self.coordinates["damping"][index] = coordinate.damping
        self.jacobian = np.zeros((len(self.strands), model.nv))
        self.pulls = np.zeros(model.nv)
        self.carries = np.full((model.nbody, model.nv), -1)
        for body in range(1, model.nbody):
            self.carries[body] = self.carries[model.body_parentid[body]]
            self.carries[body, model.dof_bodyid == body] = model.body_rootid[body]

    def elements(self) -> forces.Elements:
        """Return the records, as the compiled step takes them."""
        return forces.Elements(*(getattr(self, name) for name in forces.Elements._fields))

    def _rigid(self, coordinate: str) -> dict[str, Any]:
        equality = self._skeleton.equality
        index = -1
        if coordinate in self._skeleton.joints:
            index = len(equality)
            add(equality, "joint", joint1=coordinate, polycoef=(0, 0, 0, 0, 0))
        column = self._names.index(coordinate)
        return {"kind": servos.RIGID_DRIVE, "coordinate": column, "equality": index}

    def _servo(self, actuator: Any) -> dict[str, Any]:
        row = {
            "coordinate": -1,
            "equality": -1,
            "lag": self._settings.servo_lag,
            "low": actuator.limits[0],
            "high": actuator.limits[1],
            "max_speed": actuator.max_speed,
            "max_effort": actuator.max_effort or np.inf,
        }
        if isinstance(actuator, Pressure):
            return row | {"kind": servos.PRESSURE, "lag": self._settings.pressure_lag}
        fitted = self._settings.motor_of(actuator)
        motor = _motor(fitted, actuator.ratio) if fitted else {}
        if isinstance(actuator, Reel):
            steps = self._settings.reel_steps
            row |= {"kind": servos.REEL, "step": 2 * math.pi / steps if steps else 0.0}
            drum = ("radius", "build_up", "compliance")
            return row | {name: getattr(actuator, name) for name in drum} | motor
        name = actuator.coordinate
        row |= {"coordinate": self._names.index(name), "step": self._settings.drive_step} | motor
        if actuator.stiffness is not None:
            return row | {"kind": servos.SOFT_DRIVE, "stiffness": actuator.stiffness}
        if not motor or name not in self._skeleton.joints:
            return row | self._rigid(name)
        joint = self._skeleton.joints[name]
        damping = float(joint.attrib["damping"]) + row["loop_damping"] + row["viscous"]
        figures = {"armature": row["inertia"], "frictionloss": row["dry"], "damping": damping}
        joint.attrib |= {key: repr(float(value)) for key, value in figures.items()}
        joint.attrib["solimpfriction"] = " ".join(map(str, RIGID))
        return row | {"kind": servos.GEARED_JOINT}

    def _stop(self, stop: Point | Pulley | Swivel, slides: bool) -> dict[str, Any]:
        row = {
            "kind": _STOPS[stop.kind],
            "body": self.model.body(body_name(stop.body)).id,
            "local": stop.position,
            "share": 1.0,
            "beyond": np.nan,
            "loss": -math.log1p(-stop.loss),
        }
        if isinstance(stop, Point):
            return row | {"friction": stop.friction if slides else 0.0, "lead": stop.lead or 0.0}
        wrap = stop.wrap if isinstance(stop, Pulley) else 0.0
        return row | {"local_axis": stop.axis, "radius": stop.radius, "wrap": wrap}

    def _term(self, term: Travel | Spool) -> dict[str, Any]:
        row: dict[str, Any] = {
            "coordinate": self._names.index(term.coordinate),
            "factor": term.factor,
        }
        if isinstance(term, Spool):
            row |= {"table": self._tables.add_spool(term), "offset": term.offset}
        return row

    def _strand(self, strand: Strand) -> dict[str, Any]:
        stops = len(self._stops)
        terms = len(self._terms)
        law = strand.law
        for index, stop in enumerate(strand.route):
            at_end = index in (0, len(strand.route) - 1)
            knot = at_end and isinstance(stop, Point) and stop.lead is None
            self._stops.append(self._stop(stop, not knot))
        self._terms += [self._term(term) for term in strand.terms]
        pulled = [getattr(actuator, "strand", "") for actuator in self._mechanism.actuators]
        row: dict[str, Any] = {
            "stops": (stops, len(self._stops)),
            "terms": (terms, len(self._terms)),
            "servo": pulled.index(strand.name) if strand.name in pulled else -1,
            "rest_length": strand.rest_length,
            "damping": strand.damping,
            "compliance": strand.compliance,
            "weight": strand.density * np.array(self._mechanism.gravity),
            "rubs": any(stop["loss"] or stop.get("friction") for stop in self._stops[stops:]),
            "fed_at_start": strand.fed_at_start,
            "terms_beyond": len({stop.body for stop in strand.route}) == 1,
            "term_share": 1.0,
            "least": np.inf,
        }
        if isinstance(law, Linear):
            return row | {"stiffness": law.stiffness, "preload": law.preload}
        if isinstance(law, Muscle):
            row["area_table"] = self._tables.add_law(law.stretch, law.area)
            return row | {"table": self._tables.add_law(law.stretch, law.passive)}
        table = element_law(law.element) if law.element else (law.stretch, law.tension)
        return row | {"table": self._tables.add_law(*table)}
