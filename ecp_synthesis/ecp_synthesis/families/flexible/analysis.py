"""Kinetostatic checks of a designed pair, made on its mechanism, not on the design's equations."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InfeasibleError
from ecp_description.statics import Balance, Statics
from ecp_synthesis.design import Context

from .cams import Sheet
from .mechanism import Chart, pair_mechanism, reel_angles
from .motion import turned
from .synthesis import Joint, shape_joint


def seated(statics: Statics, balance: Balance) -> bool:
    """Return whether every sphere is on its cam and pressed against it."""
    seats = statics.kinematics.at(balance.q).seats
    forces = balance.gap_forces[len(balance.gap_forces) - len(seats) :]
    return bool(np.abs(seats - 0.5).max() <= 0.5 + 1e-3 and forces.min() > 0)


@dataclass(frozen=True)
class LawCurve:
    """A law along one stiff translation, against the displacement of link 2's origin [mm, N].

    Attributes:
        nominal: The displacement that the law was written for: of the centre or the contact point.
        outward: The force with friction as the link is pushed away; `inward` as it is let back.
    """

    nominal: Array
    displacement: Array
    force: Array
    outward: Array
    inward: Array


def law_curve(joint: Joint, name: str, t: float | None = None) -> LawCurve:
    """Return the law of `t` or `u`; on a curve, where it crosses `t` (default: home)."""
    problem = joint.problem
    cams = joint.cams
    column = "tu".index(name)
    nominal = (cams.t, cams.u)[column]
    other = problem.home[1 - column] if t is None else t
    sheet = Sheet(problem, *(nominal, np.array(other))[:: 1 - 2 * column])
    origins, rotations = (
        CubicSpline((cams.u, cams.t)[column], grid, axis=1 - column)(other)
        for grid in (cams.origins, cams.rotations)
    )
    back = sheet.frames.swapaxes(-1, -2)
    local = turned(back, origins - sheet.points)
    strands = sheet.potential(origins, rotations)[1]
    force = sheet.push[:, column]
    pull = turned(back, strands[:, :3])
    # Friction tilts the contact force, by its angle, against the sliding.
    slope = np.arctan2(force + pull[:, column], -pull[:, 2])
    angle = np.arctan(joint.spec.friction) * np.sign(nominal.round(9))
    outward, inward = (
        -pull[:, column] - pull[:, 2] * np.tan(np.clip(slope + way * angle, -1.55, 1.55))
        for way in (1, -1)
    )
    return LawCurve(nominal, local[:, column], force, outward, inward)


class Analysis:
    """Where a pair rests and how it gives way, without friction."""

    def __init__(self, joint: Joint) -> None:
        self.joint = joint
        self.chart = Chart(joint)
        self.mechanism = pair_mechanism(joint)
        self.statics = Statics(self.mechanism)

    def rest(self, state: Array, guess: Array | None = None) -> Balance:
        """Return the equilibrium with the reels set for a state, or a hand on its main freedoms."""
        q = self.chart.specified(state[None])[0]
        if self.mechanism.actuators:
            targets = reel_angles(self.joint, state[None])[0]
            return self.statics.settle(targets, q if guess is None else guess)
        return self.statics.settle((), q, hold=self.mechanism.commanded)

    def softest(self, balance: Balance) -> float:
        """Return the least stiffness of any free motion; a stable balance has it above zero."""
        gaps = self.statics.kinematics.at(balance.q).gap_jacobian
        held = np.eye(6)[[] if self.mechanism.actuators else self.chart.main]
        free = np.linalg.svd(np.vstack([gaps, held]))[2][len(gaps) + len(held) :].T
        matrix = free.T @ self.statics.stiffness(balance) @ free
        return float(np.linalg.eigvalsh(matrix + matrix.T).min(initial=np.inf) / 2)

    def deviations(self, states: Array) -> tuple[Array, Array, list[Balance | None]]:
        """Return where the tool rests [mm], how far that is from specified, and the balances.

        Each is NaN or None where there is no equilibrium with every sphere on its cam.
        """
        origins, rotations = self.joint.problem.motion.poses(states)
        tools = np.full(origins.shape, np.nan)
        specified = self.chart.specified(states)
        balances: list[Balance | None] = [None] * len(states)
        middle = len(states) // 2
        # Outwards from the middle, each from the last, so as to stay on one branch.
        for order in (range(middle, len(states)), range(middle, -1, -1)):
            offset = np.zeros(6)
            for i in order:
                with suppress(InfeasibleError):
                    balance = self.rest(states[i], specified[i] + offset)
                    if seated(self.statics, balance):
                        offset = balance.q - specified[i]
                        balances[i] = balance
                        tools[i] = self.statics.kinematics.at(balance.q).tool[:3] * 1e3
        misses = np.linalg.norm(tools - origins - rotations @ self.joint.tool, axis=1)
        return tools, misses, balances

    def push(self, name: str, start: Balance, displacements: Array) -> Array:
        """Return the force [N] at displacements [mm] of `t` or `u`; NaN off the cams."""
        by_reels = self.mechanism.actuators and self.joint.problem.correct
        hold = [name, *(() if by_reels else self.mechanism.commanded)]
        column = "tu".index(name)
        forces = np.full(len(displacements), np.nan)
        for side in (displacements >= 0, displacements < 0):
            q = start.q
            for i in sorted(np.flatnonzero(side), key=lambda i: abs(displacements[i])):
                q = np.where(np.arange(6) == column, displacements[i] * 1e-3, q)
                try:
                    balance = self.statics.settle(start.targets, q, hold=hold)
                except InfeasibleError:
                    break
                if not seated(self.statics, balance):
                    break
                q = balance.q
                forces[i] = self.statics.holding_force(balance)[column]
        return forces


def uncorrected(joint: Joint, context: Context) -> Analysis | None:
    """Return the same pair with the paper's parallel cams, or None if there are none.

    Such a pair strays, so its cams are made longer and, where its law is a formula, wider.
    """
    spec = joint.spec
    law = joint.spec.laws.u
    if law is None or spec.wires is None:
        return None
    mm = spec.units.metres * 1e3
    wires = joint.problem.loading.wires
    assert wires is not None
    placed = [
        dict(route) | {"base": strand.base.position / mm, "link": strand.link.position / mm}
        for route, strand in zip(spec.wires.ends, wires.strands, strict=True)
    ]
    fixed = spec.wires.replace(
        anchors=placed, boxes=None, stiffness=wires.stiffness[0] * mm, main_stiffness={}
    )
    cams = spec.cams.replace(correct=False, margin=6 * joint.problem.margin / mm)
    for scale in (3.0, 2.5, 2.0, 1.5, 1.0) if law.force is not None else (1.0,):
        with suppress(EcpError):
            wide = law.replace(range=[scale * end for end in law.range]) if law.range else law
            plain = spec.replace(wires=fixed, cams=cams, laws={"u": wide})
            return Analysis(shape_joint(plain, Context(context.folder)))
    return None
