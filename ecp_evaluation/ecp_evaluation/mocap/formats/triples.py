"""Tell a plain table's positions from the forces, rates and rotations beside them.

Columns are grouped into x, y, z triples. Each is judged by its unit, its words, its neighbours
and its numbers; whatever is not ruled out may be the position.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ecp_description.arrays import Array
from ecp_description.files.headings import split_heading, suffixes
from ecp_description.units import LENGTH
from ecp_description.units.symbols import parse_unit

_POSITION_WORDS = {"pos", "position", "point", "translation", "trans", "location", "loc"}
_TURN_WORDS = {"quat", "quaternion", "orientation", "ori", "rot", "rotation"}
_OTHER_WORDS = _TURN_WORDS | {
    *("euler", "angle", "angles", "ang", "angular", "rotvec", "theta", "attitude", "axis", "omega"),
    *("force", "forces", "torque", "torques", "moment", "moments", "tau", "wrench", "load"),
    *("vel", "velocity", "speed", "rate", "dot", "ddot", "linear", "twist", "jerk", "normal"),
    *("acc", "accel", "acceleration", "accelerometer", "gyro", "gyr", "gyroscope", "gravity"),
    *("mag", "magnetic", "magnetometer", "bias"),
}
# Lengths that are no places.
_DOUBT_WORDS = {"err", "error", "residual", "std", "stdev", "sd", "sigma", "var", "cov", "cop"}
_POSITION_LETTERS = "pt"
_OTHER_LETTERS = "qrvafmwgd"
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\W\d_]+")
_MARK = r"[ _.:/\-]"
_GLUED = "|".join(sorted(_POSITION_WORDS | _OTHER_WORDS | _DOUBT_WORDS, key=len, reverse=True))
_AXIS_FORMS = (
    re.compile(rf"(?:(?P<stem>.*?){_MARK}+)?(?P<axis>[xyzw])", re.I),  # tip_x
    re.compile(rf"(?P<axis>[xyzw])(?:{_MARK}+|(?=[0-9]))(?P<stem>.+)", re.I),  # x_tip, X1
    re.compile(r"(?P<stem>.*[a-z0-9])(?P<axis>[XYZW])"),  # PosX
    re.compile(rf"(?P<stem>(?:.*{_MARK})?(?:[a-z]|{_GLUED}))(?P<axis>[xyzw])", re.I),  # tool_qx
    re.compile(rf"(?P<axis>[xyzw])(?P<stem>{_GLUED})", re.I),  # xpos
)


@dataclass
class Triple:
    """Columns that differ only in their axis.

    Attributes:
        stem: Their heading without axis and unit.
        glued: The stem's last letter touches the axis, as in `tool_rx`.
        columns: The index of each, by axis; `units` has their units.
    """

    stem: str
    glued: bool
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    @property
    def words(self) -> list[str]:
        """The words of the stem, as written."""
        return _WORD.findall(self.stem)

    @property
    def body(self) -> str:
        """The stem without a last word that only says position or rotation."""
        last = "".join(self.words[-1:])
        is_letter = last.lower() in ("p", "t", "q") or (last.lower() == "r" and "w" in self.columns)
        if last and (is_letter or last.lower() in _POSITION_WORDS | _TURN_WORDS):
            return re.sub(rf"{_MARK}*{last}{_MARK}*$", "", self.stem)
        return self.stem


def split_axis(heading: str) -> tuple[str, str]:
    """Return the name and the unit of a heading that has an axis; no name for any other."""
    name, bracketed = split_heading(heading.lstrip("#% "))
    if bracketed.lower() in tuple("xyzw"):  # position (x)
        return f"{name} {bracketed}", ""
    # A lone letter after an axis is a marker's name, unless it is one of these.
    endings = [(stem, unit) for stem, unit in suffixes(name) if len(unit) > 1 or unit in "mN°"]
    if glued := re.fullmatch(r"(.*[xyzXYZ])(mm|cm)", name):
        endings.append((glued[1], glued[2]))
    readings = [(name, bracketed)] if bracketed else [*endings, (name, "")]
    return next(((text, unit) for text, unit in readings if _axis_form(text)), ("", ""))


def _axis_form(name: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(name[:200]) for form in _AXIS_FORMS)), None)


def find_triples(headings: Sequence[str]) -> list[Triple]:
    """Return the groups of columns that have an x, a y and a z."""
    groups: list[Triple] = []
    latest: dict[str, Triple] = {}
    named = [split_axis(heading) for heading in headings]
    for index, (name, unit) in enumerate(named):
        if not (form := _axis_form(name)):
            continue
        stem = form["stem"] or ""
        axis = form["axis"].lower()
        group = latest.get(stem.lower())
        # An axis that repeats starts another triple; so does the w of `x, y, z, w, x, y, z`.
        leads = axis == "w" and any(
            each in named[:index] for each in named[index + 1 :][:1] if each[0]
        )
        if group is None or axis in group.columns or leads:
            group = latest[stem.lower()] = Triple(stem, form.end("stem") == form.start("axis"))
            groups.append(group)
        group.columns[axis] = index
        group.units[axis] = unit
    return [group for group in groups if set("xyz") <= set(group.columns)]


def is_quaternion(triple: Triple, sample: dict[int, Array]) -> bool:
    """Whether a triple has a fourth part with which it is of unit length.

    Args:
        sample: The first rows of each column of numbers, by its index.
    """
    if any(LENGTH.size_of(unit) for unit in triple.units.values()):
        return False
    indices = [triple.columns[axis] for axis in "xyz"]
    unnamed = [] if _is_marked(triple) else [min(indices) - 1, max(indices) + 1]
    for fourth in [triple.columns["w"]] if "w" in triple.columns else unnamed:
        if fourth in sample and has_unit_length([sample[i] for i in (*indices, fourth)]):
            # Beside a column of ones, any short vector would pass.
            return "w" in triple.columns or len(np.unique(sample[fourth].round(9))) > 2
    return False


def has_unit_length(parts: Sequence[Array]) -> bool:
    """Whether columns are the parts of unit vectors, in most of the rows that are not gaps."""
    squares = np.square(np.clip(parts, -2, 2)).sum(axis=0)
    squares = squares[squares > 0]
    return bool(len(squares) and np.median(np.abs(squares - 1)) < 0.003)


def _is_marked(triple: Triple) -> bool:
    """Whether a triple is plain x, y, z, or says that it is a position."""
    last = "".join(triple.words[-1:]).lower()
    return not last or last in _POSITION_WORDS or last in tuple(_POSITION_LETTERS)


def _letters(triple: Triple) -> dict[tuple[str, ...], str]:
    """A lone letter at either end of the stem, by the pattern of the rest."""
    words = triple.words
    lower = [word.lower() for word in words]
    ends = {len(words) - 1, 0} if words else set()
    lone = [i for i in sorted(ends) if len(words[i]) == 1 and words[i].isalpha()]
    return {(*lower[:i], "*", *lower[i + 1 :]): words[i] for i in lone}


def _ruled_out(triple: Triple) -> bool:
    """By its unit, or by the last of its words that names a quantity."""
    units = [unit for axis, unit in triple.units.items() if axis != "w" and parse_unit(unit)]
    is_length = any(LENGTH.size_of(unit) for unit in units)
    if units and not is_length:
        return True
    for word in reversed([word.lower() for word in triple.words]):
        if word in _POSITION_WORDS:
            return False
        if word in _DOUBT_WORDS or (word in _OTHER_WORDS and not is_length):
            return True
    return False


def _is_symbol(triple: Triple, others: Sequence[Triple]) -> bool:
    """Whether a lone letter stands for another quantity, as F in `Fx`, and not for a marker."""
    if any(LENGTH.size_of(unit) for unit in triple.units.values()):
        return False
    for pattern, letter in _letters(triple).items():
        rest = [word for word in pattern if word != "*"]
        peers = {_letters(other).get(pattern, "").lower() for other in others} - {""}
        if peers - set(_OTHER_LETTERS + _POSITION_LETTERS) or "".join(rest).isdigit():
            continue  # One of the markers A, B and C, L and R, or M1 and M2.
        if letter.lower() == "t" and "f" in peers:  # A torque beside its force, if a place is left.
            return any(_is_marked(other) for other in others if other.stem != triple.stem)
        if letter.lower() not in _OTHER_LETTERS:
            continue
        placed = [other for other in others if _is_marked(other) or other.words[:1] == ["p"]]
        if not rest or (triple.glued and pattern[-1] == "*"):
            return letter.lower() not in "rm" or bool(others)
        # Set apart, a letter is a symbol only beside the position of the same thing.
        alike = [o for o in others if [w.lower() for w in _WORD.findall(o.body)] == rest]
        if letter not in "RA" and (alike or (pattern[0] == "*" and (placed or letter == "F"))):
            return True
    return False


def possible_positions(triples: Sequence[Triple], sample: dict[int, Array]) -> list[Triple]:
    """Return the triples that nothing shows to be another quantity."""
    left = [t for t in triples if not _ruled_out(t) and not is_quaternion(t, sample)]
    return [t for t in left if not _is_symbol(t, [other for other in left if other is not t])]
