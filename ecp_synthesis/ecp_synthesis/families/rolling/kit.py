"""A pair's kit: its checks, its bands and their fixings, and how it goes together."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.shapes import GREEN
from ecp_synthesis.cad import bands as band_parts
from ecp_synthesis.cad import drawings, plates, solids
from ecp_synthesis.cad.collisions import first_clash, overlap
from ecp_synthesis.cad.fittings import midway
from ecp_synthesis.cad.interference import first_rub
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Floor, Kit, Making, Outlet
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check, worst
from ecp_synthesis.strength.materials import SAFETY
from ecp_synthesis.vectors import unit

from .bands import NAMES
from .fittings import LINER, pull_directions
from .mechanism import Pair, T
from .sizing import BAND_MATERIAL, face_curvature, slab_length
from .wires import Wire

_KNOWN = 4.0  # Plans allow for an arm's give, which is known to about one part in this.
_WIDEST_FIXING = 14.0
_SHIMS = 6


def pair_kit(pair: Pair) -> tuple[Kit, dict[str, str]]:
    """Return a pair's kit, and the drawings of its bands by file name."""
    foot = pair.links.foot
    kit = Kit(floor=Floor(foot.holes, -foot.down, grip=foot.thickness), flange=pair.links.flanged)
    kit.checks += link_checks(pair)
    kit.unchecked.append("the slabs' twist about their length, and the folds of the bands")
    _rate(kit, pair)
    for number, slab in enumerate(pair.site.slabs, 1):
        facing = np.cross(*(np.gradient(slab.face, axis=axis)[0, 0] for axis in (0, 1)))
        face = slab.face if facing @ slab.outward[0, 0] > 0 else slab.face[:, ::-1]
        stuff = pair.links.stuff
        kit.making[f"link{number}"] = Making(
            material=stuff.material, filled=stuff.infill == 1, faces=(face,)
        )
    kit.step("Bolt link 1 to the board, by the four holes in its foot.", "link1", "board")
    drawn = _bands(kit, pair)
    poses = pair.surfaces.at(T)
    for strand in pair.strands:
        if isinstance(strand, Wire):
            axis = midway(pull_directions(strand, poses)[0])
            eye = next(
                end for end, _ in pair.links.arms if (end.name, end.link) == (strand.name, 1)
            )
            kit.outlets[strand.name] = Outlet(2 * eye.tip - strand.base - 0.5 * axis, -axis)
            kit.cut("liner", 1, f"PTFE tube, {LINER:g} mm outside, as long as an eye")
    if kit.outlets:
        kit.step(
            "Push a liner into each eye of link 1. Knot each wire behind its eye on link 2, and "
            "lead it through its eye on link 1. The joint is at home when the notches in the "
            "sides of the two links are in line.",
            "strands",
        )
    if any(strand.hooked and not strand.driven for strand in pair.strands):
        kit.step("Hook each spring into its two lugs.", "strands")
    return kit, drawn


def link_checks(pair: Pair) -> list[Check]:
    """Return the checks of the links and bands, at the worst loads at rest."""
    loads = pair.loads
    stuff = pair.links.stuff
    material = stuff.material
    stiffer = "use a stiffer `build.material`, lessen the load, or bring its anchor nearer"
    checks = []
    stresses = []
    bends = []
    for fitting, arm in pair.links.arms:
        strain = arm.rod(stuff).under_any(fitting.force)
        where = f"the arm of {fitting.name} on link {fitting.link}"
        stresses.append(
            Check(f"stress in {where}", strain.stress, material.allowed_stress, "MPa", stiffer)
        )
        bends.append(Check(f"bend of {where}", strain.deflection, stuff.tolerance, "mm", stiffer))
    checks += worst(stresses) + worst(bends)
    surfaces = pair.surfaces
    thicker = "raise `links.thickness` or the width, or lessen the load"
    slab = stuff.slab(loads.normal, slab_length(surfaces), surfaces.width, pair.bands.depth)
    post = pair.links.foot.strain
    lighter = "use a stiffer `build.material`, or lessen the load"
    return [
        *checks,
        Check("stress in the slabs", slab.stress, material.allowed_stress, "MPa", thicker),
        Check("bend of the slabs", slab.deflection, stuff.tolerance, "mm", thicker),
        Check("stress in the post", post.stress, material.allowed_stress, "MPa", lighter),
        Check("bend of the post", post.deflection, stuff.tolerance, "mm", lighter),
        Check("contact pressure", _pressure(pair), material.allowed_contact, "MPa", "widen it"),
        Check(
            "stress in the bands",
            sum(_band_stresses(pair)),
            BAND_MATERIAL.strength / SAFETY,
            "MPa",
            "change `bands.thickness`, widen the joint, or make its faces curve and twist less",
        ),
    ]


def _pressure(pair: Pair) -> float:
    """Return the contact's peak pressure [MPa], with the load on half of the line."""
    surfaces = pair.surfaces
    curvature = surfaces.curvature_gap(T, np.array([-0.5, 0.5]) * surfaces.width).max()
    material = pair.links.stuff.material
    return formulas.line_contact(pair.loads.normal, surfaces.width / 2, curvature, material)


def _band_stresses(pair: Pair) -> tuple[float, float]:
    """Return a band's stress from its load, and from its lying on the faces [MPa]."""
    bands = pair.bands
    widths = np.ptp(bands.edges, axis=2)
    # A flat strip on a twisted face has to stretch more at its edges than at its middle.
    twist = pair.surfaces.twist(T).sum(axis=1).max() / pair.surfaces.width
    misfit = BAND_MATERIAL.modulus * (twist * widths.max()) ** 2 / 12
    curvature = face_curvature(pair.surfaces)
    bent = formulas.band(0.0, 1.0, bands.thickness, curvature, BAND_MATERIAL)
    pulled = formulas.band(pair.loads.shear, widths.min(), bands.thickness, 0.0, BAND_MATERIAL)
    return pulled, bent + misfit


