"""A reference governor: moves a goal towards what is wished, as far as the way there is feasible.

The goal is a balance at rest. Each of its steps adds a smooth step to the course, so the course
always ends at rest at the goal. A step is taken only if every knot of the new course keeps every
limit; otherwise the old course stands, and that was checked before. So there is always a way to
stop.
"""

from collections.abc import Mapping

import numpy as np

from ecp_control.distribution import Distribution
from ecp_control.headroom import Headroom
from ecp_control.stiffness import StiffnessGauge
from ecp_description.arrays import Array
from ecp_description.statics import Statics

from .course import NOW, Course
from .limits import CommandedRange, Limits

_CRUISE = 0.85  # share of an actuator's top speed at which the goal may move
_EASING = 0.5  # of that, for changing the tensions
_EASING_TIME = 0.5  # in which a tension may change by the largest one [s]
_IN_MOTION = 0.75  # of the share of the margins that is kept at rest
_GOALS_TRIED = 7  # each half as far as the one before
_COURSES_TRIED = 2
_RETREAT = 3.0  # by which a step is shortened when its course is infeasible
_MOST_CAUTIOUS = 1 / 81
_ALMOST = 0.99
_ARRIVED = 1e-9  # of a range
_EASED = 1e-4  # of the largest tension
_SNAP = 0.05  # of another coordinate from where it was expected [m, rad]
_STIFFNESS_GAIN = 0.7
_STIFF_ENOUGH = 0.05  # a smaller error of the stiffness is not worth telling
_FRESH_SLOPES = 5  # periods for which the slopes of a stiffness are used
_MARGINS = "the margins of tension and contact"


