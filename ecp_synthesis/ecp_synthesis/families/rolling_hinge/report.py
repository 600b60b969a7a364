"""Figures, plots, tables and drawings of a hinge."""

from typing import Any

import numpy as np

from ecp_description.files.tables import format_table
from ecp_description.plots import Plot
from ecp_synthesis.cad.drawings import closed, to_dxf

from .drive import Drive
from .hinge import Hinge
from .layout import spread
from .loads import Duty
from .mechanism import stiffness
from .outlines import corners
from .parts import Links, drum_rims, in_space
from .tendons import SIDES

_SAMPLES = 91

_NEARLY_LEVEL = 15.0  # [%]


def metrics(hinge: Hinge, links: Links, drive: Drive, miss: float) -> dict[str, Any]:
    """Return the hinge's sizes and what it bears."""
    contact = hinge.contact
    arms = np.array([tendon.arms(contact) for tendon in hinge.tendons])
    figures = {
        "size_mm": links.extents.round(2).tolist(),
        "base_length_mm": (hinge.profiles.start - hinge.origin).real,
        "least_face_radius_mm": min(head.curving for head in hinge.heads),
        "least_moment_arm_mm": arms.min(),
        "greatest_moment_arm_mm": arms.max(),
        "least_tension_n": hinge.loads.tension[0],
        "greatest_tension_n": hinge.greatest_tension,
        "tendon_stiffness_n_per_mm": stiffness(hinge),
        "stiffness_nm_per_rad": 1e-3 * stiffness(hinge) * (arms**2).sum(axis=0).min(),
        "reel_radius_mm": drive.radius,
        "flange_screw_pitch_mm": [2 * hinge.flange.across, 2 * hinge.flange.sideways],
    }
    if hinge.spec.centre:
        figures["path_departure_mm"] = miss
    asked = Duty(hinge.spec).torque(contact.angle)
    if asked.any():
        law = np.maximum(asked, 1e-3 * asked.max())
        ripple = max(spread(tendon, contact, law) for tendon in hinge.tendons)
        figures["motor_torque_spread_percent"] = 100 * ripple / (1 + ripple)
    return {
        key: value if isinstance(value, list) else float(value) for key, value in figures.items()
    }


def files(hinge: Hinge, links: Links) -> dict[str, str]:
    """Return the profiles and moment arms as a table, and each link's outline as a drawing."""
    contact = hinge.profiles.over_range(_SAMPLES)
    columns = {"angle [rad]": contact.angle}
    for name, points in (("link1", contact.point), ("link2", contact.mate)):
        place = 1e-3 * in_space(hinge, points)
        columns |= {f"{name}_x [m]": place[:, 0], f"{name}_z [m]": place[:, 2]}
    for name, tendon in zip(SIDES, hinge.tendons, strict=True):
        columns[f"{name}_arm [m]"] = 1e-3 * tendon.arms(contact)
    found = {"profiles.csv": format_table(list(columns), np.transpose([*columns.values()]), 9)}
    for link, outline in enumerate(links.outlines, 1):
        lines = [closed(in_space(hinge, line)[:, ::2]) for line in corners(outline)]
        found[f"parts/link{link}.dxf"] = to_dxf({"side_plate": lines})
    return found


def notes(hinge: Hinge, figures: dict[str, Any]) -> tuple[str, ...]:
    """Return a word of warning if the drum could not be shaped to the torque."""
    shaped = np.ptp(Duty(hinge.spec).shape(hinge.contact.angle)) > 0
    ripple = figures.get("motor_torque_spread_percent", 0.0)
    if not shaped or ripple <= _NEARLY_LEVEL:
        return ()
    return (
        "No convex drum that fits was found to follow `requirements.torque`: the motor's torque "
        f"still varies by {ripple:.0f}%.",
    )


def plots(hinge: Hinge, links: Links) -> tuple[Plot, ...]:
    """Return the links in the plane, the moment arms, and the tension that the torque needs."""
    contact = hinge.profiles.over_range(_SAMPLES)
    degrees = np.degrees(contact.angle)
    shapes = {f"link {link}": max(corners(o), key=len) for link, o in enumerate(links.outlines, 1)}
    shapes = {name: np.r_[line, line[0]] for name, line in shapes.items()}
    for number, (points, normals) in enumerate(drum_rims(hinge.profiles, hinge.tendons), 1):
        shapes[f"drum {number}"] = points[normals != 0]
    shapes["tool's path"] = contact.to_base(hinge.tool)
    plane = {name: tuple(in_space(hinge, line)[:, ::2].T) for name, line in shapes.items()}
    arms = {name: t.arms(contact) for name, t in zip(SIDES, hinge.tendons, strict=True)}
    found = [
        Plot("The links at angle 0", "x [mm]", "z [mm]", plane, equal_axes=True),
        Plot("Moment arms", "angle [deg]", "arm [mm]", {n: (degrees, a) for n, a in arms.items()}),
    ]
    asked = Duty(hinge.spec).torque(contact.angle)
    if asked.any():
        lines = {name: (degrees, asked / arm) for name, arm in arms.items()}
        found.append(Plot("Tension for the required torque", "angle [deg]", "tension [N]", lines))
    return tuple(found)
