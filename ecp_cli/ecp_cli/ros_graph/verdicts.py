"""What the evaluator's figures say of a move that the controller has finished."""

from collections.abc import Mapping
from typing import Any

_FAR = 0.05  # of the tool's whole motion
_NEVER_FAR = 10.0  # [mm]


def flaw(figures: Mapping[str, Any], tolerance: float | None = None) -> str:
    """Return what was seen to go wrong, or nothing.

    Args:
        tolerance: How far the tool may be from its plan [m]. Default: not far, for its motion.
    """
    if figures["contact_lost"]:
        return str(figures["failure"])
    # Measured efforts are the controller's to judge, which knows whether they are true.
    if figures["slack"] and "true_path_error_mm" in figures:
        return f"{', '.join(figures['slack'])} went slack"
    if not figures["samples"]:
        return "motion capture never saw the tool" if tolerance else ""
    allowed = 1e3 * tolerance if tolerance else max(_FAR * figures["motion_mm"], _NEVER_FAR)
    if (worst := figures["max_tracking_error_mm"]) > allowed:
        return f"the tool was {worst:.3g} mm from its plan, and may be {allowed:.3g} mm"
    return ""
