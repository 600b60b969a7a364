"""The plant: the mechanism that a rig is built from, which may differ from the design."""

from ecp_description.errors import InputError
from ecp_description.model import Mechanism


def check_plant(mechanism: Mechanism, plant: Mechanism, source: object = "the plant") -> None:
    """Refuse a plant that a controller for `mechanism` could not be wired to.

    Raises:
        InputError: Its coordinates, actuators or strands differ in name, kind or order.
    """
    for part in ("coordinates", "actuators", "strands"):
        ours, theirs = (
            [f"{getattr(each, 'kind', '')} {each.name}".strip() for each in getattr(m, part)]
            for m in (mechanism, plant)
        )
        if ours != theirs:
            raise InputError(
                f"{source}: its {part} ({', '.join(theirs) or 'none'}) must be those of "
                f"{mechanism.name} ({', '.join(ours) or 'none'}), in that order"
            )
