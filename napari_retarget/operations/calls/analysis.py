"""The operations that measure an image or an edit."""

from typing import Any

from ...core.checks import checked_alike, checked_clicks
from ...core.errors import InputError
from ...core.progress import Progress, steady
from ...core.types import AnyArray, Array
from ...mapping.mapping import Mapping
from ...mapping.scene import Scene
from ...methods.auto import register as registration
from ...methods.auto.assessment import Assessment
from ...methods.auto.survey import Survey
from ...perception.content import perceived
from ...perception.maps import importance_map, scene_with_importance
from .. import finding, picking
from ..pick import NETWORK, MaskOrPick, Pick


def importance(
    image: AnyArray, kind: str = "significance", *, alpha: bool = False, progress: Progress | None = None
) -> Array:
    """Make a map of what matters in an image.

    The kinds are:

    - "subjects", "heads" and "lettering": the probability of each, as the network sees it.
    - "saliency", "itti" and "frequency-tuned": three models of what draws the eye.
    - "faces": upright, frontal heads, found without the network.
    - "e1", "e2", "entropy", "hog", "segmentation" and "harris": local energies for seam carving.
    - "significance" and "e2-itti": "e2" times "saliency", and "e2" times "itti".

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        kind: The name of one of the kinds above.
        alpha: Whether the last channel is opacity.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.

    Returns:
        An (H, W) float32 map from 0 to 1. Unless it is a probability or flat, its peak is 1.

    Raises:
        InputError: The image cannot be used, or the kind is unknown.

    References:
        Avidan and Shamir (2007), "Seam Carving for Content-Aware Image Resizing", §3.2.
        Wang, Tai, Sorkine and Lee (2008), "Optimized Scale-and-Stretch for Image Resizing", §3.1.

    Example:
        >>> energy = nr.importance(data.camera(), "e1")
        >>> energy.shape, float(energy.max())
        ((512, 512), 1.0)
    """
    return importance_map(Scene.checked(image, alpha), kind, steady(progress))


def select(
    image: AnyArray,
    include: Any = (),
    exclude: Any = (),
    *,
    progress: Progress | None = None,
    alpha: bool = False,
    box: Any = None,
    extent: int = 0,
) -> Array:
    """Find the object under some clicks, or in a box.

    The first call on a picture runs the networks, and later ones reuse what they saw.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        include: A list of (row, column) clicks on the object. One is often enough.
        exclude: A list of (row, column) clicks on what does not belong to it.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.
        box: (top, left, bottom, right) of a box around the object. Any clicks then correct what it selects.
        extent: −1 for a part of what the first click most likely means, or 1 for more, as in `Pick`.

    Returns:
        An (H, W) bool mask, which has every `include` pixel and no `exclude` pixel.

    Raises:
        InputError: There is no box and no click to include, a click is outside the image,
            or a pixel is in both lists.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> mask = nr.select(image, [(40, 72)], exclude=[(5, 5)])
        >>> bool(mask[40, 72]), bool(mask[5, 5])
        (True, False)
    """
    scene, report = Scene.checked(image, alpha), steady(progress)
    if not checked_clicks(include, scene.shape, "include") and box is None:
        raise InputError("There is no click on the object. Give at least one (row, column) to include.")
    mask = picking.selected(
        Pick(include, checked_clicks(exclude, scene.shape, "exclude"), box, extent=extent), scene, report
    )
    report(1, "Done")
    return mask


def segment(
    image: AnyArray,
    region: MaskOrPick,
    *,
    progress: Progress | None = None,
    alpha: bool = False,
    method: str = NETWORK,
) -> Array:
    """Find the object inside a rough outline.

    Args:
        image: (H, W) or (H, W, C), of any real dtype. It is never changed.
        region: (H, W) mask, whose nonzero pixels cover the object and a little around it.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.
        method: "network" for SAM 2, or "grabcut" to go by colour. Without the weights, it is always GrabCut.

    Returns:
        An (H, W) bool mask of the object.

    Raises:
        InputError: An argument cannot be used, or `region` marks no pixel or every pixel.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> region = np.zeros((100, 150), bool)
        >>> region[2:98, 15:125] = True
        >>> nr.segment(image, region).shape
        (100, 150)
    """
    scene, report = Scene.checked(image, alpha), steady(progress)
    return picking.selected(
        Pick(region=finding.mask_on(image, alpha, region, report), method=method), scene, report
    )


def assess(
    source: AnyArray,
    mapping: Mapping,
    protect: MaskOrPick | None = None,
    importance: Any = None,
    *,
    alpha: bool = False,
    progress: Progress | None = None,
) -> Assessment:
    """Score what an edit does to an image, and find where the damage is.

    This is the score by which the method "auto" chooses. To score the work of another tool, first
    recover its mapping with `register`.

    Args:
        source: The image before the edit: (H, W) or (H, W, C), of any real dtype.
        mapping: The edit, such as `result.mapping`. It must have one source, of shape (H, W).
        protect: (H, W) mask of what should have kept its shape.
        importance: (H, W) graded map of what matters, in place of the automatic one; or the name of a
            kind that `importance` makes; or a stack's `Guide`.
        alpha: Whether the last channel is opacity.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.

    Returns:
        An `Assessment`: a score from 0 to 1, the cost of each kind of damage, and a map of the damage.

    Raises:
        InputError: An argument cannot be used, or `mapping` does not start from `source`.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> mild = nr.assess(image, nr.Mapping.scaling((100, 150), (100, 140)))
        >>> harsh = nr.assess(image, nr.Mapping.scaling((100, 150), (100, 70)))
        >>> mild.score > harsh.score
        True
    """
    report = steady(progress)
    protect = finding.mask_on(source, alpha, protect, report)
    scene = scene_with_importance(source, alpha, protect, None, importance, report)
    if not isinstance(mapping, Mapping) or mapping.source_shapes != (scene.shape,):
        raise InputError(f"The mapping is {mapping!r}. Expected a Mapping from one source of {scene.shape}.")
    return Assessment.of(Survey.of(perceived(scene, report)), mapping)


def register(
    source: AnyArray, edited: AnyArray, *, progress: Progress | None = None, alpha: bool = False
) -> Mapping:
    """Recover the mapping by which any tool resized an image.

    Args:
        source: The image before the edit: (H, W) or (H, W, C), of any real dtype.
        edited: The image after it: (h, w) or (h, w, C), with the same dtype and channels.
        progress: Called with (fraction, stage): a number from 0 to 1, and a short text. It may raise
            `Cancelled` to stop the work.
        alpha: Whether the last channel is opacity.

    Returns:
        A `Mapping` from (H, W) to (h, w). It is an estimate, for use with `assess`.

    Raises:
        InputError: An image cannot be used, or the two differ in dtype or channels.

    Example:
        >>> image = data.coffee()[::4, ::4]
        >>> nr.register(image, image[:, 20:130])
        <Mapping from (100, 150) to (100, 110)>
    """
    source, edited = checked_alike([source, edited])
    return registration.register(source, edited, Scene.checked(source, alpha).alpha, steady(progress))
