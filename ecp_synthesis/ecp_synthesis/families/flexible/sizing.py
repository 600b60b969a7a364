"""The loads on a pair's rods and posts, and the radius that bears them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.strength.formulas import Rod, Strain
from ecp_synthesis.strength.materials import Material

from .laws import ForceLaw
from .loading import Loading
from .parts import rod_joints
from .strands import lay

_LEAST_TOLERANCE = 0.5  # mm
_OF_THE_LAW = 0.1  # Share of a law's range that the rods may add to it.


class RodLoads(NamedTuple):
    """The worst on the specified motion.

    Attributes:
        pulls: On link 2, in its own axes: [state, strand, 3] [N].
        normal: On all the spheres together [N].
        push: The greatest force of any law [N].
        tolerance: How far the rods may bend [mm].
    """

    pulls: Array
    normal: float
    push: float
    tolerance: float

    def grown(self, factor: float) -> "RodLoads":
        """Return them with the strands pulling harder. The rods may then bend as much more."""
        return RodLoads(
            factor * self.pulls, factor * self.normal, self.push, factor * self.tolerance
        )


def rod_loads(loading: Loading, laws: dict[str, ForceLaw]) -> RodLoads:
    """Return the loads on link 2."""
    states = loading.motion.grid(7)
    origins, rotations = loading.motion.poses(states)
    springs = loading.springs
    wires, normal = loading.tensions(states)
    spans = lay(
        springs.strands + (loading.wires.strands if loading.wires else []), origins, rotations
    )
    tensions = np.hstack([springs.tensions(spans.lengths[:, : len(springs.strands)]), wires])
    reach = min((max(map(abs, law.range)) for law in laws.values()), default=0.0)
    return RodLoads(
        pulls=tensions[..., None] * spans.directions @ rotations,
        normal=float(normal.max()),
        push=max((law.full_scale for law in laws.values()), default=0.0),
        tolerance=max(_LEAST_TOLERANCE, _OF_THE_LAW * reach),
    )


def rod_strain(
    loads: RodLoads,
    spheres: Array,
    radius: float,
    strut: float,
    anchors: Array,
    up: Array,
    material: Material,
) -> Strain:
    """Return the worst of link 2's rods.

    Its stress is with the link pushed to the end of its law. Its bend is from an anchor to the
    spheres, on the motion.
    """
    hub, joints = rod_joints(spheres, radius, strut, up)
    inside = radius if len(spheres) == 1 else 0.0  # A single sphere holds its rods' roots.

    def rod(*corners: Array) -> Rod | None:
        legs = [np.linspace(a, b, 9)[:-1] for a, b in pairwise(corners)]
        line = np.vstack([*legs, corners[-1]])
        line = line[np.linalg.norm(line, axis=1) >= inside]
        return Rod(line, strut, material) if len(line) > 1 and np.ptp(line, axis=0).any() else None

    to_anchors = [
        beam.under(loads.pulls[:, index])
        for index, anchor in enumerate(anchors)
        if (beam := rod(hub, anchor))
    ]
    stress, bend = np.max([Strain(0.0, 0.0), *to_anchors], axis=0)
    if len(spheres) == 1:
        return Strain(float(stress), float(bend))
    # By the lever rule, a nearer sphere takes more of the load.
    distances = np.linalg.norm(spheres, axis=1)
    shares = (1 / distances) / (1 / distances).sum()
    sinks = []
    for sphere, joint, share in zip(spheres, joints, shares, strict=True):
        corners = (hub, joint, sphere) if len(spheres) == 3 else (hub, sphere)
        if beam := rod(*corners):
            carried = beam.under(share * loads.normal * up)
            stress = max(stress, carried.stress + beam.under_any(share * loads.push).stress)
            sinks.append(share * carried.deflection)
    return Strain(float(stress), float(bend + sum(sinks)))


def suits(strain: Strain, loads: RodLoads, material: Material) -> bool:
    """Whether rods are strong and stiff enough under some loads."""
    return strain.stress <= material.allowed_stress and strain.deflection <= loads.tolerance
