"""Unknowns that are fitted with a mechanism: of the cameras, and of the actuators' readings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Drive, Mechanism, Pressure

from .parameters import Parameter
from .samples import Samples

OF_CAMERAS = ("clock", "drift", "turn", "shift", "marker", "mount")
"""The capture's clock and frame; the marker's place on the tool, and its body's turn there."""
OF_EFFORTS = ("gain", "effort zero", "dry", "viscous", "load friction", "inertia")
"""What an effort sensor adds to the load. The gain is the logarithm of a factor."""
OF_GEARS = ("backlash", "play")
"""Motion lost when the load changes sides, and when the motion does."""
_BACKLASH_DOUBT = 0.005  # [rad]
_FRAME_DOUBT = 0.1  # [m, rad]


def camera_parameters(samples: Samples) -> list[Parameter]:
    """Return the unknowns of a capture."""
    if samples.points is None:
        return []
    found = [Parameter("clock", "clock", 0, 0.03)]
    if not samples.recording.one_clock:
        found.append(Parameter("drift", "drift", 0, 0.02 / np.ptp(samples.frames)))
    kinds = ("turn", "shift", "marker") + ("mount",) * (samples.turns is not None)
    return found + [Parameter(k, k, axis, _FRAME_DOUBT) for k in kinds for axis in range(3)]


def actuator_parameters(mechanism: Mechanism, samples: Samples) -> Iterator[Parameter]:
    """Yield each actuator's lost motion and, where its effort is measured, its friction."""
    motion = samples.positions()
    efforts = np.sqrt(np.mean(samples.efforts() ** 2, axis=0))
    if np.isfinite(efforts).any():
        yield Parameter("gain of the efforts", "gain", 0, 0.05, "%", 100.0)
    slides = {s.coordinate for b in mechanism.bodies for s in b.joint.steps() if s.kind != "hinge"}
    for i, actuator in enumerate(mechanism.actuators):
        name = actuator.name
        turns = not (isinstance(actuator, Drive) and actuator.coordinate in slides)
        effort, place = ("N m", "rad") if turns and actuator.kind != "pressure" else ("N", "m")
        if np.isfinite(efforts[i]):
            yield Parameter(f"{name} effort's zero", "effort zero", i, 0.05 * efforts[i], effort, 1)
        if isinstance(actuator, Pressure) or not np.ptp(motion.values[:, i]):
            continue
        own = motor_values(mechanism)
        shown = (_BACKLASH_DOUBT, "deg", 180 / np.pi) if turns else (1e-4, "mm", 1e3)
        yield Parameter(f"{name} motion lost on reversing", "play", i, *shown, least=0.0)
        if isinstance(actuator, Drive):
            yield Parameter(f"{name} backlash", "backlash", i, *shown, least=-own["backlash"][i])
        if not np.isfinite(efforts[i]):
            continue
        size = 0.3 * efforts[i]
        # An effort that is read just before each new command reads low, so these are not the
        # motor's viscous friction and inertia, and may be less than none.
        for kind, label, rates, per in (
            ("viscous", "speed", motion.rates, "s"),
            ("inertia", "acceleration", motion.accelerations, "s2"),
        ):
            unit = f"{effort} {per}/{place}"
            doubt = size / rates[:, i].std()
            yield Parameter(f"{name} effort for its {label}", kind, i, doubt, unit, 1)
        yield Parameter(f"{name} dry friction", "dry", i, size, effort, 1, least=-own["dry"][i])
        least = -own["load friction"][i]
        label = f"{name} friction for its load"
        yield Parameter(label, "load friction", i, 0.05, "%", 100.0, least=least)


def motor_values(mechanism: Mechanism) -> dict[str, Array]:
    """Return each kind of unknown as designed: what the motors give at the actuators, or zero."""
    values: dict[str, Array] = defaultdict(lambda: np.zeros(max(len(mechanism.actuators), 3)))
    for i, actuator in enumerate(mechanism.actuators):
        if not isinstance(actuator, Pressure) and (motor := actuator.motor):
            values["backlash"][i] = motor.backlash / actuator.ratio
            values["dry"][i] = motor.dry_friction * actuator.ratio
            values["viscous"][i] = motor.viscous_friction * actuator.ratio**2
            values["inertia"][i] = motor.inertia * actuator.ratio**2
            values["load friction"][i] = motor.load_friction
    return values


def sensor_values(
    mechanism: Mechanism, parameters: Sequence[Parameter], changes: Array
) -> dict[str, Array]:
    """Return each kind of unknown, by axis or by actuator, with its changes."""
    own = motor_values(mechanism)
    values = {kind: own[kind][:3] for kind in OF_CAMERAS}
    values |= {kind: own[kind][: len(mechanism.actuators)] for kind in OF_EFFORTS + OF_GEARS}
    for parameter, change in zip(parameters, changes, strict=True):
        if parameter.kind in values:
            values[parameter.kind][parameter.owner] += change
    return values