def _rate(kit: Kit, pair: Pair) -> None:
    """Give each driven strand the tension at which the first part reaches its limit."""
    loads = pair.loads
    stuff = pair.links.stuff
    allowed = stuff.material.allowed_stress
    surfaces = pair.surfaces
    slab = stuff.slab(loads.normal, slab_length(surfaces), surfaces.width, pair.bands.depth)
    pulled, bent = _band_stresses(pair)
    # All that the strands load together grows in step with their tensions.
    growth = min(
        allowed / max(slab.stress, pair.links.foot.strain.stress, 1e-9),
        (stuff.material.allowed_contact / max(_pressure(pair), 1e-9)) ** 2,
        max(BAND_MATERIAL.strength / SAFETY - bent, pulled) / max(pulled, 1e-9),
    )
    tensions = {s.name: t for s, t in zip(pair.strands, loads.tensions, strict=True) if s.driven}
    kit.ratings = dict.fromkeys(tensions, growth * max(tensions.values(), default=0.0))
    for fitting, arm in pair.links.arms:
        strain = arm.rod(stuff).under_any(fitting.force)
        spare = min(allowed / strain.stress, _KNOWN * stuff.tolerance / strain.deflection)
        if fitting.name in tensions:
            borne = spare * fitting.force / fitting.share
            kit.ratings[fitting.name] = min(kit.ratings[fitting.name], borne)
        elif fitting.name == "output":
            kit.tool_rating = spare * fitting.force
            kit.tool_moment = allowed / arm.rod(stuff).stress_of_moment


def _bands(kit: Kit, pair: Pair) -> dict[str, str]:
    """Add the flat bands and their fixings, and return their drawings."""
    bands = pair.bands
    surfaces = pair.surfaces
    size = bands.screw_size
    files = {}
    for index, name in enumerate(NAMES):
        edges = surfaces.grid(1, surfaces.knots, bands.edges[index])[0]
        flat = band_parts.flat_band(edges[:, 0], edges[:, 1], bands.thickness, bands.depth, size)
        kit.making[f"band_{name}"] = Making(
            specification=f"nylon sheet, {bands.thickness:g} mm; parts/band_{name}.dxf",
            material=BAND_MATERIAL,
            filled=True,
            up=(0, 0, 1),
            blank=solids.to_trimesh(flat),
        )
        outline = [drawings.closed(line) for line in flat.slice(bands.thickness / 2).to_polygons()]
        files[f"parts/band_{name}.dxf"] = drawings.to_dxf({"cut": outline})
    width = min(float(np.ptp(bands.edges, axis=2).min()), _WIDEST_FIXING)
    small: dict[str, Any] = {"filled": True, "material": pair.plastic}
    saddle = band_parts.saddle(width, bands.depth, size)
    kit.add("band_saddle", saddle, (), quantity=6, up=(1, 0, 0), **small)
    shim = band_parts.shim(width, bands.depth, size)
    kit.add("band_shim", shim, (), quantity=_SHIMS, up=(0, 0, 1), **small)
    stop = band_parts.end_stop(width, bands.depth, bands.thickness, size)
    frames = [(screw.point, screw.axes) for screw in bands.screws(1)]
    clear = [frame for frame in frames if _is_clear(pair, solids.placed(stop, *frame))]
    if clear:
        poses = [plates.pose(point, Rotation.from_matrix(axes)) for point, axes in clear]
        kit.add("end_stop", stop, poses, colour=GREEN, up=(0, 1, 0), **small)
    if len(clear) < len(frames):
        kit.unchecked.append("rolling past the ends: not every end stop has room")
    grip = band_parts.SADDLE + bands.thickness + 5
    kit.buy("screw", 6 - len(clear), stock.screw(size, grip) + ", with a wide washer")
    kit.buy("screw", len(clear), stock.screw(size, grip + band_parts.STOP))
    kit.step(
        "Lay the bands on link 1, with the middle one's ends the other way round from the outer "
        "two: the middle one is fixed at the start of the motion, and the outer ones at its "
        "finish. Fold each over a saddle on link 1's end face, and screw it down"
        + (" under an end stop." if clear else ".")
        + " The screws cut their own thread.",
        "bands",
        "end_stop",
    )
    kit.step(
        "Lay link 2 on the bands with the notches in line, and fix their free ends to it in the "
        "same way. Tension them: slide shims behind a saddle until link 2 cannot slip, but still "
        "rolls freely.",
        "link2",
    )
    return files


def _is_clear(pair: Pair, stop: solids.Solid) -> bool:
    """Whether a solid on link 1 keeps clear of both links and of the strands."""
    poses = pair.surfaces.at(np.linspace(0, 1, 21))
    if overlap(stop, pair.links.base) > 0.1:
        return False
    if first_clash(stop, pair.links.link, poses.position, poses.rotation, 0.1):
        return False
    for strand in pair.strands:
        ends = poses.to_base(strand.link[None])[:, 0]
        if first_rub(stop, np.tile(strand.base, (len(ends), 1)), ends, strand.radius) is not None:
            return False
    return True


def arm_give(pair: Pair, name: str) -> float:
    """Return how far link 2's arm gives along its strand, for each newton [m/N]."""
    strand = next(strand for strand in pair.strands if strand.name == name)
    arm = next(arm for end, arm in pair.links.arms if (end.name, end.link) == (name, 2))
    ways: Array = unit(pull_directions(strand, pair.surfaces.at(T))[1])
    return 1e-3 * float(np.mean(np.sum(ways @ arm.rod(pair.links.stuff).compliance * ways, axis=1)))
