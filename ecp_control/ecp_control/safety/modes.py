"""The controller's states, and every way between them. docs/safety.md shows the same table."""

from enum import StrEnum
from typing import NamedTuple

from ecp_description.errors import RunError


class Fault(NamedTuple):
    """Why the controller holds: a name for programs, and words for people."""

    name: str
    message: str


class State(StrEnum):
    """What the controller is doing."""

    WAITING = "waiting"
    HOMING = "homing"
    READY = "ready"
    MOVING = "moving"
    BRAKING = "braking"
    STOPPING = "stopping"
    HOLDING = "holding"


class Event(StrEnum):
    """What happens to it. `DONE` ends a state's own work; `STOP` is any fault that can brake."""

    DONE = "done"
    GOAL = "goal"
    CANCEL = "cancel"
    STOP = "stop"
    FAULT = "fault"
    RESET = "reset"
    HOME = "home"


WAITING, HOMING, READY, MOVING, BRAKING, STOPPING, HOLDING = State
_REFUSED = None
# fmt: off
_TABLE = {
    #          done      goal      cancel    stop      fault    reset     home
    WAITING:  (HOMING,   _REFUSED, WAITING,  HOLDING,  HOLDING, WAITING,  WAITING),
    HOMING:   (READY,    _REFUSED, HOMING,   HOLDING,  HOLDING, HOMING,   WAITING),
    READY:    (_REFUSED, MOVING,   READY,    HOLDING,  HOLDING, READY,    WAITING),
    MOVING:   (READY,    _REFUSED, BRAKING,  STOPPING, HOLDING, _REFUSED, _REFUSED),
    BRAKING:  (READY,    _REFUSED, BRAKING,  STOPPING, HOLDING, _REFUSED, _REFUSED),
    STOPPING: (HOLDING,  _REFUSED, STOPPING, STOPPING, HOLDING, _REFUSED, _REFUSED),
    HOLDING:  (_REFUSED, _REFUSED, HOLDING,  HOLDING,  HOLDING, WAITING,  WAITING),
}
# fmt: on
TRANSITIONS = {state: dict(zip(Event, row, strict=True)) for state, row in _TABLE.items()}
"""The next state, by state and event; None where the event is refused."""


class Modes:
    """The state, and the first fault since the last reset. Nothing else changes either."""

    def __init__(self) -> None:
        self.state = WAITING
        self.fault: Fault | None = None

    @property
    def mode(self) -> str:
        """The state as `ControllerStatus` names it, which has one word for both ways to brake."""
        return (BRAKING if self.state is STOPPING else self.state).value

    def after(self, event: Event) -> State:
        """Return the state to which an event would lead.

        Raises:
            RunError: It is refused in this state.
        """
        state = TRANSITIONS[self.state][event]
        if state is not None:
            return state
        if event is not Event.GOAL:
            raise RunError(f"the controller is {self.mode}; stop it first")
        why = f": {self.fault.message}; reset it" if self.fault else ""
        raise RunError(f"the controller is {self.mode}, not ready{why}")

    def fire(self, event: Event, fault: Fault | None = None) -> bool:
        """Take an event, with its cause if it is a fault; return whether the state has changed."""
        before = self.state
        self.state = self.after(event)
        self.fault = None if self.state is WAITING else self.fault or fault
        return self.state is not before