class Governor:
    """Keeps a stream's course and its goal.

    Args:
        shape: The `unit_step` that each step of the goal adds.
        reserve: Share of the margins that the goal keeps, unless it began with less.

    Attributes:
        limit: What has last held the goal back, in words; empty if nothing has.
    """

    course: Course
    goal: Distribution

    def __init__(
        self,
        statics: Statics,
        headroom: Headroom,
        limits: Limits,
        bounds: CommandedRange,
        period: float,
        shape: Array,
        reserve: float,
    ) -> None:
        self._statics = statics
        self._headroom = headroom
        self._range = bounds
        self._limits = limits
        self._period = period
        self._shape = shape
        self._reserve = reserve
        self._curved = ~statics.kinematics.linear
        self._reach = _CRUISE * period * self._limits.top_speeds
        self._gauge = StiffnessGauge(statics, [])
        self._slopes: Array | None = None
        self._slopes_age = 0
        self.limit = ""

    def begin(self, states: Array, tensions: Array, rest: int) -> str:
        """Start from a motion that comes to rest; return what forbids that, if anything does.

        Args:
            states: Its q, qd and qdd at each knot, with its `tensions`.
            rest: The first row at which it rests.
        """
        rows = len(states)
        course = Course(
            states=states,
            references=tensions,
            q=states[:, 0].copy(),
            tensions=tensions.copy(),
            targets=np.zeros((rows, len(self._reach))),
            efforts=np.zeros((rows, len(self._reach))),
            shares=np.zeros(rows),
            rest=rest,
        )
        if limit := self._solve(course, 0, 0.0) or self._broken(course):
            return limit
        self.course = course
        self.goal = self._headroom.nearest(0.0, course.tensions[-1], course.q[-1])
        # So that the sum of the goal's steps ends at the goal itself.
        course.states[rest:, 0] = self.goal.q
        course.references[rest:] = self.goal.tensions
        self._note_goal()
        self._caution = 1.0
        self._slopes = None
        self.limit = ""
        return ""

    def step(self, wish: Array, stiffness: Mapping[str, float], offset: Array) -> bool:
        """Move the goal for one period; return whether there may be more to do.

        Args:
            wish: The commanded coordinates to go towards.
            offset: The feedback's correction of q, with which the goal must be feasible too.
        """
        bounds = self._range
        inside = bounds.clip(wish)
        way = inside - self.goal.q[bounds.axes]
        haste = np.abs(way / bounds.speed).max() / self._period
        self.limit = "the stream's top speed" if haste > 1 else ""
        if (inside != wish).any():
            self.limit = "the limits of the coordinates"
        preferred = self._headroom.preferred(self.goal.q)
        if not preferred.feasible:
            self.limit = "; ".join(preferred.binding)
            return False
        share = self._share(preferred)
        wanted = self._stiffened(stiffness) if stiffness else preferred.tensions
        eased = self._eased(wanted, share)
        gained = share if eased is self.goal else min(self._reserve, self._headroom.share(eased))
        found = self._farthest(way / max(haste, 1.0), eased, gained, offset)
        if found is self.goal:
            return False
        for _ in range(_COURSES_TRIED):
            if self._take(self._between(found, self._caution, share), share):
                self._caution = min(2 * self._caution, 1.0)
                return True
            if self._caution == _MOST_CAUTIOUS:
                return False
            self._caution = max(self._caution / _RETREAT, _MOST_CAUTIOUS)
        return True

    def _share(self, preferred: Distribution) -> float:
        """Return the share of the margins for the next goal to keep: no less than this one does."""
        headroom = self._headroom
        goal = self.goal
        share = min(self._reserve, headroom.share(goal))
        attainable = headroom.share(preferred)
        if (
            attainable < share
            and not headroom.nearest(_ALMOST * share, goal.tensions, goal.q).feasible
        ):
            return attainable  # gravity has turned
        return share

    def _stiffened(self, stiffness: Mapping[str, float]) -> Array:
        """Return tensions that are a Newton step nearer to a stiffness."""
        goal = self.goal
        if list(stiffness) != self._gauge.names:
            self._gauge = StiffnessGauge(self._statics, list(stiffness))
            self._slopes = None
        have = self._gauge.measure(goal)
        if not np.isfinite(have).all():
            self.limit = "a coordinate that is held rigidly, whose stiffness is not free"
            return goal.tensions
        missing = list(stiffness.values()) - have
        if (np.abs(missing) > _STIFF_ENOUGH * np.abs(have)).any():
            reached = ", ".join(f"{value:.4g}" for value in have)
            self.limit = f"how far and how fast the stiffness can change; it is {reached}"
        self._slopes_age += 1
        if self._slopes is None or self._slopes_age >= _FRESH_SLOPES:
            self._slopes = np.linalg.pinv(self._gauge.gradient(goal, have), 1e-6)
            self._slopes_age = 0
        return goal.tensions + _STIFFNESS_GAIN * self._slopes @ missing

    def _eased(self, wanted: Array, share: float) -> Distribution:
        """Return the goal with its tensions as much nearer to others as a period allows."""
        goal = self.goal
        largest = goal.tensions.max(initial=0)
        change = wanted - goal.tensions
        if (size := np.abs(change).max(initial=0)) <= _EASED * largest:
            return goal
        if largest > 0:
            change *= min(1.0, largest * self._period / _EASING_TIME / size)
        for _ in range(_GOALS_TRIED):
            found = self._headroom.nearest(share, goal.tensions + change, goal.q)
            if (
                not found.feasible
                or np.abs(found.tensions - goal.tensions).max() <= _EASED * largest
            ):
                break
            haste = np.abs((found.targets - goal.targets) / self._reach).max() / _EASING
            if haste <= 1 and not self._forbidden(found):
                return found
            change /= 1.05 * haste if haste > 1 else 2.0
        return goal

    def _farthest(
        self, way: Array, eased: Distribution, share: float, offset: Array
    ) -> Distribution:
        """Return the balance farthest along a way that may be the next goal; at worst `eased`."""
        bounds = self._range
        left = eased.targets - self.goal.targets
        for _ in range(_GOALS_TRIED if np.abs(way / bounds.span).max() > _ARRIVED else 0):
            q = eased.q.copy()
            q[bounds.axes] = bounds.clip(q[bounds.axes] + way)
            found = self._headroom.nearest(share, eased.tensions, q)
            if not found.feasible:
                self.limit = "; ".join(found.binding) or _MARGINS
                way = way / 2
                continue
            moved = found.targets - eased.targets
            hastes = np.abs(moved) / (self._reach - np.sign(moved) * left)
            if hastes.max() > 1:
                actuator = self._statics.mechanism.actuators[int(hastes.argmax())]
                self.limit = f"the speed of {actuator.name}"
                way = way / (1.01 * hastes.max())
            elif limit := self._forbidden(found) or self._uncorrectable(found, offset):
                self.limit = limit
                way = way / 2
            else:
                return found
        return eased

    def _forbidden(self, found: Distribution) -> str:
        limits = self._limits
        return limits.worsened(limits.excess(found), self._excess) or limits.unstable(found)

    def _uncorrectable(self, found: Distribution, offset: Array) -> str:
        if not offset.any():
            return ""
        corrected = self._headroom.nearest(0.0, found.tensions, found.q + offset)
        return "" if corrected.feasible else _MARGINS

    def _between(self, found: Distribution, part: float, share: float) -> Distribution:
        """Return the balance part of the way from the goal to another."""
        if part == 1.0:
            return found
        goal = self.goal
        tensions = goal.tensions + part * (found.tensions - goal.tensions)
        return self._headroom.nearest(share, tensions, goal.q + part * (found.q - goal.q))

    def _take(self, found: Distribution, share: float) -> bool:
        """Make a balance the goal, if the course to it is feasible."""
        if not found.feasible:
            return False
        course = self.course.copy()
        arrival = NOW + len(self._shape) - 1
        moved = found.q - self.goal.q
        pulled = found.tensions - self.goal.tensions
        course.states[NOW:arrival] += self._shape[:-1, :, None] * moved
        course.states[arrival:, 0] += moved
        course.references[NOW:arrival] += self._shape[:-1, :1] * pulled
        course.references[arrival:] += pulled
        course.q[NOW:arrival] += self._shape[:-1, :1] * moved
        course.q[arrival:] += moved
        course.rest = max(course.rest, arrival)
        # No knot is asked for more than it has, or the smallest step would make the tensions jump.
        share = min(_IN_MOTION * share, course.shares[NOW:].min())
        if limit := self._solve(course, NOW + 1, share) or self._broken(course):
            self.limit = limit
            return False
        self.course = course
        self.goal = found
        self._note_goal()
        return True

    def _note_goal(self) -> None:
        self._limits.linearise(self.goal)
        self._excess = self._limits.excess(self.goal)

    def _solve(self, course: Course, first: int, share: float) -> str:
        """Distribute the tensions from a row on; return what forbids that, if anything does."""
        headroom = self._headroom
        for row in range(first, course.rest + 1):
            _, qd, qdd = course.states[row]
            found = headroom.nearest(share, course.references[row], course.q[row], qd, qdd)
            if not found.feasible:
                return "; ".join(found.binding) or _MARGINS
            if np.abs(found.q - course.q[row])[self._curved].max(initial=0) > _SNAP:
                return "a place where the mechanism would snap to another pose"
            rows = slice(row, None if row == course.rest else row + 1)
            course.q[rows] = found.q
            course.tensions[rows] = found.tensions
            course.targets[rows] = found.targets
            course.efforts[rows] = found.efforts
            course.shares[rows] = headroom.share(found)
        return ""

    def _broken(self, course: Course) -> str:
        rows = slice(NOW, max(course.rest, NOW + 1) + 1)
        tables = course.q, course.states[:, 1], course.targets, course.efforts
        return self._limits.broken(self._period, *(table[rows] for table in tables))
