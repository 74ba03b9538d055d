"""What makes a fill hard to spot: no ghost, unbroken lines, smooth shading and the right sources."""

import numpy as np
import pytest
from hypothesis import given
from scipy import ndimage
from skimage import data

import napari_retarget as nr
from napari_retarget.core.boxes import EVERYTHING
from napari_retarget.core.progress import silent
from napari_retarget.fill.edges import crossing_edges
from napari_retarget.fill.rim import mixed_rim
from napari_retarget.fill.semantics import semantics_of
from napari_retarget.fill.surroundings import Surroundings, clusters_of
from napari_retarget.numerics.interpolation import interpolated
from napari_retarget.stitching.atlas import UNKNOWN, Atlas, Piece
from napari_retarget.stitching.patchwork import Patchwork
from tests.helpers import assert_gone, box, disc, seeds

GRASS = np.dstack([data.grass()[:240, :320] // 2 + 30] * 3)
HOLE = disc(GRASS.shape, (120, 160), 36)
ROWS, COLUMNS = np.indices(HOLE.shape)


def blanked(image, hole=HOLE):
    return image * ~hole[..., None]


def with_blurred_disc(image, mask):
    opacity = ndimage.gaussian_filter(mask * 1.0, 1)[..., None]
    return np.rint(image * (1 - opacity) + opacity * (255, 0, 0)).astype(np.uint8)


def redness(image):
    return (image[..., 0].astype(float) - image[..., 1]) / 255


def overlap_with_white(image, pole):
    found, wanted = image[HOLE].min(axis=1) > 200, pole[HOLE]
    return (found & wanted).sum() / (found | wanted).sum()


@pytest.mark.parametrize("radius", [8, 36])
def test_a_soft_edge_leaves_no_ghost_and_is_itself_untouched(radius):
    hole = disc(GRASS.shape, (120, 160), radius)
    scene = with_blurred_disc(GRASS, hole)
    result = nr.remove(scene, hole)
    assert abs(redness(result.image)[hole].mean()) < 0.02
    np.testing.assert_array_equal(result.image[~hole], scene[~hole])
    assert not result.details.shifts[~hole].any()


@pytest.mark.parametrize(
    "edit",
    [
        lambda scene: nr.rearrange(scene, [nr.Move(HOLE, (0, 110))]),
        lambda scene: nr.recompose(scene, [nr.TearObject(HOLE, handles="none")], [(0, 110)]),
    ],
    ids=["rearrange", "tear"],
)
def test_a_moved_object_leaves_no_ghost(edit):
    assert abs(redness(edit(with_blurred_disc(GRASS, HOLE)).image)[HOLE].mean()) < 0.02


def test_only_a_mixed_rim_is_ignored():
    assert not mixed_rim(GRASS, HOLE, ~HOLE, 1).any()
    rim = mixed_rim(with_blurred_disc(GRASS, HOLE), HOLE, ~HOLE, 1)
    assert rim[disc(HOLE.shape, (120, 160), 37) & ~HOLE].all()
    assert not rim[~disc(HOLE.shape, (120, 160), 41)].any()


@pytest.mark.parametrize("degrees", [0, 17, 45, 90, 128])
def test_a_pole_is_continued(degrees):
    angle = np.radians(degrees)
    cover = (4.5 - abs((ROWS - 125) * np.cos(angle) + (COLUMNS - 160) * np.sin(angle))).clip(0, 1)[..., None]
    image = np.rint(GRASS * (1 - cover) + 240 * cover).astype(np.uint8)
    assert overlap_with_white(nr.remove(blanked(image), HOLE).image, image.min(axis=2) > 200) > 0.85


def test_a_drawn_line_leads_a_wavy_pole_through_the_hole():
    def wave(columns):
        return 120 + 14 * np.sin(columns / 13)

    pole = abs(ROWS - wave(COLUMNS)) < 3
    image = blanked(np.where(pole[..., None], np.uint8(240), GRASS))
    line = [(wave(column), column) for column in range(20, 300, 2)]
    guided = nr.remove(image, HOLE, nr.ShiftMap(lines=[line]))
    assert guided.notices == ()
    assert overlap_with_white(guided.image, pole) > 0.85


@pytest.mark.parametrize("line", [[(5, 5), (5, 90)], [(120, 150), (120, 170)], [(-9, -9), (-9, -90)]])
def test_a_line_that_does_not_enter_the_hole_is_named(line):
    (notice,) = nr.remove(GRASS, HOLE, nr.ShiftMap(lines=[line])).notices
    assert notice.startswith("Line 1 has no effect")


def test_lines_without_a_hole_are_named():
    (notice,) = nr.resize(GRASS[:60, :80], (60, 70), nr.ShiftMap(lines=[[(5, 5), (5, 50)]])).notices
    assert "option lines has no effect" in notice


@pytest.mark.parametrize(("right", "is_carried"), [(280, True), (320, False)])
def test_only_an_edge_that_is_seen_on_both_sides_is_carried_across(right, is_carried):
    hole = box(HOLE.shape, (100, 140), (240, right))
    piece = Piece.of(np.where(ROWS < 120, np.uint8(40), np.uint8(200)), EVERYTHING, False)
    level = Atlas.of([piece.limited(hole, UNKNOWN)], False).finest
    assert len(crossing_edges(level, hole)) == is_carried


@pytest.mark.parametrize(
    ("above", "below", "is_carried"), [(50, 190, True), (200, 40, False), (200, 250, False)]
)
def test_edges_in_line_are_joined_only_if_they_part_the_same_colours(above, below, is_carried):
    left, right = np.where(ROWS < 120, 40, 200), np.where(ROWS < 120, above, below)
    piece = Piece.of(np.where(COLUMNS < 160, left, right).astype(np.uint8), EVERYTHING, False)
    edges = crossing_edges(Atlas.of([piece.limited(HOLE, UNKNOWN)], False).finest, HOLE)
    assert any(np.ptp(ends[:, 1]) > 72 for ends in edges) == is_carried


def test_bricks_stay_in_phase():
    joints = (ROWS % 14 < 2) | ((COLUMNS + 15 * (ROWS // 14)) % 30 < 2)
    wall = np.where(joints[..., None], np.uint8(240), GRASS // 2)
    assert overlap_with_white(nr.remove(blanked(wall), HOLE).image, joints) > 0.9


@pytest.mark.parametrize("period", [(20, 44), (25, 37), (40, 50)])
@pytest.mark.parametrize("hole", [HOLE, box(HOLE.shape, (80, 160), (100, 190))], ids=["disc", "box"])
@pytest.mark.parametrize("tile", ["window", "photograph"])
def test_an_exact_pattern_is_restored(period, hole, tile):
    rows, columns = ROWS % period[0], COLUMNS % period[1]
    windows = np.where((rows < 0.6 * period[0]) & (columns < period[1] / 2), np.uint8(40), np.uint8(180))
    pattern = windows if tile == "window" else data.brick()[rows, columns]
    assert abs(nr.remove(pattern * ~hole, hole).image.astype(int) - pattern)[hole].mean() < 1


def test_a_repeating_pattern_does_not_break_a_pole_in_front_of_it():
    pole = abs(ROWS - 120 - 0.6 * (COLUMNS - 160)) < 3
    pattern = np.tile(data.astronaut()[100:130, 200:232, 1], (8, 10)).clip(0, 190)
    image = np.dstack([np.where(pole, 255, pattern).astype(np.uint8)] * 3)
    assert overlap_with_white(nr.remove(blanked(image), HOLE).image, pole) > 0.8


def test_smooth_shading_is_continued_and_the_page_stays_out():
    bubble, hole = disc(HOLE.shape, (120, 160), 100), disc(HOLE.shape, (120, 160), 75)
    image = np.where(bubble, 20 + ROWS // 2, 255).astype(np.uint8)
    result = nr.remove(np.where(hole, np.uint8(255), image), hole)
    assert abs(result.image[hole].astype(int) - image[hole]).mean() < 3
    assert result.mapping.apply_labels(bubble)[hole].all()


def test_a_neighbour_that_ends_at_the_rim_is_not_smeared_into_the_fill():
    ground = np.full(HOLE.shape, 100, np.uint8)
    neighbour = box(HOLE.shape, (100, 140), (160, 230)) & ~HOLE
    image = np.where(neighbour, np.uint8(170), ground)
    result = nr.remove(image, HOLE, nr.ShiftMap(follow_edges=False), protect=neighbour)
    assert abs(result.image[HOLE].astype(int) - 100).mean() < 3


def test_a_subject_on_the_rim_lends_only_what_looks_like_the_rim():
    image = data.astronaut()
    semantics = semantics_of(Patchwork([image], False, nr.ShiftMap()), 0, silent)
    on_the_sleeve = np.argwhere(box(image.shape, (330, 370), (30, 70)))
    foreign = semantics.in_box(semantics.foreign_things(on_the_sleeve), EVERYTHING)
    sleeve, collar = box(image.shape, (290, 320), (60, 90)), box(image.shape, (225, 250), (190, 270))
    assert foreign[sleeve].mean() < 0.2
    assert foreign[collar].mean() > 0.8


def test_a_subject_that_merely_touches_the_rim_is_not_copied():
    image = data.astronaut()
    subject = nr.importance(image, "subjects") > 0.5
    on_the_shoulder = box(image.shape, (150, 240), (0, 80))
    copied = nr.remove(image, on_the_shoulder).mapping.apply_labels(subject)
    assert copied[on_the_shoulder].mean() < 0.02


@pytest.mark.parametrize("stripe_width", [0, 8], ids=["plain", "with stripes that line up"])
def test_the_others_of_a_row_are_not_copied_into_its_gap(stripe_width):
    image = data.rocket()[:300, :480].copy()
    cup, round_cup = data.coffee()[20:380:3, 110:470:3], disc((120, 120), (60, 60), 58)
    cup[70 : 70 + stripe_width] = 255
    cups = [disc(image.shape, (150, 150 + 90 * number), 58) for number in range(3)]
    for mask in cups[0], cups[2], cups[1]:
        image[mask] = cup[round_cup]
    others = ndimage.binary_erosion(cups[0] | cups[2], iterations=8)
    assert nr.remove(image, cups[1]).mapping.apply_labels(others)[cups[1]].mean() < 0.01


def test_a_hole_does_not_expect_what_another_hole_removes():
    both = box(HOLE.shape, (70, 170), (70, 150)) | box(HOLE.shape, (70, 170), (160, 240))
    image = np.where(both[..., None], data.coffee()[:240, :320], GRASS)
    surroundings = Surroundings(Patchwork([image], False, nr.ShiftMap()), both, None, None).with_semantics(
        silent
    )
    first, second = (
        surroundings.sources_for(cluster).hints.embeddings_at(np.flatnonzero(both))
        for cluster in clusters_of(both)
    )
    np.testing.assert_array_equal(first, second)


def test_neither_a_fill_nor_an_expansion_copies_a_head():
    image = data.astronaut()
    head, beside = nr.importance(image, "heads") > 0.5, box(image.shape, (20, 190), (310, 345))
    result = nr.remove(image, beside)
    assert result.perception == "network"
    assert result.mapping.apply_labels(head).sum() == head.sum() > 3000
    assert nr.expand(image, (512, 800)).mapping.apply_labels(head).sum() == head.sum()


def test_another_picture_lends_a_head_only_to_a_hole_in_a_head():
    image = data.astronaut()
    head = nr.importance(image, "heads") > 0.5

    def share_from_a_head(hole):
        mapping = nr.remove(blanked(image, hole), hole, others=[image]).mapping
        rows, columns = np.rint(mapping.coordinates[hole]).astype(int).T
        return (head[rows % len(head), columns] & (mapping.source_index[hole] == 1)).mean()

    assert share_from_a_head(box(image.shape, (30, 210), (140, 310))) < 0.01
    assert share_from_a_head(box(image.shape, (90, 115), (190, 215))) > 0.9


def test_a_scratch_across_a_subject_may_be_filled_from_it():
    image = data.astronaut()
    semantics = semantics_of(Patchwork([image], False, nr.ShiftMap()), 0, silent)
    scratch = np.argwhere(box(image.shape, (350, 351), (40, 200)))
    foreign = semantics.in_box(semantics.foreign_things(scratch), EVERYTHING)
    assert foreign[320:380, 40:200].mean() < 0.05


def test_a_marked_source_is_copied_in_large_pieces():
    hole, source = box(HOLE.shape, (80, 160), (40, 120)), box(HOLE.shape, (70, 170), (190, 290))
    knob = disc(HOLE.shape, (120, 240), 5)
    result = nr.remove(np.where(knob[..., None], np.uint8(200), GRASS), hole, source=source)
    _, sizes = np.unique(result.details.shifts[hole], axis=0, return_counts=True)
    assert sizes.max() > hole.sum() / 2


def test_a_large_hole_is_not_filled_with_a_magnified_mosaic():
    def piece_count(radius):
        hole = disc(data.gravel().shape, (256, 256), radius)
        return len(np.unique(nr.remove(data.gravel(), hole).details.shifts[hole], axis=0))

    assert piece_count(90) < 0.75 * piece_count(45)


@pytest.mark.parametrize("hole", [HOLE, disc(HOLE.shape, (120, 160), 7)], ids=["hole", "speck"])
def test_each_seed_gives_its_own_fill_and_gives_it_again(hole):
    fills = [nr.remove(GRASS, hole, nr.ShiftMap(seed=seed)).mapping.nearest[hole] for seed in (0, 1, 2, 3, 3)]
    for first in range(4):
        for second in range(first):
            assert (fills[first] != fills[second]).mean() > 0.5
    np.testing.assert_array_equal(fills[3], fills[4])


def test_a_shadow_goes_with_its_object_but_a_dark_patch_elsewhere_stays():
    ground = GRASS // 4 + 130
    post, shadow = box(HOLE.shape, (60, 150), (150, 170)), box(HOLE.shape, (138, 152), (170, 250))
    patch = box(HOLE.shape, (170, 190), (60, 100))
    image = np.where((shadow | patch)[..., None], ground // 2, ground)
    result = nr.remove(image, post, nr.ShiftMap(shadow=True))
    assert_gone(result, post | shadow)
    np.testing.assert_array_equal(result.image[patch], image[patch])
    assert "no shadow was found" in nr.remove(ground, post, nr.ShiftMap(shadow=True)).notices[0]


def test_a_smaller_copy_supplies_what_is_only_there_larger():
    large = ndimage.zoom(np.random.default_rng(0).integers(0, 256, (20, 20), np.uint8), 5, order=1)
    picked = (2 * np.arange(80) + 1) * 100 // 160
    small = large[picked][:, picked]
    hole = disc(small.shape, (40, 40), 14)
    for rescale in (False, True):
        result = nr.remove(small * ~hole, hole, nr.ShiftMap(rescale=rescale), others=[large])
        assert np.array_equal(result.image, small) == rescale


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_specks_are_healed_without_graph_cuts(dtype, monkeypatch):
    monkeypatch.setattr("napari_retarget.fill.fill.complete", None)
    ramp = (ROWS // 2 + COLUMNS // 4).astype(dtype)
    specks = (ROWS % 40 - 20) ** 2 + (COLUMNS % 40 - 20) ** 2 < 20
    result = nr.remove(ramp * ~specks, specks)
    assert_gone(result, specks)
    assert abs(result.image.astype(float) - ramp).max() <= 1


def test_a_line_elsewhere_leaves_a_speck_in_one_piece():
    speck = disc(HOLE.shape, (30, 30), 7)
    result = nr.remove(GRASS, HOLE | speck, nr.ShiftMap(lines=[[(120, 60), (120, 260)]]))
    assert len(np.unique(result.details.shifts[speck], axis=0)) == 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_colours_near_the_largest_half_float_do_not_overflow():
    image = np.minimum(GRASS * 700.0, 65_000).astype(np.float16)
    assert np.isfinite(nr.remove(image, HOLE).image).all()


@given(seeds)
def test_interpolation_is_shepards(seed):
    points, values, places = np.random.default_rng(seed).uniform(0, 9, (3, 7, 2))
    weights = (1 + ((places[:, None] - points) ** 2).sum(axis=2)) ** -2
    np.testing.assert_allclose(
        interpolated(points, values, places), weights @ values / weights.sum(1)[:, None]
    )


def test_a_wire_is_filled_in_sections_and_a_body_on_it_is_not_cut():
    rows, columns = np.indices((900, 1600))
    wire = abs(rows - columns / 2) < 4
    sections = clusters_of(wire)
    assert max(max(section.hole.shape) for section in sections) <= 600
    assert sorted(map(tuple, np.vstack([section.pixels for section in sections]))) == sorted(
        map(tuple, np.argwhere(wire))
    )
    assert len(clusters_of(wire | (np.hypot(rows - 400, columns - 800) < 40))) == 1

    ground = (rows / 9 + columns / 16).astype(np.uint8)
    filled = nr.remove(ground * ~wire, wire).image
    assert abs(filled.astype(int) - ground).max() <= 4
