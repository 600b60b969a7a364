"""Whether a pair's links and strands keep clear of each other."""

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad.collisions import first_clash
from ecp_synthesis.cad.interference import first_rub
from ecp_synthesis.cad.solids import Solid

from .motion import turned
from .parts import eye_radius
from .strands import lay
from .synthesis import Joint

_LIFT = 0.2  # mm; parts the spheres from the cams, whose facets would count as a clash


def clashes(joint: Joint, fixed: Solid) -> list[str]:
    """Return a sentence for each thing that touches what it should not."""
    motion = joint.problem.motion
    cams = joint.cams
    states = motion.grid(7)
    origins, rotations = motion.poses(states)
    lifted = origins + _LIFT * motion.frames(states)[1][..., 2]
    found = []
    if clash := first_clash(fixed, joint.link, lifted, rotations, allowed=0.5):
        found.append(_meeting(clash.place, motion.describe(states[clash.pose])))
    elif joint.problem.laws:
        rows, columns = ([0, len(x) // 2, -1] for x in (cams.t, cams.u))
        i, j = (index.ravel() for index in np.meshgrid(rows, columns))
        lifted = cams.origins[i, j] + _LIFT * cams.normals[:, i, j].mean(axis=0)
        if clash := first_clash(fixed, joint.link, lifted, cams.rotations[i, j], allowed=0.5):
            where = f"t = {cams.t[i[clash.pose]]:.3g}, u = {cams.u[j[clash.pose]]:.3g}"
            found.append(_meeting(clash.place, f"the rim of the cams, {where}"))

    spans = lay(joint.strands, origins, rotations)
    springs = len(joint.problem.loading.springs.strands)
    for index, strand in enumerate(joint.strands):
        # A strand's ends lie inside its anchors, or leave a drum along its rim.
        way = spans.directions[:, index]
        free = eye_radius(joint.strut) + 5
        start = spans.starts[:, index] - free * way
        end = spans.arms[:, index] + (free + strand.link.radius / 2) * way
        back = rotations.swapaxes(-1, -2)
        rubs = {
            "link 1": first_rub(fixed, start, origins + end),
            "link 2": first_rub(joint.link, turned(back, start - origins), turned(back, end)),
        }
        name = f"Spring {index + 1}" if index < springs else f"Wire {index - springs + 1}"
        found += [
            f"{name} touches {link} at {motion.describe(states[state])}; move its anchors."
            for link, state in rubs.items()
            if state is not None
        ]
    return found


def _meeting(place: Array, where: str) -> str:
    near = ", ".join(f"{x + 0:.0f}" for x in place.round())
    return (
        f"The links collide near ({near}) mm at {where}; reshape link 2's rods there, or use a "
        "smaller `links.strut_radius` or larger spheres."
    )
