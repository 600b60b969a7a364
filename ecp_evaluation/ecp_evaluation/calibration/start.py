"""From a recording in any units, frame and clock to samples and a first guess."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Drive, Mechanism, Reel
from ecp_evaluation.mocap.registration import Placement, matched

from .atlas import Atlas
from .conventions import Conventions, conventions_of
from .kinematic_fit import KinematicFit, KinematicModel
from .parameters import Parameter
from .physics import Physics
from .recordings import Recording
from .samples import Samples, sample
from .signals import extent_of

_NEAR = 0.004  # of the motion's extent; a design that misses by less needs no first stage
_FOUND = 0.06  # a first stage that misses by more has found nothing
_BETTER_CLOCK = 0.4  # a less likely clock must leave no more than this share of the miss
_TAUT = 0.3  # of its meant tension
_ANOTHER_FRAME = 0.2  # a capture that lies further off is in another frame


@dataclass(frozen=True)
class Start:
    """Samples in the mechanism's units and the base's frame.

    Attributes:
        aligned: Whether the capture had to be moved there.
        winding: The first stage's fit, if it does better than the design.
        error: The usual miss of the better of the two [m].
    """

    samples: Samples
    conventions: Conventions
    aligned: bool = False
    winding: KinematicFit | None = None
    error: float = 0.0


def start_of(
    mechanism: Mechanism, atlas: Atlas, recording: Recording, align: bool | None, doubt: float
) -> Start:
    """Find the capture's clock and frame, and the log's conventions.

    Args:
        align: Whether the capture is in another frame. None: if it lies far off.
        doubt: That of an anchor [m].
    """
    physics = Physics(mechanism)
    model = KinematicModel(physics, atlas)
    best = None
    for samples in sample(recording, extent_of(atlas.points)):
        if samples.points is None:
            conventions = Conventions.plain(len(mechanism.actuators))
            if not recording.own_units:
                conventions = Conventions(*model.conventions_by_closure(recording.positions))
            return Start(replace(samples, recording=conventions.undone(recording)), conventions)
        start = _registered(physics, atlas, model, samples, samples.points, align, doubt)
        if best is None or start.error < _BETTER_CLOCK * best.error:
            best = start
    assert best is not None
    return best


def _registered(
    physics: Physics,
    atlas: Atlas,
    model: KinematicModel,
    samples: Samples,
    points: Array,
    align: bool | None,
    doubt: float,
) -> Start:
    """Compare the design's own prediction with the first stage, on the samples that are fitted."""
    recording = samples.recording
    rows = ~samples.held_out
    readings = samples.positions().values
    extent = extent_of(points)
    far = _ANOTHER_FRAME * extent + 5 * doubt
    state = physics.settle(physics.resting(atlas.q[atlas.near_targets(readings)]), readings)[0]
    tools = physics.at(state).tools
    fitting = matched(points[rows], tools[rows, :3], np.zeros(3))

    def miss(placement: Placement) -> float:
        return float(
            np.median(np.linalg.norm(placement.apply(points) - tools[:, :3], axis=1)[rows])
        )

    aligned = (
        miss(Placement()) > min(far, 5 * miss(fitting) + 5 * doubt) if align is None else align
    )
    placement = fitting if aligned else Placement()
    plain = Conventions.plain(readings.shape[1])
    designed = Start(_placed(samples, placement, tools), plain, aligned, None, miss(placement))
    # Only opposed reels go slack, which keeps the statics from converging from the design.
    opposed = physics.reels.sum() > len(physics.mechanism.commanded_names)
    if designed.error < _NEAR * extent or (recording.own_units and not opposed):
        return designed
    fit = model.fit(points[rows], readings[rows], Placement(), move=False)
    aligned = False
    if align is not False:
        starts = [Placement(), fitting]
        if recording.own_units:
            free = model.fit(points[rows], readings[rows], placement, move=True)
        else:
            free = model.search(points[rows], readings[rows], starts)
        if align or fit.error > 3 * free.error + doubt:
            aligned = True
            fit = free
    if fit.error > min(_FOUND * extent, designed.error / (1 if recording.own_units else 2)):
        return designed
    conventions = plain
    if not recording.own_units:
        keep_zero = np.ndim(recording.scales) == 0  # a table's zero is the logger's own
        conventions = conventions_of(physics.mechanism, readings[rows], fit, keep_zero)
    samples = replace(samples, recording=conventions.undone(recording))
    fit = replace(model.fit(points, readings, fit.placement, move=False), error=fit.error)
    tools = physics.at(physics.resting(fit.q)).tools
    return Start(_placed(samples, fit.placement, tools), conventions, aligned, fit, fit.error)


def _placed(samples: Samples, placement: Placement, tools: Array) -> Samples:
    """Carry the capture into the base's frame, and turn its body as the tool is turned."""
    assert samples.points is not None
    turns = samples.turns
    if turns is not None:
        turns = placement.turn @ turns
        mount = (Rotation.from_quat(tools[:, 3:]).inv() * Rotation.from_matrix(turns)).mean()
        turns = turns @ mount.as_matrix().T
    return replace(samples, points=placement.apply(samples.points), turns=turns)


def first_changes(
    mechanism: Mechanism, parameters: Sequence[Parameter], start: Start, by_efforts: bool
) -> Array:
    """Return the radii, build-ups and zeros that the first stage found.

    Args:
        by_efforts: Take each strand's stretch from its reel's effort, and skip it where slack.
    """
    assert start.winding is not None
    rows = ~start.samples.held_out
    positions = start.samples.positions().values[rows]
    efforts = start.samples.efforts()[rows]
    strands = [strand.name for strand in mechanism.strands]
    owners = {s.coordinate: i for i, b in enumerate(mechanism.bodies) for s in b.joint.steps()}
    found = {}
    for i, actuator in enumerate(mechanism.actuators):
        turned = positions[:, i]
        travels = start.winding.travels[rows, i]
        if isinstance(actuator, Drive):
            found["zero", owners[actuator.coordinate]] = np.median(travels - turned)
        elif isinstance(actuator, Reel):
            # The design is the prior, so that a reel that hardly turned stays as it is.
            doubts = np.array([1.0, 0.1 * actuator.radius, 0.1 * actuator.radius / 100])
            weights = start.winding.weights[rows, i] / (3 * start.error + 1e-6)
            if by_efforts and np.isfinite(efforts[:, i]).all():
                meant = start.winding.tensions[rows, i]
                tensions = efforts[:, i] / actuator.radius
                travels = travels + (tensions - meant) / start.winding.stiffnesses[i]
                weights = (tensions > _TAUT * meant) / (3 * start.error + 1e-6)
            terms = np.column_stack([-np.ones(len(turned)), turned, turned**2 / 2]) * doubts
            terms *= weights[:, None]
            left = (travels - actuator.wound(turned)) * weights
            rest, radius, growth = doubts * np.linalg.solve(
                terms.T @ terms + np.eye(3), left @ terms
            )
            found["rest", strands.index(actuator.strand)] = rest
            found["radius", i] = np.log1p(max(radius / actuator.radius, -0.9))
            found["build_up", i] = growth
    return np.array([found.get((parameter.kind, parameter.owner), 0.0) for parameter in parameters])
