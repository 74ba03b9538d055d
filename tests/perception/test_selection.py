import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from skimage import data

import napari_retarget as nr
from napari_retarget.core.progress import silent
from napari_retarget.mapping.scene import Scene
from napari_retarget.operations import picking
from napari_retarget.perception.edges import geodesic_distances
from napari_retarget.perception.selection.cut import NEIGHBOURS, cut
from tests.helpers import box, disc

pytestmark = pytest.mark.usefixtures("weights_files")


def overlap(mask, truth):
    return (mask & truth).sum() / (mask | truth).sum()


def stones(zoom=1):
    """Two brown, ragged stones on grass, and the mask of each."""
    grass = np.tile(data.grass()[:360], (1, 2))[:, :900, None] * np.array([0.3, 0.5, 0.2]) + (30, 90, 30)
    image = grass.astype(np.uint8).repeat(zoom, axis=0).repeat(zoom, axis=1)
    rows, columns = np.indices(image.shape[:2]) / zoom
    places = [columns - left + 1j * (rows - 170) for left in (220, 660)]
    masks = [abs(place) < 120 + 12 * np.sin(9 * np.angle(place)) for place in places]
    image[masks[0] | masks[1]] = 120, 60, 30
    return image, *masks


@pytest.mark.parametrize("zoom", [1, 3])
def test_one_click_finds_one_of_two_like_objects_to_the_pixel(zoom):
    image, first, _ = stones(zoom)
    mask = nr.select(image, [(150 * zoom, 200 * zoom)])
    assert (mask.shape, mask.dtype) == (first.shape, bool)
    assert overlap(mask, first) > 0.995


def test_further_clicks_add_and_take_away():
    image, first, second = stones()
    assert overlap(nr.select(image, [(150, 200), (150, 660)]), first | second) > 0.98

    astronaut, face, suit = data.astronaut(), (115, 225), (410, 130)
    whole, head = nr.select(astronaut, [suit, face]), nr.select(astronaut, [face], [suit])
    assert whole[disc(whole.shape, suit, 25)].all()
    assert head[disc(head.shape, face, 30)].all()
    assert not head[disc(head.shape, suit, 25)].any()


@pytest.mark.parametrize("setting", ["", "off"])
def test_a_click_finds_one_coin_with_or_without_the_network(monkeypatch, setting):
    if setting:
        monkeypatch.setenv("NAPARI_RETARGET_WEIGHTS", setting)
    coins = data.coins().astype(np.uint16) * 200
    assert overlap(nr.select(coins, [(187, 347)]), disc(coins.shape, (187, 347), 31)) > 0.8


def test_a_box_finds_the_object_in_it():
    image, first, _ = stones()
    region = box(image.shape, (10, 350), (20, 430))
    assert overlap(nr.segment(image, region), first) > 0.99
    np.testing.assert_array_equal(nr.select(image, box=(10, 20, 350, 430)), nr.segment(image, region))


def test_grabcut_can_be_asked_for_by_name(monkeypatch):
    image, region = data.coffee(), box((400, 600), (10, 390), (60, 500))
    by_name, by_network = (nr.segment(image, region, method=name) for name in ("grabcut", "network"))
    monkeypatch.setenv("NAPARI_RETARGET_WEIGHTS", "off")
    np.testing.assert_array_equal(by_name, nr.segment(image, region))
    assert not np.array_equal(by_name, by_network)


def test_the_first_click_takes_the_person_and_a_step_down_takes_a_part():
    image, coat, head, leg = data.camera(), (260, 90), (100, 210), (480, 60)
    whole, part = (nr.select(image, [coat], extent=extent) for extent in (0, -1))
    assert (whole[head], whole[leg]) == (True, True)
    assert not whole[50, 400]
    assert part.sum() < 0.9 * whole.sum()


def test_a_correction_changes_only_what_it_is_on():
    image, coat, tripod = data.camera(), (260, 90), (420, 294)
    before, after = nr.select(image, [coat]), nr.select(image, [coat, tripod])
    assert (after != before).any()
    np.testing.assert_array_equal(after[:, :150], before[:, :150])


def test_clicks_correct_a_given_mask():
    image, first, second = stones()
    pick = nr.Pick(exclude=[(150, 660)], mask=first | second)
    assert (
        overlap(
            np.isnan(nr.remove(image, pick).mapping.apply_points(np.argwhere(first | second))[:, 0]),
            first[first | second],
        )
        > 0.98
    )


