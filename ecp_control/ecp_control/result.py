"""The result of a tension distribution."""

from dataclasses import dataclass

from ecp_description.statics import Balance


@dataclass(frozen=True)
class Distribution(Balance):
    """A balance of forces, or the reason why there is none.

    Attributes:
        feasible: Whether every limit is kept. If not, the forces and targets are NaN.
        binding: The limits that conflict, in words; empty if it is feasible.
    """

    feasible: bool
    binding: tuple[str, ...]
