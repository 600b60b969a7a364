"""Describe a mechanism to the kernel that predicts its tensions."""

from itertools import accumulate, pairwise

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.ramps import Setpoint
from ecp_description.arrays import Array
from ecp_description.contacts import contact_limits
from ecp_description.kernels.layout import scratch_for
from ecp_description.model import Drive, Pressure, Reel
from ecp_description.statics import Statics

from .kernels.tensions import DRIVE, RIGID, STRAND, Prediction, TensionModel

_REACH = 0.25  # of a coordinate's range
_FREE_RANGE = 2.0  # that of a coordinate without limits [m, rad]
_REACTIONS = 6  # of a contact
_NORMAL = 2  # which of them is the normal force


def tension_model(
    statics: Statics, hardware: Hardware, rest: Setpoint, noise: float
) -> tuple[TensionModel, Array]:
    """Return the model, and the row that holds its setpoint's arrays end to end.

    Args:
        rest: A setpoint at which to take the strands' stiffness.
        noise: A change of tension that means nothing [N].
    """
    mechanism = statics.mechanism
    layout = statics.kinematics.layout
    drives = [
        (mechanism.coordinate_names.index(drive.coordinate), index, drive.stiffness or RIGID)
        for index, drive in enumerate(mechanism.actuators)
        if isinstance(drive, Drive)
    ]
    rows, least, _ = contact_limits(mechanism)
    contacts = np.array([np.flatnonzero(row)[0] // _REACTIONS for row in rows], np.int64)
    ranges = [np.ptp(c.limits) if c.limits else _FREE_RANGE for c in mechanism.coordinates]
    row = np.concatenate(rest)
    ends = pairwise(accumulate(map(len, rest), initial=0))
    n = statics.size
    model = TensionModel(
        layout=layout,
        out=scratch_for(layout),
        strands=_strands(statics, hardware, rest, noise),
        drives=np.array(drives, DRIVE),
        contacts=np.ascontiguousarray(np.column_stack([rows, least])),
        normals=_REACTIONS * contacts + _NORMAL,
        reach=_REACH * np.array(ranges),
        **{name: row[a:b] for name, (a, b) in zip(Setpoint._fields, ends, strict=True)},
        still=np.zeros(n),
        midway=np.zeros(n),
        system=np.zeros((n, n + 1)),
        slopes=np.zeros(len(rest.tensions)),
        change=np.zeros(len(rest.reactions)),
    )
    return model, row


def prediction_at(setpoint: Setpoint) -> Prediction:
    """Return the prediction for actuators that are at a setpoint's targets."""
    return Prediction(setpoint.targets.copy(), np.zeros(len(setpoint.q)), setpoint.tensions.copy())


def _strands(statics: Statics, hardware: Hardware, rest: Setpoint, noise: float) -> Array:
    mechanism = statics.mechanism
    strands = np.zeros(len(mechanism.strands), STRAND)
    strands["reel"] = strands["valve"] = -1
    strands["most"] = [strand.tension[1] for strand in mechanism.strands]
    strands["give"] = statics.transmission.gives(rest.targets)
    for index, strand in zip(hardware.pulling, hardware.strands, strict=True):
        actuator = mechanism.actuators[index]
        if isinstance(actuator, Reel):
            strands[["reel", "radius", "build_up"]][strand] = (
                index,
                actuator.radius,
                actuator.build_up,
            )
        elif isinstance(actuator, Pressure):
            strands["valve"][strand] = index
    # A servo may rest anywhere within its play, so waiting would not mend what half of that does.
    at = statics.kinematics.at(rest.q)
    pulls, slopes = statics.pulls(at, rest.targets)
    reeled = np.abs(statics.pulls(at, rest.targets + hardware.play / 2)[0] - pulls)
    drives = [(a.coordinate, i) for i, a in enumerate(mechanism.actuators) if isinstance(a, Drive)]
    driven = np.zeros(len(strands))
    for name, index in drives:
        column = at.jacobian[:, mechanism.coordinate_names.index(name)]
        driven += np.abs(slopes * column) * hardware.play[index] / 2
    strands["allowance"] = np.maximum(reeled + driven, max(noise, 1e-9))
    return strands
