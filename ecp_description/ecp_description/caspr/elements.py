"""XML elements that know where they are, so that a refusal can say so."""

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.text import read_text

MAX_BYTES = 16 << 20
LARGEST = 1e12
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf)", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Node:
    """An element, and its `place`: the file and the elements round it."""

    element: Element
    place: str

    @property
    def tag(self) -> str:
        """The element's name."""
        return self.element.tag

    def refuse(self, reason: str) -> InputError:
        """Return the error that refuses this element."""
        return InputError(f"{self.place}: {reason}")

    def children(self, tag: str | None = None) -> list["Node"]:
        """Return the child elements, or only those called `tag`."""
        nodes = []
        siblings = len(self.element)
        for number, child in enumerate(self.element, 1):
            if tag in (None, child.tag):
                label = child.get("id") or child.get("name")
                listed = tag is None and siblings > 1
                mark = f" {label!r:.60}" if label else f" {number}" if listed else ""
                nodes.append(Node(child, f"{self.place}, <{child.tag}>{mark}"))
        return nodes

    def child(self, tag: str) -> "Node":
        """Return the first child called `tag`, as CASPR does."""
        if not (found := self.children(tag)):
            raise self.refuse(f"<{tag}> is missing")
        return found[0]

    def attribute(self, name: str) -> str:
        """Return an attribute without the space round it; empty if there is none."""
        return self.element.get(name, "").strip()

    def numbers(
        self, count: int | None = None, attribute: str = "", endless: bool = False
    ) -> Array:
        """Return the numbers of the text or an `attribute`; with `endless`, `Inf` is one."""
        text = self.attribute(attribute) if attribute else "".join(self.element.itertext())
        words = re.findall(r"[^\s,;\[\]]+", text)
        what = f"{attribute} " * bool(attribute)
        values = []
        for word in words:
            value = float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else np.nan
            if not abs(value) <= (np.inf if endless else LARGEST):
                raise self.refuse(f"{what}has {word!r:.40}, which is not a number up to 1e12")
            values.append(value)
        if count not in (None, len(values)):
            wanted = "one number" if count == 1 else f"{count} numbers"
            raise self.refuse(f"{what}needs {wanted}, but has {text.strip()!r:.80}")
        return np.array(values)

    def number(self, tag: str, least: float = -np.inf, above: float = -np.inf) -> float:
        """Return the one number in a child, which is at `least` one bound and `above` the other."""
        node = self.child(tag)
        value = float(node.numbers(1)[0])
        if value < least or value <= above:
            bound = f"at least {least:g}" if value < least else f"more than {above:g}"
            raise node.refuse(f"is {value:g}; it must be {bound}")
        return value

    def index(self, tag: str, most: int) -> int:
        """Return the link that a child names, from 0 (the base) to `most`."""
        value = self.number(tag)
        if value not in range(most + 1):
            raise self.child(tag).refuse(f"is {value:g}; it must be a link from 0 to {most}")
        return int(value)


def read_xml(path: Path, root: str) -> Node:
    """Read a file whose top element is `root`. No DTD is opened and no entity is expanded."""
    try:
        top = fromstring(read_text(path, MAX_BYTES).lstrip(), forbid_dtd=False)
    except DefusedXmlException:
        raise InputError(
            f"{path}: it declares an XML entity, which is never expanded; write the value out"
        ) from None
    except ParseError as error:
        raise InputError(f"{path}: this is not well-formed XML: {error}") from None
    if top.tag != root:
        raise InputError(f"{path}: its top element is <{top.tag:.60}>; expected <{root}>")
    return Node(top, str(path))


def identifier(text: str, prefix: str, taken: set[str]) -> str:
    """Return a name that is fit for ROS, XML and file systems, and add it to those `taken`."""
    name = "_".join(re.findall(r"[A-Za-z0-9]+", text))[:80]
    stem = name = name if name[:1].isalpha() else f"{prefix}_{name}".rstrip("_")
    copy = 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem}_{copy}"
    taken.add(name.lower())
    return name
