"""The public operations. Each checks its input once, calls a method, and renders."""

from .analysis import assess, importance, register, segment, select
from .editing import compose, expand, rearrange, recompose, remove
from .live import LiveTear, LiveWarp
from .resizing import amplify, resize
from .stacks import guide, resize_stack

__all__ = [
    "LiveTear",
    "LiveWarp",
    "amplify",
    "assess",
    "compose",
    "expand",
    "guide",
    "importance",
    "rearrange",
    "recompose",
    "register",
    "remove",
    "resize",
    "resize_stack",
    "segment",
    "select",
]
