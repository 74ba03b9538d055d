"""Shifts across the side that is resized (§4.1.1), which let a slanted line run on through a stitch.

A piece that is shifted up loses its top rows, and has no source for as many rows at the bottom. That
*margin* keeps a row shift of 0, so it repeats the rows above it, behind a stitch of its own.
"""

import numpy as np

from ...core.boxes import grown
from ...core.progress import Progress
from ...core.types import Array, Mask
from ...stitching.energy import as_shifts, stitch_costs
from ...stitching.labelling import BAND, LARGEST_CUT, ROW_NUDGES, Labelling, positions

SPARE_ROWS = 1  # in a margin, so that finer levels have room to shift its piece a little further


def source_rows(row_shift: int, height: int) -> Array:
    """(height,): the row of the source that each row of a piece shows, margin included."""
    rows = np.arange(height)
    shifted = rows + row_shift
    has_source = shifted < height - SPARE_ROWS if row_shift > 0 else shifted >= SPARE_ROWS
    return np.where(has_source, shifted, rows)


def slide_pieces(labelling: Labelling, progress: Progress) -> None:
    """Let each piece move up or down by one row. A pinned border slides too, as it keeps its columns."""
    shifts = labelling.shifts
    height = len(shifts)
    for nudge in ROW_NUDGES:
        rows = np.arange(height)[:, None] + shifts[..., 0] + nudge[0]
        has_source = (rows >= 0) & (rows < height)
        Labelling(labelling.terms, shifts, has_source, progress).nudge_groups([nudge])


def bend_margins(labelling: Labelling, where: Mask, progress: Progress) -> None:
    """Move the margins' stitches within `where`. Only row shifts change, so it may hold pinned borders."""
    shifts = labelling.shifts
    region = Labelling(labelling.terms, shifts, where, progress)
    labels = as_shifts(np.unique(shifts[where], axis=0))
    region.sweep(labels, where=lambda label: positions(where & (shifts[..., 1] == label[1])))


def nudge_beside_stitches(labelling: Labelling, progress: Progress) -> None:
    """Let each pixel near a stitch move by one row (§3), which spreads what mismatch is left."""
    near = grown(stitch_costs(labelling.terms, labelling.shifts) > 0, BAND)
    batches = (near.sum(axis=1).cumsum() // LARGEST_CUT)[:, None]  # of rows, each small enough for one cut
    for batch in np.unique(batches):
        region = Labelling(labelling.terms, labelling.shifts, near & (batches == batch), progress)
        for nudge in ROW_NUDGES:
            region.shift_by(nudge)
