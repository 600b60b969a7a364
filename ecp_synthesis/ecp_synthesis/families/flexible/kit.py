"""A pair's kit: its checks, its working faces, and how it goes together."""

from dataclasses import replace

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.kit import stock
from ecp_synthesis.kit.record import Floor, Kit, Making, Outlet
from ecp_synthesis.kit.space import size_checks
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.checks import Check, worst
from ecp_synthesis.vectors import unit

from .clearance import clashes
from .fences import rims_of
from .motion import rotation
from .parts import PLATE, THREADED, FixedLink
from .sizing import rod_loads, rod_strain
from .strands import Swivel
from .synthesis import Joint, least_strut

_CAP = 0.9  # tangent of the angle over which a sphere's underside may touch its cam
_KNOWN = 4.0  # Rods may bend by this many tolerances under a plan's greatest tension.
_TURNED = 2**0.5  # The load on a post that turns a wire by a right angle, for each newton of it.


def fenced_link(joint: Joint) -> tuple[FixedLink, bool]:
    """Return link 1 with a lip on each rim that has room for one, and whether all have."""
    up = joint.problem.motion.up
    rims = rims_of(joint.cams, up)
    fixed = joint.fixed_link([rim.crest[1] for rim in rims])
    size = np.ptp(np.reshape(fixed.solid.bounding_box(), (2, 3)), axis=0)
    allowed = [joint.spec.mm(edge) for edge in joint.spec.requirements.size or ()]
    if not all(check.passed for check in size_checks(size.tolist(), allowed)):
        return joint.fixed_link(), False
    lips = [rim.lip(fixed.axes[:, 2], fixed.floor + PLATE / 2) - fixed.holes for rim in rims]
    if lips and clashes(joint, solids.union(lips)):
        lips = [lip for lip in lips if not clashes(joint, lip)]
    whole = max(solids.union([fixed.solid, *lips]).decompose(), key=lambda shell: shell.volume())
    return replace(fixed, solid=whole), len(lips) == len(rims)


def pair_kit(joint: Joint, fixed: FixedLink, fenced: bool) -> Kit:
    """Return the kit of a pair on its own. `fenced`: whether every rim has its lip."""
    spec = joint.spec
    bolts = np.c_[fixed.bolts, np.full(len(fixed.bolts), fixed.floor)] @ fixed.axes.T
    checks, spare = pair_checks(joint, fixed)
    kit = Kit(checks=checks, floor=Floor(bolts, fixed.axes[:, 2], grip=PLATE))
    kit.making["link1"] = Making(up=tuple(fixed.axes[:, 2]), faces=cam_faces(joint))
    kit.making["link2"] = Making(filled=True, faces=sphere_faces(joint))
    kit.unchecked.append("the plate's bending between its bolts")
    if not fenced:
        kit.unchecked.append("running off the cams: not every rim has room for an end stop")
    if joint.problem.motion.turns:
        kit.unchecked.append("turning past the ends of a main rotation, which has no stops")
    kit.step("Bolt link 1 to the board.", "link1", "board")
    add_seating(kit, joint, "link2")
    if length := float(np.linalg.norm(joint.tool)):
        stress = (
            formulas.Rod.straight(length, least_strut(spec), spec.build.material)
            .under_any(1)
            .stress
        )
        kit.tool_rating = spec.build.material.allowed_stress / stress
        kit.tool_moment = kit.tool_rating * length
    loading = joint.problem.loading
    if loading.wires:
        first = len(loading.springs.strands)
        greatest = float(loading.tensions(joint.problem.motion.grid(7))[0].max())
        for index, strand in enumerate(loading.wires.strands):
            name = f"wire{index + 1}"
            point, way = fixed.exits[first + index]
            swivels = sum(isinstance(end, Swivel) for end in strand)
            kit.outlets[name] = Outlet(point, way, eye=not isinstance(strand.base, Swivel))
            kit.ratings[name] = spare * greatest
            kit.buy("swivelling pulley", swivels, f"{2 * strand.base.radius:g} mm at its groove")
        kit.cut("liner", len(kit.outlets), "PTFE tube, 2 mm outside, as long as a post is thick")
        kit.step("Knot each wire to link 2, and lead it through a liner in its post.", "strands")
    _add_flange(kit, joint)
    return kit


