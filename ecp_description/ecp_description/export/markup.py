"""Build XML. Text stays text, because only ElementTree writes markup."""

from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def word(value: Any) -> str:
    """Return text as it is, a truth value in lower case, and numbers separated by spaces."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Iterable):
        return " ".join(word(entry) for entry in value)
    return f"{value + 0:.15g}"  # adding zero turns -0 into 0


def add(parent: Element, tag: str, text: Any = None, /, **attributes: Any) -> Element:
    """Append an element to `parent`, and return it."""
    element = ElementTree.SubElement(parent, tag, {k: word(v) for k, v in attributes.items()})
    if text is not None:
        element.text = word(text)
    return element


def fill(parent: Element, /, **texts: Any) -> Element:
    """Append an element for each keyword, with the value as its text, and return `parent`."""
    for tag, text in texts.items():
        add(parent, tag, text)
    return parent


def document(root: Element) -> str:
    """Return the indented text of a document."""
    ElementTree.indent(root)
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
