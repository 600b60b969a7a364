"""A run in one process: the controller and the simulated rig take turns, without ROS."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ecp_control.controller import Controller
from ecp_control.hardware.interface import Hardware
from ecp_control.homing import cold_start
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import RunError
from ecp_description.model import Mechanism
from ecp_description.readings import Joints
from ecp_evaluation.recording.record import Listener, Recorder, Run
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import TRUTH_PERIOD, RigSettings
from ecp_simulation.plant import check_plant

from .run_settings import AFTERMATH, HOMING_TIME, PERIOD, controller_settings


def run_locally(
    mechanism: Mechanism,
    plan: Plan,
    plant: Mechanism | None = None,
    settings: RigSettings | None = None,
    progress: Callable[[float], None] = lambda _: None,
    listeners: Sequence[Listener] = (),
    controller: Controller | None = None,
    meddle: Callable[[Rig, float], None] | None = None,
) -> Run:
    """Start a simulated rig cold, follow a plan, and return the record, with any failure.

    Args:
        plant: What the rig is built from. Default: `mechanism`.
        progress: Is told the share of the plan that is done.
        listeners: Are told every sample.
        controller: Default: one with `controller_settings`.
        meddle: Is called every tick of the plan with the rig and the plan's time, to push the
            rig or to break it.
    """
    settings = settings or RigSettings()
    if plant is not None:
        check_plant(mechanism, plant)
    if controller is None:
        tuning = controller_settings(mechanism, plan, settings, plant is not None)
        controller = Controller(mechanism, tuning)
    q, positions = cold_start(mechanism.with_payload(plan.payload), controller.settings)
    rig = Rig(plant or mechanism, settings, q, positions, plan.payload)
    recorder = Recorder(mechanism)
    loop = _Loop(rig, controller, [recorder, *listeners])
    began = None
    fault = ""
    try:
        if plant is not None:
            rig.let_go()
        while controller.mode != "ready" and not (controller.fault or recorder.lost):
            if rig.time > HOMING_TIME:
                raise RunError(f"the controller was still homing after {HOMING_TIME:g} s")
            loop.tick()
        if controller.mode == "ready":
            controller.follow(plan)
        while controller.mode == "moving" and not recorder.lost:
            loop.tick()
            if began is None and (began := controller.plan_start) is not None:
                rig.start_taps(began)
            if began is not None and meddle:
                meddle(rig, rig.time - began)
            progress(controller.plan_time / plan.duration)
        for _ in range(math.ceil((AFTERMATH + settings.capture_delay) / PERIOD)):
            loop.tick()
    except RunError as error:
        fault = str(error)
    if controller.fault:
        fault = f"the controller stopped: {controller.fault.message}"
    run = recorder.finish(plan, "local", rig.time + PERIOD if began is None else began, fault)
    return replace(run, settings=settings)


class _Loop:
    def __init__(self, rig: Rig, controller: Controller, listeners: list[Listener]) -> None:
        self._rig = rig
        self._controller = controller
        self._listeners = listeners
        self._by_effort = controller.settings.command == "effort"
        self._wiring = Hardware(controller.mechanism, controller.settings)
        self._ticks = 0

    def tick(self) -> None:
        """Pass the rig's readings to the controller and its command back, and wait a period."""
        rig = self._rig
        controller = self._controller
        joints = rig.joints()
        frames = rig.frames()
        truth = None if self._ticks % round(TRUTH_PERIOD / PERIOD) else rig.truth()
        for frame in frames:
            controller.see(*frame)
        command = self._ask(joints)
        for listener in self._listeners:
            listener.joints(joints)
            for frame in frames:
                listener.frame(frame)
            if command is not None:
                listener.command(joints.time, command)
            if truth is not None:
                listener.truth(truth)
        if command is not None:
            (rig.command_efforts if self._by_effort else rig.command_positions)(command)
        self._ticks += 1
        rig.advance((round(rig.time / PERIOD) + 1) * PERIOD - rig.time)

    def _ask(self, joints: Joints) -> Array | None:
        """Return the controller's command. It deals in the hardware's signs, zeros and gears."""
        wiring = self._wiring
        command = self._controller.step(
            joints.time,
            joints.names,
            wiring.positions(joints.positions),
            wiring.scale * joints.velocities,
            wiring.efforts(joints.efforts),
        )
        if command is None:
            return None
        if self._by_effort:
            return command / wiring.effort_scale
        return (command - wiring.zero) / wiring.scale
