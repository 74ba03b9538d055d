"""Saying in a file's metadata that its picture was edited, and by what."""

from xml.dom import minidom

from ...core.version import VERSION
from . import xml
from .xmp import PACKET

AGENT = f"napari-retarget {VERSION}"
SENTENCE = f"Edited with {AGENT}"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
MEDIA_MANAGEMENT = "http://ns.adobe.com/xap/1.0/mm/"
EMPTY = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{RDF}"/></x:xmpmeta>'
HISTORY = (
    f'<rdf:Description xmlns:rdf="{RDF}" xmlns:xmpMM="{MEDIA_MANAGEMENT}" rdf:about="">'
    "<xmpMM:History><rdf:Seq/></xmpMM:History></rdf:Description>"
)
EVENT = (
    f'<rdf:li xmlns:rdf="{RDF}" xmlns:stEvt="http://ns.adobe.com/xap/1.0/sType/ResourceEvent#" '
    f'stEvt:action="edited" stEvt:softwareAgent="{AGENT}"/>'
)


def with_edit_in_history(packet: bytes) -> bytes:
    """XMP with one more event in its history, where photo editors note their work."""
    document = minidom.parseString(packet.strip(b"\0 \t\r\n") or EMPTY)
    if not (roots := document.getElementsByTagNameNS(RDF, "RDF")):
        return packet

    def added(parent: minidom.Element, text: str) -> minidom.Element:
        return parent.appendChild(document.importNode(xml.parsed(text), True))

    def lists() -> list[minidom.Element]:
        histories = document.getElementsByTagNameNS(MEDIA_MANAGEMENT, "History")
        return [events for history in histories for events in xml.children(history)]

    if not lists():
        description = added(roots[0], HISTORY)
        # All descriptions in a packet must be about the same thing.
        description.setAttribute("rdf:about", xml.children(roots[0])[0].getAttributeNS(RDF, "about"))
    added(lists()[0], EVENT)
    assert document.documentElement is not None
    return PACKET.format(document.documentElement.toxml()).encode()
