"""Describe a mechanism and its rig to the estimate's kernels."""

import math
from itertools import accumulate, pairwise

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.hardware.limits import limited
from ecp_control.ramps import Setpoint
from ecp_control.settings import ActuatorSettings, ControllerSettings
from ecp_description.arrays import Array
from ecp_description.kernels.layout import scratch_for
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Pressure, Reel
from ecp_description.model.actuators import Actuator
from ecp_description.transmission import Transmission

from .kernels.data import ACTUATOR, STRAND, TUNING, WRENCH, Fit
from .kernels.efforts import COMMAND, SIGMAS

POSE = 7
"""Numbers in a pose."""
_FREE_RANGE = 2.0  # of an angle without limits [rad]
_LEAST_SIZE = 0.05  # [m]
_LEVER = 0.2  # of the mechanism's size: a likely moment on the tool, over a likely force
_LEAST_FORCE = 1.0  # [N]
_FINEST_COUNT = 1e-5  # stands for an encoder that the design does not name [m, rad]
_REEL_COUNTS = 4096
_LAG_SHARE = 2 / 3  # of `servo_lag` that is taken to be the servo's own; the rest is delay


def size_of(kinematics: Kinematics) -> float:
    """Return a length of the order of a mechanism's size [m]."""
    at = kinematics.at(kinematics.mechanism.home)
    points = np.array([pose[:3] for pose in at.poses.values()])
    reach = np.linalg.norm(points - at.tool[:3], axis=1).max()
    return float(max(reach, np.abs(at.lengths).max(initial=0), _LEAST_SIZE))


def fit_for(
    kinematics: Kinematics, hardware: Hardware, settings: ControllerSettings, rest: Setpoint
) -> tuple[Fit, Array, dict[str, slice]]:
    """Return the kernels' data, the row that holds what they find, and where each part is in it.

    Args:
        rest: A setpoint at which to take the strands' give.
    """
    mechanism = kinematics.mechanism
    out = scratch_for(kinematics.layout)
    n = kinematics.size
    drives = sum(isinstance(actuator, Drive) for actuator in mechanism.actuators)
    gap_start = len(mechanism.strands) + drives
    forces = gap_start + len(out.gaps)
    unknowns = forces + n + WRENCH
    sizes = {"forces": forces, "q": n, "wrench": WRENCH, "qd": n, "loads": n, "tool": POSE}
    sizes["spread"] = WRENCH**2
    ends = pairwise(accumulate(sizes.values(), initial=0))
    parts = {name: slice(*each) for name, each in zip(sizes, ends, strict=True)}
    row = np.zeros(sum(sizes.values()))
    found = {name: row[part] for name, part in parts.items()}
    found["spread"] = found["spread"].reshape(WRENCH, WRENCH)

    strands = np.zeros(len(mechanism.strands), STRAND)
    strands["actuator"] = -1
    strands["actuator"][hardware.strands] = hardware.pulling
    strands["give"] = Transmission(kinematics).gives(rest.targets)
    actuators = _actuators(limited(mechanism, settings), hardware, settings)
    driving = actuators["axis"] >= 0
    actuators["carried"][driving] = np.diag(kinematics.mass_matrix(rest.q))[
        actuators["axis"][driving]
    ]
    size = size_of(kinematics)
    ranges = [
        np.ptp(c.limits or (0, 0)) or (size if _slides(mechanism, c.name) else _FREE_RANGE)
        for c in mechanism.coordinates
    ]
    fit = Fit(
        layout=kinematics.layout,
        out=out,
        tuning=_tuning(kinematics, hardware, settings),
        strands=strands,
        actuators=actuators,
        ranges=np.array(ranges, float),
        gap_start=gap_start,
        planned_q=np.zeros(n),
        planned_tensions=np.zeros(len(strands)),
        planned_efforts=np.zeros(len(hardware.names)),
        rates=np.zeros((2, n)),
        reading=np.zeros((COMMAND + 1, len(hardware.names))),
        captured=np.zeros(POSE),
        **found,
        seen=np.zeros(1, bool),
        last_q=np.zeros(n),
        last_planned=np.zeros((2, n)),
        drift=np.zeros(n),
        tool_jacobian=np.zeros((WRENCH, n)),
        stiffness=np.zeros((n, n + 1)),
        row=np.zeros(unknowns + 1),
        step=np.zeros(unknowns),
        system=np.zeros((unknowns, unknowns + 1)),
        trial=np.zeros((unknowns, unknowns + 1)),
    )
    return fit, row, parts


