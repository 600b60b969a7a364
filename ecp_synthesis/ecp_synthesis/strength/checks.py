"""A figure against its limit, and the verdict of many."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Check:
    """A `value` that must be at most its `limit`, or with `least` at least that.

    Attributes:
        name: What is measured, and where: `stress in the arm of wire1`.
        advice: What to change in the spec if it fails.
    """

    name: str
    value: float
    limit: float
    unit: str
    advice: str = ""
    least: bool = False

    @property
    def passed(self) -> bool:
        """Whether it keeps its limit. A value that is not a number does not."""
        excess = self.limit - self.value if self.least else self.value - self.limit
        return bool(excess <= _ROUNDING * abs(self.limit))

    @property
    def use(self) -> float:
        """How much of its limit it takes; it fails above one."""
        demand = self.limit if self.least else self.value
        supply = self.value if self.least else self.limit
        return demand / supply if supply > 0 else float("inf") if demand > 0 else 0.0

    def row(self) -> dict[str, Any]:
        """Return it as `ecp design --json` lists it."""
        return {
            "name": self.name,
            "value": float(self.value),
            "limit": float(self.limit),
            "unit": self.unit,
            "passed": self.passed,
        }

    def __str__(self) -> str:
        bound = "at least" if self.least else "at most"
        value = f"{self.value:.4g} {self.unit}".strip()
        limit = f"{self.limit:.4g} {self.unit}".strip()
        advice = f"; {self.advice}" if self.advice and not self.passed else ""
        return f"{self.name} is {value}, and should be {bound} {limit}{advice}"


def verdict(checks: Iterable[Check]) -> str:
    """Return `pass` or `fail`."""
    return "pass" if all(check.passed for check in checks) else "fail"


def worst(checks: Iterable[Check]) -> list[Check]:
    """Return, as a list, the check nearest to failing; or none if there are none."""
    return sorted(checks, key=lambda check: check.use)[-1:]
