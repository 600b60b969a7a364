"""How far a wire is wound in, from just taut to its pretension."""

from ecp_control.distribution import Distribution
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism, Reel


def stretch_at(kinematics: Kinematics, reel: Reel, tension: float) -> float:
    """Return the line [m] that takes a reel's wire from just taut to a tension [N]."""
    strands = kinematics.mechanism.strands
    index = [strand.name for strand in strands].index(reel.strand)
    give = strands[index].compliance + reel.compliance * reel.radius**2
    return kinematics.stretch(index, tension) - kinematics.stretch(index, 0.0) + give * tension


def pretension_stretches(mechanism: Mechanism, start: Distribution) -> dict[str, float]:
    """Return that line for each reel's tension at the start, by the reel's name."""
    kinematics = Kinematics(mechanism)
    names = [strand.name for strand in mechanism.strands]
    return {
        reel.name: stretch_at(kinematics, reel, start.tensions[names.index(reel.strand)])
        for reel in mechanism.actuators
        if isinstance(reel, Reel)
    }