def _tuning(kinematics: Kinematics, hardware: Hardware, settings: ControllerSettings) -> Array:
    mechanism = kinematics.mechanism
    size = size_of(kinematics)
    # A load is likely to be of the order that the mechanism was built for.
    strongest = [strand.tension[1] for strand in mechanism.strands]
    if not strongest:
        strongest = [effort / size for effort in hardware.max_effort]
    weight = math.hypot(*mechanism.gravity) * sum(body.mass for body in mechanism.bodies)
    force = max((each for each in strongest if math.isfinite(each)), default=weight)
    tuning = np.zeros(1, TUNING)
    tuning["force"] = max(force, _LEAST_FORCE)
    tuning["lever"] = _LEVER * size
    for key in ("length_error", "capture_error", "smoothing"):
        tuning[key] = getattr(settings.estimate, key)
    tuning["tool_frame"] = kinematics.frame_of[mechanism.tool.body]
    tuning["tool_pose"] = mechanism.tool.pose.row()
    return tuning


def _actuators(mechanism: Mechanism, hardware: Hardware, settings: ControllerSettings) -> Array:
    table = np.zeros(len(mechanism.actuators), ACTUATOR)
    table["axis"] = -1
    table["lag"] = _LAG_SHARE * hardware.lags
    table["force"][hardware.pulling] = hardware.strands
    drives = np.flatnonzero([isinstance(actuator, Drive) for actuator in mechanism.actuators])
    table["force"][drives] = len(mechanism.strands) + np.arange(len(drives))
    noise = settings.tension_tolerance / SIGMAS  # [N]
    for own, actuator, given in zip(table, mechanism.actuators, hardware.settings, strict=True):
        own["count"] = _FINEST_COUNT
        own["noise"] = noise
        if isinstance(actuator, Reel):
            own["radius"] = actuator.radius
            own["build_up"] = actuator.build_up
            own["count"] = 2 * np.pi / _REEL_COUNTS
            own["noise"] = noise * actuator.radius
        elif isinstance(actuator, Drive):
            own["axis"] = mechanism.coordinate_names.index(actuator.coordinate)
            own["compliance"] = 1 / (actuator.stiffness or np.inf)
            own["noise"] = noise * (1.0 if _slides(mechanism, actuator.coordinate) else _LEAST_SIZE)
        _describe_motor(own, actuator, given)
    table["noise"] = np.maximum(table["noise"], 1e-9)
    return table


def _slides(mechanism: Mechanism, coordinate: str) -> bool:
    steps = (step for body in mechanism.bodies for step in body.joint.steps())
    return any(step.coordinate == coordinate and step.kind == "slide" for step in steps)


def _describe_motor(own: np.void, actuator: Actuator, given: ActuatorSettings) -> None:
    """Fill in the design's motor, and then what the rig says of its own."""
    if isinstance(actuator, Pressure):
        return
    if motor := actuator.motor:
        ratio = actuator.ratio
        own["count"] = 2 * np.pi / (motor.counts * ratio)
        own["half_backlash"] = motor.backlash / (2 * ratio)
        own["dry"] = motor.dry_friction * ratio
        own["load_friction"] = motor.load_friction
        own["viscous"] = motor.viscous_friction * ratio**2
        own["inertia"] = motor.inertia * ratio**2
    if given.dry_friction is not None:
        own["dry"] = given.dry_friction * given.gear_ratio
    if given.load_friction is not None:
        own["load_friction"] = given.load_friction
