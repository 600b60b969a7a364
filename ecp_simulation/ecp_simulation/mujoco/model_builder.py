"""A mechanism as a MuJoCo model, and as the records that the compiled step reads."""

from typing import Any

import mujoco
import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.export.mjcf.bodies import Skeleton, add, body_name
from ecp_description.model import (
    Drive,
    Linear,
    Mechanism,
    Muscle,
    Point,
    Pulley,
    Reel,
    Spool,
    Strand,
)

from . import forces, geometry
from .contact_patches import CONTACT_PATCH
from .settings import RigSettings
from .surfaces import Surfaces
from .tables import Tables

_STOPS = {"point": geometry.POINT, "pulley": geometry.PULLEY, "swivel": geometry.SWIVEL}
_HAND_LAG = 0.02  # [s]


def _pack(dtype: np.dtype, rows: list[dict[str, Any]]) -> Array:
    packed = np.zeros(len(rows), dtype)
    for record, row in zip(packed, rows, strict=True):
        for field, value in row.items():
            record[field] = value
    return packed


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
        servos = [self._servo(actuator) for actuator in mechanism.actuators]
        free = {"low": -np.inf, "high": np.inf, "max_speed": 1e9, "max_effort": np.inf}
        servos += [self._rigid(name) | free | {"lag": _HAND_LAG} for name in hands]
        self.surfaces = Surfaces(skeleton)
        try:
            self.model = model = mujoco.MjModel.from_xml_string(skeleton.text())
        except ValueError as error:
            raise InputError(f"MuJoCo refuses the mechanism {mechanism.name}: {error}") from None
        self.servos = _pack(forces.SERVO, servos)
        self.strands = _pack(forces.STRAND, [self._strand(s) for s in mechanism.strands])
        self.stops, self.terms = _pack(geometry.STOP, self._stops), _pack(forces.TERM, self._terms)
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
        return {"kind": forces.RIGID_DRIVE, "coordinate": column, "equality": index}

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
        if isinstance(actuator, Reel):
            return row | {"kind": forces.REEL, "radius": actuator.radius}
        if not isinstance(actuator, Drive):
            return row | {"kind": forces.PRESSURE, "lag": self._settings.pressure_lag}
        if actuator.stiffness is None:
            return row | self._rigid(actuator.coordinate)
        column = self._names.index(actuator.coordinate)
        return row | {
            "kind": forces.SOFT_DRIVE,
            "coordinate": column,
            "stiffness": actuator.stiffness,
        }

    def _strand(self, strand: Strand) -> dict[str, Any]:
        stops = len(self._stops)
        terms = len(self._terms)
        law = strand.law
        for stop in strand.route:
            body = self.model.body(body_name(stop.body)).id
            row = {"kind": _STOPS[stop.kind], "body": body, "local": stop.position}
            if not isinstance(stop, Point):
                row |= {"local_axis": stop.axis, "radius": stop.radius}
            self._stops.append(row | {"wrap": stop.wrap if isinstance(stop, Pulley) else 0.0})
        for term in strand.terms:
            row = {"coordinate": self._names.index(term.coordinate), "factor": term.factor}
            if isinstance(term, Spool):
                row |= {"table": self._tables.add_spool(term), "offset": term.offset}
            self._terms.append(row)
        pulled = [getattr(actuator, "strand", "") for actuator in self._mechanism.actuators]
        row = {
            "stops": (stops, len(self._stops)),
            "terms": (terms, len(self._terms)),
            "servo": pulled.index(strand.name) if strand.name in pulled else -1,
            "rest_length": strand.rest_length,
            "damping": strand.damping,
            "least": np.inf,
        }
        if isinstance(law, Linear):
            return row | {"stiffness": law.stiffness, "preload": law.preload}
        if isinstance(law, Muscle):
            row["area_table"] = self._tables.add_law(law.stretch, law.area)
        values = law.passive if isinstance(law, Muscle) else law.tension
        return row | {"table": self._tables.add_law(law.stretch, values)}
