"""How near the state estimate and the command are to the truth, under an unknown push.

    .venv/bin/python benchmarks/estimate.py out/helix_joint out/elbow ... [--builds N] [--json FILE]

Each design runs its own task in the MuJoCo rig as far as the middle, and stops there. Then a steady
force pushes its tool, in turn each way along the direction in which the tool gives most. The rigs:

    ideal   the design with ideal servos, whose efforts are the loads
    motors  the design with its motors, whose efforts include their friction
    built   builds with ordinary errors, and those motors
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

from ecp_control.controller import Controller
from ecp_control.estimation.estimator import Estimator
from ecp_control.homing import cold_start
from ecp_control.settings import ControllerSettings, EstimateSettings
from ecp_description.build_errors import BuildErrors
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import Pressure
from ecp_description.statics import Statics
from ecp_description.threads import limit_threads
from ecp_evaluation.experiments.as_built.build import make_build
from ecp_evaluation.experiments.as_built.dice import Dice
from ecp_evaluation.experiments.run_settings import controller_settings
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings

PERIOD = 0.005
REPORT = 4  # ticks
SOURCES = {
    "positions": EstimateSettings(efforts=False, capture=False),
    "efforts": EstimateSettings(efforts=True, capture=False),
    "capture": EstimateSettings(efforts=True, capture=True),
}
RAMP = 0.5  # [s]
MOST_TRAVEL = 0.1  # of a coordinate's range


class Trial:
    """One rig, with an estimator for each set of sources."""

    def __init__(self, mechanism, plan, plant):
        rig_settings = RigSettings()
        # The push is to be estimated, not stopped for.
        given = ControllerSettings(effort_feedback=False)
        settings = controller_settings(mechanism, plan, rig_settings, True, given)
        self.controller = controller = Controller(mechanism, settings)
        self.estimators = {}
        for name, sources in SOURCES.items():
            controller.settings = settings.replace(estimate=sources)
            self.estimators[name] = Estimator(controller)
        q, positions = cold_start(mechanism.with_payload(plan.payload), settings)
        self.rig = Rig(plant, rig_settings, q, positions, plan.payload)
        self.rig.let_go()
        self.rows = []
        self.forces = []
        self.costs = []
        self.missed = 0
        self._ticks = 0

    def tick(self, steadied=False):
        rig = self.rig
        for frame in rig.frames():
            self.estimators["capture"].see(*frame)
        if (command := self.controller.step(*rig.joints())) is not None:
            rig.command_positions(command)
        self._ticks += 1
        if self._ticks % REPORT == 0 and self.controller.trust.pose:
            self._report()
        rig.advance(PERIOD, steadied)

    def _report(self):
        found = []
        for estimator in self.estimators.values():
            began = time.thread_time()
            found.append(estimator.update())
            self.costs.append(time.thread_time() - began)
        self.missed += found.count(None)
        unknown = np.full(3, np.nan)
        tools = [self.controller.tool(), *(each.tool if each else unknown for each in found)]
        true = self.rig.truth().tool
        self.rows.append([np.linalg.norm(tool[:3] - true[:3]) for tool in tools])
        wrench = found[1] and found[1].wrench
        self.forces.append(unknown if wrench is None else wrench[:3])

    def run(self, seconds, steadied=False):
        """Return the mean errors meanwhile [mm]: the command's, then each estimator's."""
        self.rows.clear()
        self.forces.clear()
        for _ in range(round(seconds / PERIOD)):
            self.tick(steadied)
        return 1e3 * np.mean(self.rows, axis=0) if self.rows else np.full(4, np.nan)

    def push(self, before, after):
        """Change the force slowly; return the errors once the rig rests."""
        for share in np.linspace(0, 1, round(RAMP / PERIOD)):
            self.rig.push([*(before + share * (after - before)), 0, 0, 0])
            self.tick(steadied=True)
        self.run(0.5, steadied=True)
        return self.run(0.1, steadied=True)


def push_for(mechanism, setpoint):
    """Return a force, either way of which no strand loses over 70 % of its tension.

    Also return the most that it changes a motor's load, as a multiple of that motor's friction.
    """
    statics = Statics(mechanism)
    rest = statics.settle(setpoint.targets, setpoint.q)
    at = statics.kinematics.at(rest.q)
    slopes = at.tool_jacobian[:3, : statics.size]
    moves = statics.compliance(rest) @ slopes.T
    rigid = np.abs(slopes @ moves).max() < 1e-12
    if rigid:  # only its servos give
        free = np.linalg.svd(at.gap_jacobian[:, : statics.size])[2][-1] if len(at.gaps) else None
        way = slopes @ free if free is not None else np.linalg.svd(slopes)[0][:, 0]
    else:
        way = np.linalg.svd(slopes @ moves)[0][:, 0]
    way = way / np.linalg.norm(way)
    nudged = statics.settle(setpoint.targets, rest.q, [*(1e-3 * way), 0, 0, 0])
    tensions, efforts, q = (
        np.abs(getattr(nudged, name) - getattr(rest, name)) / 1e-3
        for name in ("tensions", "efforts", "q")
    )
    most = np.array([a.max_effort or np.inf for a in mechanism.actuators]) - np.abs(rest.efforts)
    ranges = np.array([np.ptp(c.limits or (0, np.inf)) for c in mechanism.coordinates])
    with np.errstate(all="ignore"):
        sizes = np.r_[
            0.7 * rest.tensions / tensions, 0.5 * most / efforts, MOST_TRAVEL * ranges / q
        ]
        size = np.nanmin(sizes[sizes > 0])
        return way * size, float(np.nanmax(size * efforts / frictions(mechanism, rest.efforts)))


def frictions(mechanism, efforts):
    """Return each actuator's dry friction under a load."""
    found = np.zeros(len(efforts))
    for i, actuator in enumerate(mechanism.actuators):
        if not isinstance(actuator, Pressure) and (motor := actuator.motor):
            found[i] = motor.dry_friction * actuator.ratio + motor.load_friction * abs(efforts[i])
    return found


