"""Before and after, in one place: the source is laid over the left part of the result."""

from ..layers.owned import OwnedLayers, overlay_metadata
from ..layers.pictures import look_of
from ..layers.planes import Plane, placement
from .history import History


def wipe(history: History, layers: OwnedLayers, share: float) -> None:
    """Show so large a `share` of the source's width, in `layers`."""
    if history.result_layer is None:
        layers.delete_all()
        return
    left = history.planes()[-1].left
    copies = {layer: history.followers.copy_of(layer) for layer in history.followers.layers}
    channels = [layer for layer, copy in copies.items() if hasattr(copy, "rgb") and copy.visible]
    heights = {layer: height for height, layer in enumerate(history.viewer.layers)}
    from_the_bottom = sorted([history.source, *channels], key=lambda layer: heights.get(layer, -1))
    for number, layer in enumerate(from_the_bottom):
        plane = Plane.of(layer, history.viewer)
        columns = slice(max(1, round(share * plane.shape[1])))
        data = plane.data[(slice(None),) * plane.axes[1] + (columns,)]
        fixed = {"name": f"{layer.name} before", "rgb": plane.rgb, "multiscale": False}
        fixed |= look_of(layer) | overlay_metadata("before")
        if number == 0:
            fixed["blending"] = "translucent"  # or the result would shine through
        layers.put(number, "image", data, fixed, placement(layer, plane, (0, left), whole=True))
