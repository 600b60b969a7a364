"""Read a unit as people write it: `mm`, `N m/rad`, `kg/m^3`, `rpm`.

Unlike in SI, an angle has a dimension of its own, so that degrees are never taken for a length,
nor a torque for a stiffness.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

MAX_LENGTH = 40
"""Characters in a unit."""

_GRAVITY = 9.80665  # m/s^2; defines the kilogram-force and the pound-force
_POUND = 0.45359237  # kg
_INCH = 0.0254  # m


@dataclass(frozen=True)
class Unit:
    """A unit's size in SI, and its powers of length, mass, time, angle and current."""

    scale: float = 1.0
    powers: tuple[int, ...] = (0, 0, 0, 0, 0)

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        """Return the product with a power of another unit."""
        powers = (a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(self.scale * other.scale**power, tuple(powers))


# By powers: each size in SI, under all its spellings. Words are also read with a plural s.
_SIZES = {
    (0, 0, 0, 0, 0): {"1": 1.0, "% percent": 1e-2},
    (1, 0, 0, 0, 0): {
        "m metre meter": 1.0,
        "km": 1e3,
        "dm": 0.1,
        "cm centimetre centimeter": 1e-2,
        "mm millimetre millimeter": 1e-3,
        "um micron micrometre micrometer": 1e-6,
        "nm": 1e-9,
        'in inch inches "': _INCH,
        "ft foot feet": 12 * _INCH,
    },
    (0, 1, 0, 0, 0): {
        "kg kilogram": 1.0,
        "g gram": 1e-3,
        "mg": 1e-6,
        "lb lbs pound": _POUND,
        "oz ounce": _POUND / 16,
    },
    (0, 0, 1, 0, 0): {
        "s sec second": 1.0,
        "ms msec millisecond": 1e-3,
        "us usec microsecond": 1e-6,
        "ns nsec nanosecond": 1e-9,
        "min minute": 60.0,
        "h hour": 3600.0,
    },
    (0, 0, 0, 1, 0): {
        "rad radian": 1.0,
        "mrad": 1e-3,
        "deg degree °": math.pi / 180,
        "rev revolution turn": math.tau,
    },
    (0, 0, 0, 0, 1): {"A amp": 1.0, "mA": 1e-3},
    (0, 0, -1, 0, 0): {"Hz hertz fps": 1.0, "kHz": 1e3},
    (0, 0, -1, 1, 0): {"rpm": math.tau / 60, "rps": math.tau},
    (1, 1, -2, 0, 0): {
        "N newton": 1.0,
        "mN": 1e-3,
        "cN": 1e-2,
        "daN": 10.0,
        "kN": 1e3,
        "MN": 1e6,
        "kgf": _GRAVITY,
        "gf": _GRAVITY * 1e-3,
        "lbf": _GRAVITY * _POUND,
        "ozf": _GRAVITY * _POUND / 16,
    },
    (-1, 1, -2, 0, 0): {
        "Pa pascal": 1.0,
        "hPa mbar": 1e2,
        "kPa": 1e3,
        "MPa": 1e6,
        "GPa": 1e9,
        "bar": 1e5,
        "atm": 101_325.0,
        "psi": _GRAVITY * _POUND / _INCH**2,
    },
    (2, 1, -2, 0, 0): {"J joule": 1.0, "mJ": 1e-3},
    (2, 1, -3, 0, 0): {"W watt": 1.0},
    (2, 1, -3, 0, -1): {"V volt": 1.0, "mV": 1e-3},
}
_SYMBOLS = {
    spelling: Unit(scale, powers)
    for powers, sizes in _SIZES.items()
    for spellings, scale in sizes.items()
    for spelling in spellings.split()
}
# Products that are usually written with no space.
_PRODUCTS = (
    *("N m", "N cm", "N mm", "mN m", "kN m", "N s", "N m s", "N mm s"),
    *("kg m", "kg cm", "kg mm", "g cm", "g mm", "kgf cm", "kgf m", "lbf in", "ozf in"),
)
_FACTORS = {symbol: (symbol,) for symbol in _SYMBOLS} | {
    product.replace(" ", ""): tuple(product.split()) for product in _PRODUCTS
}
_TYPESET = str.maketrans(
    {"\u00b5": "u", "\u03bc": "u", "\u00ba": "°", "\u02da": "°", "\u2033": '"', "\u2212": "-"}
    | dict.fromkeys("\u00b7\u22c5\u2219\u00d7_", " ")
)
_TERM = re.compile(
    r"""(?: \( (?P<group>[^()]+) \) | (?P<word>[A-Za-z]+|[°%"1]) )
        (?: (?:\^|\*\*) \(? (?P<power>-?[1-4]) \)? | (?P<suffix>-[1-4]|[2-4]) )?""",
    re.VERBOSE,
)
_JOINT = re.compile(r"\s*(/|\bper\b|[*.\-]?)\s*")


def _factors(word: str) -> tuple[str, ...] | None:
    """The symbols that a word stands for. Letter case matters only where it could mislead."""
    if word in _FACTORS:
        return _FACTORS[word]
    if not (word.islower() or word.isupper() or word.istitle()):
        return None
    lower = word.lower()
    stems = (lower, lower.removesuffix("s")) if len(word) > 3 else (lower,)
    for stem in stems:
        if found := [symbols for known, symbols in _FACTORS.items() if known.lower() == stem]:
            # In capitals, NM is a newton metre. The other doubt, between mN and MN, stands.
            return found[-1] if len(found) == 1 or len(found[-1]) > 1 else None
    return None


def _term(match: re.Match[str]) -> Unit | None:
    power = int(match["power"] or match["suffix"] or 1)
    if match["group"]:
        inner = parse_unit(match["group"])
        return inner and Unit().times(inner, power)
    symbols = _factors(match["word"])
    if symbols is None or (match["word"] == "1" and power != 1):
        return None
    unit = Unit().times(_SYMBOLS[symbols[-1]], power)  # kgm^2 squares the metre alone.
    for symbol in symbols[:-1]:
        unit = unit.times(_SYMBOLS[symbol])
    return unit


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that `text` names, or None. All that follows a `/` divides."""
    if not text.strip() or len(text) > MAX_LENGTH:
        return None
    rest = unicodedata.normalize("NFKC", text.translate(_TYPESET)).translate(_TYPESET).strip()
    rest = f"1{rest}" if rest.startswith("/") else rest
    unit = Unit()
    power = 1
    while (match := _TERM.match(rest)) and (term := _term(match)):
        unit = unit.times(term, power)
        rest = rest[match.end() :]
        if not rest:
            return unit
        joint = _JOINT.match(rest)
        if not joint or not joint[0]:
            break
        power = -1 if joint[1] in ("/", "per") else power
        rest = rest[joint.end() :]
    return None
