"""Checks of the finished solids and strands against each other, over the whole motion."""

from itertools import combinations

import numpy as np

from ecp_description.errors import InfeasibleError
from ecp_synthesis.cad.collisions import first_clash, segment_distances
from ecp_synthesis.cad.interference import first_rub
from ecp_synthesis.cad.solids import Solid, corners
from ecp_synthesis.vectors import unit

from .fittings import Fitting
from .strands import StrandDesign
from .surfaces import Poses, Surfaces

_STRIDE = 3.0  # mm between poses; less than the thinnest arm, so nothing slips through


def sweep_poses(surfaces: Surfaces, link: Solid) -> Poses:
    """Return poses so close that no point of link 2 moves far from one to the next."""
    t = np.linspace(0, 1, 201)
    outline = corners(link)
    steps = np.linalg.norm(np.diff(surfaces.at(t).to_base(outline), axis=0), axis=2).max(axis=1)
    travel = np.r_[0, np.cumsum(steps)]
    count = int(np.clip(travel[-1] / _STRIDE + 2, 21, 401))
    return surfaces.at(np.interp(np.linspace(0, travel[-1], count), travel, t))


def check_links(base: Solid, link: Solid, poses: Poses, fittings: list[Fitting]) -> None:
    """Refuse links that overlap at any pose."""
    clash = first_clash(base, link, poses.position, poses.rotation)
    if clash is None:
        return
    advice = "change the roll, the tilt or the width, or use `roll: auto`"
    for fitting in fittings:
        tip = fitting.tip if fitting.link == 1 else poses.to_base(fitting.tip[None])[clash.pose, 0]
        if fitting.name != "output" and np.linalg.norm(tip - clash.place) < 2 * fitting.radius:
            advice = f"move the anchor of {fitting.name} on link {fitting.link}"
    x, y, z = clash.place
    raise InfeasibleError(
        f"the links collide at t = {poses.t[clash.pose]:.2f}, near ({x:.0f}, {y:.0f}, {z:.0f}) mm "
        f"in link 1's frame; {advice}"
    )


def check_strands(base: Solid, link: Solid, poses: Poses, strands: list[StrandDesign]) -> None:
    """Refuse a strand that touches a link, or another strand, at any pose."""
    spans = {}
    for strand in strands:
        moving = poses.to_base(strand.link[None])[:, 0]
        lengths = np.linalg.norm(moving - strand.base, axis=1)
        if lengths.min() <= 2 * strand.neck:
            raise InfeasibleError(
                f"{strand.name} is only {lengths.min():.3g} mm long at t = "
                f"{poses.t[lengths.argmin()]:.2f}; move its anchors apart"
            )
        neck = strand.neck * unit(moving - strand.base)
        spans[strand.name] = ends = np.stack([strand.base + neck, moving - neck], axis=1)
        for number, solid, span in ((1, base, ends), (2, link, poses.to_link(ends))):
            pose = first_rub(solid, span[:, 0], span[:, 1], strand.radius)
            if pose is not None:
                raise InfeasibleError(
                    f"{strand.name} runs into link {number} at t = {poses.t[pose]:.2f}; "
                    "move its anchors, or use `anchors: auto`"
                )
    for a, b in combinations(strands, 2):
        gaps = segment_distances(*spans[a.name].swapaxes(0, 1), *spans[b.name].swapaxes(0, 1))
        # Thin wires could cross between two poses; the gap would then close at this rate.
        closing = np.abs(np.gradient(gaps)) / 2
        if (touches := gaps - closing < a.radius + b.radius).any():
            raise InfeasibleError(
                f"{a.name} and {b.name} touch at t = {poses.t[touches.argmax()]:.2f}; "
                "move their anchors, or use `anchors: auto`"
            )
