"""The hinge as a mechanism, and its default task."""

from typing import Any

import numpy as np

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model.joints import Bands
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.plates import MOVING, part_shape, pose
from ecp_synthesis.changes import rounded

from .drive import Drive
from .hardware import rigidity_for
from .hinge import Hinge
from .parts import Links, about_y, in_space, poses
from .tendons import SIDES, Tendon

ANGLE = "angle"
LINK = "link2"

_CURVE_STEP = np.radians(2)
_STRETCH_SHARE = 0.3  # of the moment arm: how far the greatest tension stretches a tendon's spring
_STRETCHES = (6.0, 12.0)  # least and greatest of that [mm]
_SHEAR_RESERVE = 1.3
_SHEATH_LOSS = 0.15  # share of the tension, in a lined sheath that bends by about a right angle
_PEAK_SPEED = 1.9  # of a smooth move, over its mean
_TASK_SPEED = 0.75  # share of the motor's speed that the default task uses
_LEAST_MOVE = 2.0  # [s]


def stiffness(hinge: Hinge) -> float:
    """Return that of a tendon and its spring [N/mm]. A softer one forgives more of a build."""
    spec = hinge.spec
    if spec.tendons.stiffness:
        return spec.tendons.stiffness / spec.mm(1.0)
    arm = float(np.mean([tendon.arms(hinge.contact) for tendon in hinge.tendons]))
    working = hinge.greatest_tension - hinge.loads.spare * (not spec.tendons.tension)
    rate = rounded(working / np.clip(_STRETCH_SHARE * arm, *_STRETCHES), digits=2)
    # Any stiffer, and the winch would take a thicker cord than the grooves are cut for.
    stops = hinge.profiles.between_stops(25)
    span = max(t.length(stops) + (t.entry - hinge.origin).real for t in hinge.tendons)
    most = hinge.cord.rigidity / rigidity_for(1.0, span, spec.tendons.sheathed)
    return min(rate, rounded(most, np.floor, 2))


def travel(hinge: Hinge) -> float:
    """Return the most cord that a reel winds in over the range [mm]."""
    arm = max(float(tendon.arms(hinge.contact).mean()) for tendon in hinge.tendons)
    return arm * float(np.ptp(hinge.profiles.limits))


def hinge_mechanism(hinge: Hinge, links: Links, drive: Drive) -> m.Mechanism:
    """Return the mechanism. Its reels are at zero where their tendons are just taut at home."""
    spec = hinge.spec
    build = spec.build
    infill = 1.0 if build.solid else build.infill
    link = m.Body(
        name=LINK,
        joint=_joint(hinge),
        shapes=[part_shape(LINK, m.Pose(), MOVING)],
        **solids.mass_properties(links.solids[1], build.material.density, infill),
    )
    limits = hinge.profiles.limits
    slack = m.Mechanism(
        name=spec.name,
        kind=spec.kind,
        gravity=spec.gravity,
        coordinates=[m.Coordinate(name=ANGLE, limits=limits, home=hinge.profiles.home)],
        commanded=[ANGLE],
        bodies=[link],
        base=[part_shape("link1", m.Pose())],
        strands=[_strand(hinge, *each) for each in zip(SIDES, hinge.tendons, strict=True)],
        tool=m.Tool(body=LINK, pose=pose(in_space(hinge, hinge.tool))),
    )
    kinematics = Kinematics(slack)
    at_home, *at_stops = (kinematics.at(q).lengths for q in (slack.home, *hinge.profiles.ends))
    stretch = 1e-3 * hinge.greatest_tension / stiffness(hinge)
    radius = 1e-3 * drive.radius
    reels = [
        m.Reel(
            name=f"{strand.name}_reel",
            strand=strand.name,
            radius=radius,
            limits=(np.sort(wound) + stretch * np.array([-1.0, 1.5])) / radius,
            max_speed=drive.speed,
        )
        for strand, wound in zip(slack.strands, (at_home - at_stops).T, strict=True)
    ]
    strands = [s.replace(rest_length=rest) for s, rest in zip(slack.strands, at_home, strict=True)]
    return slack.replace(strands=strands, actuators=reels)


def _joint(hinge: Hinge) -> m.Rolling:
    profiles = hinge.profiles
    contact = profiles.between_stops(max(int(np.ptp(profiles.ends) / _CURVE_STEP), 20))
    band = hinge.band
    rolled = float(np.abs(np.diff(contact.point)).sum())

    def curve(positions: Array, turns: Array) -> m.Curve:
        return m.Curve(t=contact.angle, poses=np.c_[1e-3 * positions, turns].round(14) + 0.0)

    section = band.width * band.thickness
    return m.Rolling(
        coordinates=(ANGLE,),
        motion=curve(*poses(hinge, contact)),
        contact=curve(in_space(hinge, contact.point), about_y(profiles.lean(contact.angle))),
        width=1e-3 * hinge.width,
        angular=True,
        friction=max(1.0, _SHEAR_RESERVE * hinge.loads.shear_ratio),
        min_force=hinge.loads.tension[0] / 2,
        bands=Bands(stiffness=1e3 * band.material.modulus * section / (2 * rolled)),
    )


def _strand(hinge: Hinge, name: str, tendon: Tendon) -> m.Strand:
    side = tendon.side
    stops = hinge.profiles.between_stops(25)
    lower, upper = tendon.idler_wraps(hinge.contact)
    idler = hinge.idler

    def place(point: complex) -> Array:
        return 1e-3 * in_space(hinge, point)

    def pulley(centre: complex, radius: float, way: int, **more: Any) -> m.Pulley:
        return m.Pulley(position=place(centre), axis=(0, way, 0), radius=1e-3 * radius, **more)

    # On the drum a wrap goes from what is spare to that and the whole swing; or it lifts off.
    swing = float(np.ptp(tendon.headings(stops)))
    wrap = swing / 2 if len(tendon.lobes) == 1 else 0.5
    start = m.Point(
        position=place(complex(hinge.origin.real, tendon.entry.imag)),
        loss=_SHEATH_LOSS * hinge.spec.tendons.sheathed,
    )
    route = [
        start,
        pulley(*tendon.lower, side, wrap=lower, loss=idler.loss(lower)),
        pulley(*tendon.upper, -side, wrap=float(upper.mean()), loss=idler.loss(upper.mean())),
        *(pulley(*lobe, -side, wrap=wrap, body=LINK) for lobe in tendon.lobes),
        m.Point(body=LINK, position=place(tendon.wound(stops)[0][-1])),
    ]
    return m.Strand(
        name=name,
        route=route,
        law=m.Linear(stiffness=1e3 * stiffness(hinge)),
        tension=(hinge.loads.tension[0], hinge.greatest_tension),
    )


def default_task(hinge: Hinge, drive: Drive) -> dict[str, Any]:
    """Return a swing to each end of the range and back, at a speed that the motors can keep."""
    low, high = hinge.profiles.limits
    home = hinge.profiles.home
    arm = max(float(tendon.arms(hinge.contact).max()) for tendon in hinge.tendons)
    rate = _TASK_SPEED * drive.speed * drive.radius / (_PEAK_SPEED * arm)
    stops = np.array([home, *(end for end in (high, low) if end != home), home])
    times = np.cumsum([0, *np.ceil(np.maximum(np.abs(np.diff(stops)) / rate, _LEAST_MOVE))])
    rows = zip(times.tolist(), stops.tolist(), strict=True)
    return {"waypoints": [{"time": time, "q": {ANGLE: angle}} for time, angle in rows]}