@pytest.mark.parametrize("thing", ["speck", "cable", "ring"])
def test_small_and_thin_things_are_found_on_a_large_picture(thing):
    image = np.array(Image.fromarray(data.rocket()[:110, 130:500]).resize((3600, 1600), Image.BICUBIC))
    rows, columns = np.ogrid[:1600, :3600]
    truth, click = {
        "speck": (np.hypot(rows - 500, columns - 900) < 6, (500, 900)),
        "cable": (abs(rows - 300 - columns / 20) < 3, (345, 900)),
        "ring": (abs(np.hypot(rows - 500, columns - 900) - 120) < 6, (380, 900)),
    }[thing]
    image[truth] = 230, 200, 90
    assert overlap(nr.select(image, [click]), truth) > 0.85


def test_a_selection_does_not_depend_on_what_is_remembered():
    image, clicks = data.coins(), [(125, 205), (120, 272)]
    first = nr.select(image, clicks)
    first_copy = first.copy()
    first[:] = False
    np.testing.assert_array_equal(nr.select(image, clicks), first_copy)
    image[100:150, 180:230] = image[80, 180]
    assert not np.array_equal(nr.select(image, clicks), first_copy)


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (9, 7, 5), (40, 3000), (64, 64, 2)])
def test_any_image_keeps_to_the_clicks(rng, shape):
    image = rng.random(shape)
    image[rng.random(shape) < 0.05] = np.nan
    last = shape[0] - 1, shape[1] - 1
    mask = nr.select(image, [(0, 0)], [last] if any(last) else [])
    assert mask[0, 0]
    assert mask[last] != any(last)


@pytest.mark.parametrize(
    ("include", "exclude", "message"),
    [
        ([(40, 0)], [], "outside the image"),
        ([(0, 0)], [(3, -1)], "outside the image"),
        ([(np.nan, 0)], [], "outside the image"),
        ([], [(1, 1)], "no click on the object"),
        ((1, 2), [], "Expected a list"),
        ([(1, 2)], [(1, 2)], "both included and excluded"),
    ],
)
def test_bad_clicks_are_named(noise, include, exclude, message):
    with pytest.raises(nr.InputError, match=message):
        nr.select(noise, include, exclude)


def test_geodesic_distances_equal_dijkstras(rng):
    steps = rng.uniform(0.5, 1, (2, 9, 11)).astype(np.float32)
    starts = rng.uniform(0, 20, (9, 11)).astype(np.float32)
    nodes = np.arange(99).reshape(9, 11)
    graph = sparse.lil_array((100, 100))
    graph[nodes[1:].ravel(), nodes[:-1].ravel()] = steps[0, 1:].ravel()
    graph[nodes[:, 1:].ravel(), nodes[:, :-1].ravel()] = steps[1, :, 1:].ravel()
    graph[99, :99] = starts.ravel()
    expected = dijkstra(graph.tocsr(), directed=False, indices=99)[:99]
    np.testing.assert_allclose(geodesic_distances(starts, steps).ravel(), expected, rtol=1e-5)


def test_the_cut_is_the_cheapest_of_all_labellings(rng):
    free, chosen = box((5, 5), (1, 4), (1, 4)), rng.random((5, 5)) < 0.5
    costs = rng.normal(0, 2, 9)

    def energy(labels):
        parted = (
            (labels != ndimage.shift(labels, step, order=0))[
                ndimage.shift(np.ones((5, 5), bool), step, order=0)
            ].sum()
            / np.hypot(*step)
            for step in NEIGHBOURS
        )
        return costs @ labels[free] + 0.7 * sum(parted)

    def labelling(number):
        labels = chosen.copy()
        labels[free] = number >> np.arange(9) & 1
        return labels

    found = cut(np.zeros((5, 5, 3)), chosen, free, costs, 0.7)
    assert energy(found) == pytest.approx(min(energy(labelling(number)) for number in range(512)))


@pytest.mark.parametrize("click", [(290, 215), (500, 20), (75, 215)])
def test_a_click_on_an_outer_part_does_not_take_the_whole_away(click):
    image, coat = data.camera(), (260, 90)
    whole = nr.select(image, [coat])
    assert 0.6 * whole.sum() < nr.select(image, [coat], [click]).sum() <= whole.sum()


def test_a_click_on_the_end_of_a_stroke_leaves_the_rest():
    stroke = box((512, 512), (20, 44), (100, 400))
    left = picking.selected(nr.Pick(exclude=[(32, 390)], mask=stroke), Scene(data.camera()), silent)
    assert 0.55 * stroke.sum() < left.sum() < stroke.sum()


@pytest.mark.parametrize("sides", [(0, 0, 40, 60), (30, 30, 10, 10), (50, 70, 60, 90)])
def test_a_useless_box_is_named(noise, sides):
    with pytest.raises(nr.InputError, match="The box"):
        nr.select(noise, box=sides)


@pytest.mark.parametrize("click", [(115, 225), (50, 225)])
def test_a_click_on_a_head_takes_the_person(click):
    assert nr.select(data.astronaut(), [click])[410, 130]