def measure(mechanism, plan, plant):
    """Return one rig's figures: in motion, at rest, and pushed each way."""
    trial = Trial(mechanism, plan, plant)
    controller = trial.controller
    while controller.mode not in ("ready", "holding"):
        trial.tick()
    controller.follow(plan)
    while controller.plan_start is None and not controller.fault:
        trial.tick()
    moving = trial.run(0.4 * plan.duration)
    controller.cancel()
    trial.run(0.6)
    none = np.zeros(3)
    free = trial.push(none, none)
    force, over_friction = push_for(mechanism.with_payload(plan.payload), controller.setpoint)
    size = float(np.linalg.norm(force))
    pushed = []
    felt = []
    for before, after in ((none, force), (force, -force)):
        pushed.append(trial.push(before, after))
        felt.append(np.mean(trial.forces, axis=0) @ after / size**2 if trial.forces else np.nan)
    return {
        "force_n": size,
        "over_friction": over_friction,
        "moving_mm": moving.tolist(),
        "free_mm": free.tolist(),
        "pushed_mm": np.mean(pushed, axis=0).tolist(),
        "nearer": [bool(errors[2] < errors[0]) for errors in pushed],
        "felt": float(np.mean(felt)),
        "missed": trial.missed,
        "update_us": 1e6 * float(np.median(trial.costs)),
        "flaw": controller.fault.name if controller.fault else trial.rig.truth().lost,
    }


def rigs(folder, builds):
    """Yield each rig's kind, what its controller believes, its plan, and what it is."""
    design = load_mechanism(folder)
    actuators = [a if isinstance(a, Pressure) else a.replace(motor=None) for a in design.actuators]
    ideal = design.replace(actuators=actuators)
    plan = make_plan(design, load_task(folder / "task.yaml", design))
    yield "ideal", ideal, plan, ideal
    if ideal != design:
        yield "motors", design, plan, design
    for number in range(builds):
        yield "built", design, plan, make_build(design, plan, BuildErrors(), Dice(0, number))


def main():
    """Print a line for each rig."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("designs", nargs="+", type=Path)
    parser.add_argument("--builds", type=int, default=3)
    parser.add_argument("--json", type=Path)
    arguments = parser.parse_args()
    limit_threads()
    print(f"Errors of the tool [mm]: the command's, then the estimate's with {', '.join(SOURCES)}")
    results = []
    for folder in arguments.designs:
        for kind, *rig in rigs(folder, arguments.builds):
            found = measure(*rig)
            results.append({"design": folder.name, "rig": kind} | found)
            errors = " | ".join(
                f"{phase} " + " ".join(f"{error:.3f}" for error in found[f"{phase}_mm"])
                for phase in ("moving", "free", "pushed")
            )
            print(
                f"{folder.name} {kind}: {errors} | {found['force_n']:.3g} N, "
                f"{found['over_friction']:.1f} x friction, felt "
                f"{found['felt']:.0%} | {found['update_us']:.0f} us, {found['missed']} missed "
                f"{found['flaw'] or ''}",
                flush=True,
            )
    if arguments.json:
        arguments.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
