"""Read YAML as plain data, without YAML 1.1's surprises.

Values are built straight from the parser's events. That is several times faster than PyYAML's
loader, and lets limits apply before anything large is made. Scalars follow YAML 1.2: `1e-3` is a
number, `010` is ten, and `y`, `no`, `1:30` and dates are text. Keys are always text.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from ecp_description.errors import InputError

from .text import read_text

MAX_DEPTH = 40
MAX_ALIASED = 100_000
"""Values that aliases may repeat, in all."""

_NUMBER = re.compile(r"[-+]?(?:([0-9]{1,18})|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_AND_LIMITS: dict[str, Any] = _WORDS | {
    word: float(word.replace(".", "")) for word in (".inf", "+.inf", "-.inf", ".nan")
}
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")}
# What pasting from a web page or a word processor brings along.
_PASTED = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\u200b": "", "\u201c": '"', "\u201d": '"'}


def read_yaml(path: str | Path, max_bytes: int = 1 << 20) -> Any:
    """Return a YAML (or JSON) file's content as plain lists, mappings and scalars.

    Raises:
        InputError: It is unreadable, malformed or past a limit; it names the line.
    """
    return parse_yaml(read_text(path, max_bytes), path)


def parse_yaml(text: str, source: object) -> Any:
    """Return the content of YAML text; `source` names it in refusals."""
    for pasted, plain in _PASTED.items():
        text = text.replace(pasted, plain)
    # YAML would end a comment at these, which a wrong code page can produce.
    text = re.sub("[\x80-\x9f\u2028\u2029\ud800-\udfff]", "\ufffd", text)
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        shown = "".join(text.split("\n")[line : line + 1])
        problem = error.problem
        if "\t" in shown[: len(shown) - len(shown.lstrip())]:
            problem = "it is indented with a tab; use spaces"
        elif error.context and error.context_mark and error.context_mark.line != line:
            problem = f"{problem} {error.context} that starts on line {error.context_mark.line + 1}"
        quoted = f" (at {shown.strip()!r:.80})" if shown.strip() else ""
        raise InputError(f"{source}: line {line + 1}: {problem}{quoted}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: {str(error).splitlines()[0]}") from None


def _refusal(event: Any, problem: str) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if number := _NUMBER.fullmatch(text):
        return int(text) if number[1] else float(text)
    return _WORDS_AND_LIMITS.get(text.lower(), text)


class _Builder:
    def __init__(self, text: str) -> None:
        self.next: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text).get_event
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0
        self.aliased = 0

    def document(self) -> Any:
        content = None
        while not isinstance(event := self.next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, 0)) is not None:
                if content is not None:
                    raise _refusal(event, "a second document starts here; keep one to a file")
                content = value
        return content

    def value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        before = self.count
        if kind is yaml.AliasEvent:
            return self.alias(event)
        if event.tag is not None and event.tag not in _TAGS:
            raise _refusal(event, f"the tag {event.tag!r} is not supported; write plain values")
        self.count += 1
        if kind is yaml.ScalarEvent:
            value = _scalar(event)
        elif depth >= MAX_DEPTH:
            raise _refusal(event, f"nested more than {MAX_DEPTH} deep")
        elif kind is yaml.SequenceStartEvent:
            value = []
            while type(item := self.next()) is not yaml.SequenceEndEvent:
                value.append(self.value(item, depth + 1))
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise _refusal(event, f"the alias *{event.anchor} names no finished anchor above it")
        value, size = self.anchors[event.anchor]
        self.count += size
        self.aliased += size
        if self.aliased > MAX_ALIASED:
            raise _refusal(event, f"aliases repeat more than the limit of {MAX_ALIASED:,} values")
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while type(key := self.next()) is not yaml.MappingEndEvent:
            if type(key) is not yaml.ScalarEvent:
                raise _refusal(key, "a key must be a plain name")
            if key.value in own:
                raise _refusal(key, f"the key {key.value!r} is given twice; keep one")
            own[key.value] = self.value(self.next(), depth)
            if own[key.value] is None and (key.value.isdigit() or key.value.endswith(")")):
                raise _refusal(
                    key,
                    f"a comma cuts a value short before {key.value!r}; write decimals with a "
                    "point, and put a formula that has commas in quotes",
                )
        merged = own.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise _refusal(key, "<< must merge a mapping")
            own = other | own
        return own