def _add_flange(kit: Kit, joint: Joint) -> None:
    """Add a tool flange, to go on the tool's rod or else on the hub."""
    on_rod = bool(joint.tool.any())
    material = joint.spec.build.plastic
    flange = fittings.flange_on_stem(2 * least_strut(joint.spec), through=not on_rod)
    kit.add("tool_flange", flange, (), up=(0, 0, -1), filled=True, material=material)
    kit.flange = True
    how = "Glue `tool_flange` " + ("over the end of the tool's rod" if on_rod else "to the hub")
    if not on_rod and joint.strut >= THREADED:
        how = "Screw `tool_flange` to the hole in link 2's hub"
        kit.buy("screw", 1, stock.screw(3, 16) + ", countersunk")
    grams = 1e-6 * material.density * flange.volume()
    kit.step(
        f"{how}, if you need it. Its {grams:.1f} g are not in the model: count them as payload."
    )


def add_seating(kit: Kit, joint: Joint, *links: str) -> None:
    """Add the steps that put a link on its cams."""
    kit.buy("grease", 1, "silicone or PTFE")
    kit.step(
        "Smooth and grease the cams and the spheres: the model takes a coefficient of friction of "
        f"{joint.spec.friction:g}. Rest the spheres on their cams.",
        *links,
    )
    if joint.problem.loading.springs.strands:
        kit.step("Hook each spring through its two holes.", "strands")


def pair_checks(joint: Joint, fixed: FixedLink) -> tuple[list[Check], float]:
    """Return a pair's checks, and by how many times its strands' tensions may grow."""
    problem = joint.problem
    material = joint.spec.build.material
    loads = rod_loads(problem.loading, problem.laws)
    anchors = np.reshape([strand.link.position for strand in joint.strands], (-1, 3))
    rods = rod_strain(
        loads, problem.spheres, problem.radius, joint.strut, anchors, _up(joint), material
    )
    pulls = np.linalg.norm(loads.pulls, axis=-1).max(axis=0)
    springs = len(problem.loading.springs.strands)
    posts = [
        formulas.Rod(*post, material, joint.spec.build.wall).under_any(
            pull * (1 if i < springs else _TURNED)
        )
        for i, (post, pull) in enumerate(zip(fixed.posts, pulls, strict=True))
    ]
    on_sphere = np.hypot(loads.normal, loads.push) / max(len(problem.spheres) - 1, 1)
    pressure = formulas.point_contact(on_sphere, problem.radius, material)
    thicker = "raise `links.strut_radius`, or leave it out"
    allowed = material.allowed_stress
    stresses = [
        Check("stress in link 2's rods", rods.stress, allowed, "MPa", thicker),
        *worst(
            Check("stress in the posts", post.stress, allowed, "MPa", thicker) for post in posts
        ),
    ]
    bends = [
        Check("bend of link 2's rods", rods.deflection, loads.tolerance, "mm", thicker),
        *worst(
            Check("bend of the posts", post.deflection, loads.tolerance, "mm", thicker)
            for post in posts
        ),
    ]
    contact = Check(
        "contact pressure", pressure, material.allowed_contact, "MPa", "use larger spheres"
    )
    # The law's own push does not grow with the tensions.
    twice = rod_strain(
        loads.grown(2), problem.spheres, problem.radius, joint.strut, anchors, _up(joint), material
    )
    on_rods = 1 + (allowed - rods.stress) / max(twice.stress - rods.stress, 1e-9)
    borne = on_sphere / contact.use**3 * max(len(problem.spheres) - 1, 1)
    on_cams = np.sqrt(max(borne**2 - loads.push**2, 0.0)) / max(loads.normal, 1e-9)
    uses = [*(check.use for check in stresses[1:]), *(check.use / _KNOWN for check in bends)]
    return [*stresses, *bends, contact], float(min(on_rods, on_cams, 1 / max(*uses, 1e-9)))


def cam_faces(joint: Joint) -> tuple[Array, ...]:
    """Return the cams' faces as grids, in link 1."""
    cams = joint.cams
    faces = cams.refined(cams.faces, 65)[2]
    across = np.cross(np.diff(faces, axis=1)[:, :, 1:], np.diff(faces, axis=2)[:, 1:])
    outward = np.sum(across.mean(axis=(1, 2)) * cams.normals.mean(axis=(1, 2)), axis=1) > 0
    return tuple(face if out else face[:, ::-1] for face, out in zip(faces, outward, strict=True))


def sphere_faces(joint: Joint) -> tuple[Array, ...]:
    """Return the spheres' undersides as grids, in link 2."""
    x, y = np.meshgrid(*[np.tan(np.arctan(_CAP) * np.linspace(-1, 1, 13))] * 2, indexing="ij")
    cap = unit(np.stack([x, y, np.ones_like(x)], axis=-1)) @ solids.frame_along(-_up(joint)).T
    return tuple(centre + joint.problem.radius * cap for centre in joint.problem.spheres)


def _up(joint: Joint) -> Array:
    return rotation(joint.problem.home[2:]).T @ joint.problem.motion.up
