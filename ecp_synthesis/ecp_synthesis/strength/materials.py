"""What parts are made of, and how much of its strength they may use."""

from typing import Annotated

from pydantic import Field

from ecp_description.formula import Number
from ecp_description.model.base import Name, Record
from ecp_description.units import PLAIN
from ecp_synthesis.spec.keys import Density, Modulus

SAFETY = 2.0
"""The factor on every load, over and above the allowance for printed layers."""
POISSON = 0.35
_FIRST_YIELD = 1.6  # Peak contact pressure, in yield strengths, at which a solid starts to yield.


class Material(Record):
    """A material. The shipped figures are typical ones, and no maker's guarantee.

    Attributes:
        modulus: Young's [MPa].
        strength: At yield, along the layers [MPa].
        density: Of the solid [kg/m^3].
        layer_factor: Share of the strength that is left across the layers.
        printed: If not, its parts are machined from the solid.
    """

    name: Name = "custom"
    modulus: Modulus
    strength: Modulus
    density: Density
    layer_factor: Annotated[Number, Field(gt=0, le=1), PLAIN] = 0.5
    printed: bool = True

    @property
    def shear_modulus(self) -> float:
        """[MPa]."""
        return self.modulus / (2 * (1 + POISSON))

    @property
    def allowed_stress(self) -> float:
        """In tension or bending, whichever way the layers lie [MPa]."""
        return self.strength * self.layer_factor / SAFETY

    @property
    def allowed_bearing(self) -> float:
        """Under a pin or a screw. Pressure does not part the layers [MPa]."""
        return self.strength / SAFETY

    @property
    def allowed_contact(self) -> float:
        """At the middle of a Hertz contact, whose pressure goes with the root of its load [MPa]."""
        return _FIRST_YIELD * self.strength / SAFETY**0.5


MATERIALS = {
    material.name: material
    for material in (
        Material(name="pla", modulus=3000, strength=50, density=1240),
        Material(name="petg", modulus=2000, strength=45, density=1270, layer_factor=0.6),
        Material(name="nylon", modulus=1400, strength=45, density=1140, layer_factor=0.6),
        Material(
            name="aluminium",
            modulus=69_000,
            strength=240,
            density=2700,
            layer_factor=1,
            printed=False,
        ),
    )
}
STEEL = Material(
    name="steel", modulus=205_000, strength=640, density=7850, layer_factor=1, printed=False
)
"""Of pins, shafts and screws of class 8.8."""
