"""The frames' timing in a TIFF, which has no tag for it: it is a property in the description."""

import math
from dataclasses import replace

from .picture import Picture

PROPERTY = "frame_milliseconds"


def with_timing_as_property(picture: Picture, lost: list[str]) -> Picture:
    metadata = picture.metadata
    if not picture.durations:
        return picture
    if metadata.ome or metadata.imagej:  # their descriptions leave no room for properties
        lost.append("the frames' timing")
        return picture
    properties = metadata.properties | {PROPERTY: [round(duration, 6) for duration in picture.durations]}
    return replace(picture, metadata=replace(metadata, properties=properties))


def with_timing_from_property(picture: Picture) -> Picture:
    properties = dict(picture.metadata.properties)
    durations = properties.pop(PROPERTY, None)
    if not isinstance(durations, list) or picture.counts != (len(durations),):
        return picture
    if not all(isinstance(duration, int | float) and 0 <= duration < math.inf for duration in durations):
        return picture
    return replace(
        picture, durations=tuple(durations), metadata=replace(picture.metadata, properties=properties)
    )
