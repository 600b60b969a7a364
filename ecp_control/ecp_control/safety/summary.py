"""Which guards are live and what is trusted, in words, for diagnostics."""

import numpy as np

from ecp_control.controller import Controller
from ecp_description.arrays import Array

LIVE = "live"


def summarise(controller: Controller) -> dict[str, str]:
    """Return a line for each guard and for each thing that is trusted, by name."""
    finding = controller.finding
    return {
        **{f"guard {name}": state for name, state in _guards(controller).items()},
        **{f"trust {name}": state for name, state in _trust(controller).items()},
        "latest finding": f"{finding.name}: {finding.message}" if finding else "",
    }


def _guards(controller: Controller) -> dict[str, str]:
    settings = controller.settings
    hardware = controller.hardware
    trust = controller.trust
    everyone = np.ones(len(hardware.names), bool)
    pulling = np.isin(np.arange(len(everyone)), hardware.pulling)
    unfelt = "no effort is reported" if settings.effort_feedback else "effort_feedback is false"
    unseen = "too little tension to tell" if trust.efforts[pulling].all() else unfelt
    unseen = unseen if settings.slack_share else "slack_share is 0"
    bounded = trust.efforts & np.isfinite(controller.monitor.most_effort)
    unbounded = "there is no max_effort" if trust.efforts.all() else unfelt
    modelled = LIVE if controller.mechanism.strands else "off: there is no strand"
    unwary = "off: " + ("efforts are sent" if settings.command == "effort" else "it is not set")
    watched = "off: max_tool_error is not set"
    if controller.needs_capture:
        watched = LIVE if controller.capture.alive else "off: there is no motion capture"

    def each(live: Array, among: Array, why: str) -> str:
        if not among.any():
            return "off: no actuator pulls a strand"
        off = _names(controller, among & ~live)
        return f"off for {off}: {why}" if off else LIVE

    def limited(key: str) -> str:
        given = np.array([getattr(own, key) is not None for own in hardware.settings])
        return each(given, everyone, f"the rig gives no {key}, so the design's stands")

    always = ("stale_states", "frozen_states", "position_jump", "stalled", "stroke", "speed")
    return dict.fromkeys(always, LIVE) | {
        "tension": modelled if trust.zeroed.all() else "off: the zeros are not yet found",
        "too_slow": modelled,
        "snapped": each(controller.monitor.sees_slack, pulling, unseen),
        "overload": each(bounded, everyone, unbounded),
        "bear_pauses": LIVE if controller.pauses.wary else unwary,
        "tool_error": watched,
        "planner_lost": LIVE if settings.planner_timeout else "off: planner_timeout is null",
        "rig max_speed": limited("max_speed"),
        "rig max_effort": limited("max_effort"),
    }


def _trust(controller: Controller) -> dict[str, str]:
    trust = controller.trust
    zeros = "yes" if trust.zeroed.all() else "not yet found"
    unreported = _names(controller, ~trust.efforts)
    return {
        "zeros": f"in doubt: {_names(controller, trust.doubted)}" if trust.doubts else zeros,
        "states": "yes" if trust.states else "no",
        "efforts": f"none from {unreported}" if unreported else "yes",
        "pose": "yes" if trust.pose else "no",
        "gravity": (controller.mount.trouble or "yes") if controller.mount else "the design's",
    }


def _names(controller: Controller, which: Array) -> str:
    return ", ".join(np.array(controller.hardware.names)[which])
