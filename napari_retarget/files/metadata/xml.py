"""Editing XML in place, which keeps its prefixes and all that we do not know."""

from collections.abc import Callable
from xml.dom import minidom

from .previews import may_hide_picture

Node = minidom.Element | minidom.Attr


def parsed(text: str | bytes) -> minidom.Element:
    """Its outermost element."""
    root = minidom.parseString(text).documentElement
    assert root is not None
    return root


def children(element: minidom.Element, name: str | None = None) -> list[minidom.Element]:
    """All the child elements, or those called `name` in any namespace."""
    found = [child for child in element.childNodes if isinstance(child, minidom.Element)]
    return [child for child in found if name in (None, child.localName)]


def hides_picture(node: Node) -> bool:
    """Whether an attribute's value, or an element's own text, may be an encoded picture."""
    if isinstance(node, minidom.Attr):
        text = node.value
    else:
        text = "".join(child.data for child in node.childNodes if isinstance(child, minidom.Text))
    return may_hide_picture(text)


def prune(element: minidom.Element, unwanted: Callable[[Node], bool]) -> list[Node]:
    """Remove the unwanted attributes and elements below `element`, and any comments. Returns the former."""
    removed: list[Node] = []
    for attribute in list(element.attributes.values()):
        if isinstance(attribute, minidom.Attr) and unwanted(attribute):
            element.removeAttribute(attribute.name)
            removed.append(attribute)
    for child in list(element.childNodes):
        if isinstance(child, minidom.Element) and not unwanted(child):
            removed += prune(child, unwanted)
        elif isinstance(child, minidom.Element):
            removed.append(element.removeChild(child))
        elif not isinstance(child, minidom.Text):
            element.removeChild(child)
    return removed
