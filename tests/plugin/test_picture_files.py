from functools import partial

import napari
import numpy as np
import pytest
import tifffile
from napari.layers import Image as ImageLayer
from npe2 import PluginManifest
from PIL import ExifTags, Image, ImageCms
from qtpy.QtWidgets import QFileDialog
from skimage import data

from napari_retarget import InputError
from napari_retarget.plugin.layers.picture_files import opened
from napari_retarget.plugin.panels.seams import SeamPanel
from tests.clips import add_clean_aperture, beep_time, frame_times, number_of, numbered_frames, write_clip

UPRIGHT = data.astronaut()[:360:4, 100:340:4]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(autouse=True)
def _naparis_own_plugin(npe2pm):
    """It is registered after ours, which is the order in which ours would win a tie."""
    npe2pm.register(PluginManifest.from_distribution("napari"))


@pytest.fixture
def portrait(tmp_path):
    """As a camera stores it: on its side."""
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Copyright] = 6, "NASA"
    path = tmp_path / "portrait.jpg"
    Image.fromarray(np.rot90(UPRIGHT)).save(path, exif=exif, icc_profile=PROFILE, dpi=(300, 300), quality=95)
    return path


@pytest.fixture
def panel(viewer, qtbot):
    qtbot.addWidget(panel := SeamPanel(viewer))
    return panel


def pixels_of_a_file_that_kept_everything(path):
    with Image.open(path) as image:
        assert image.getexif()[ExifTags.Base.Copyright] == "NASA"
        assert image.getexif().get(ExifTags.Base.Orientation, 1) == 1
        assert image.info["icc_profile"] == PROFILE
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)
        return np.asarray(image).astype(int)


def test_a_portrait_is_opened_upright_edited_and_saved(panel, portrait, finish, run, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(portrait), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda parent, title, suggested, _: (suggested, ""))
    panel.files.open_button.click()
    finish(panel)
    assert panel.image.layer.data.shape == UPRIGHT.shape
    panel.size_box.set_shape((90, 50))
    panel.runner.run_button.click()
    panel.files.save_as_button.click()  # it waits for the result
    assert "Saved" in finish(panel)
    saved = pixels_of_a_file_that_kept_everything(portrait.with_name("portrait-edited.jpg"))
    assert abs(saved - panel.outputs.result_layer.data).mean() < 5


def test_saving_never_overwrites_unasked(viewer, panel, portrait, finish):
    viewer.open(portrait)
    before = portrait.read_bytes()
    panel.files.save(portrait)
    assert "exists" in finish(panel)
    assert portrait.read_bytes() == before


def test_a_panel_offers_to_turn_what_napari_opened_sideways(viewer, panel, portrait, finish):
    viewer.open(portrait)
    assert not panel.files.turn_button.isHidden()
    panel.files.turn_button.click()
    finish(panel)
    assert panel.image.layer.data.shape == UPRIGHT.shape
    assert panel.files.turn_button.isHidden()


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_our_writer_finds_the_metadata_in_the_file_that_napari_opened(viewer, portrait, tmp_path, suffix):
    path = tmp_path / f"saved{suffix}"
    napari.save_layers(str(path), viewer.open(portrait), plugin="napari-retarget")
    assert abs(pixels_of_a_file_that_kept_everything(path) - UPRIGHT).mean() < 6


def test_a_portrait_clip_that_napari_opened_sideways_is_saved_upright(viewer, panel, tmp_path, finish):
    source = write_clip(tmp_path / "in.mp4", numbered_frames(3), turn=(90,), sounds=["aac"])
    viewer.open(source, plugin="napari")
    assert not panel.files.turn_button.isHidden()
    panel.files.save(tmp_path / "out.mp4")
    assert "Saved" in finish(panel)
    assert abs(opened(tmp_path / "out.mp4")[0].astype(int) - opened(source)[0]).mean() < 3
    assert beep_time(tmp_path / "out.mp4") is not None


def test_a_mapping_is_never_written_under_a_pictures_name(viewer, panel, npe2pm, tmp_path, noise, run):
    viewer.add_image(noise)
    run(panel)
    (writer,) = [one for one in npe2pm.iter_compatible_writers(["image"]) if one.display_name == "mapping"]
    save = partial(napari.save_layers, str(tmp_path / "a.jpg"), [panel.outputs.result_layer], _writer=writer)
    save()
    assert [path.name for path in tmp_path.iterdir()] == ["a.jpg.mapping"]
    with pytest.raises(InputError, match="exists"):
        save()


def test_a_time_lapse_keeps_its_axes_and_its_interval(tmp_path, rng):
    movie = rng.integers(0, 4000, (3, 2, 20, 30), np.uint16)
    tifffile.imwrite(tmp_path / "in.tif", movie, imagej=True, metadata={"axes": "TCYX", "finterval": 7})
    layer = ImageLayer.create(*opened(tmp_path / "in.tif"))
    napari.save_layers(str(tmp_path / "out.tif"), [layer], plugin="napari-retarget")
    with tifffile.TiffFile(tmp_path / "out.tif") as saved:
        assert (saved.series[0].axes, saved.imagej_metadata["finterval"]) == ("TCYX", 7)
        np.testing.assert_array_equal(saved.asarray(), movie)


def test_a_heic_file_opens(viewer, portrait, tmp_path):
    pytest.importorskip("pillow_heif")
    napari.save_layers(str(tmp_path / "a.heic"), viewer.open(portrait), plugin="napari-retarget")
    (layer,) = viewer.open(tmp_path / "a.heic", plugin="napari-retarget")
    assert abs(layer.data.astype(int) - UPRIGHT).mean() < 8


def test_a_clip_opens_lazily_and_is_saved_with_its_sound(viewer, tmp_path):
    source = write_clip(tmp_path / "in.mp4", sounds=["aac"])
    (layer,) = viewer.open(source, plugin="napari-retarget")
    assert (layer.rgb, layer.data.chunksize) == (True, (1, 64, 96, 3))
    napari.save_layers(str(tmp_path / "out.mov"), [layer], plugin="napari-retarget")
    assert beep_time(tmp_path / "out.mov") == pytest.approx(beep_time(source))


def test_a_clip_is_opened_edited_and_saved_over_itself(viewer, panel, tmp_path, finish):
    path = write_clip(tmp_path / "in.mp4", numbered_frames(4), starts=[0, 100, 400, 450], sounds=["aac"])
    times = frame_times(path)
    panel.files.open(path)
    finish(panel)
    original = panel.image.layer.data
    panel.size_box.set_shape((64, 80))
    panel.runner.run_button.click()
    finish(panel)
    panel.files.save(path, overwrite=True)
    assert "Saved" in finish(panel)
    assert opened(path)[0].shape == (4, 64, 80, 3)
    assert frame_times(path) == times
    assert beep_time(path) is not None
    assert [number_of(frame) for frame in original.compute()] == [0, 1, 2, 3]


def test_a_clip_that_napari_opened_is_saved_with_the_colours_and_margins_of_players(
    viewer, panel, tmp_path, finish
):
    frames = np.full((2, 640, 96, 3), (30, 190, 70), np.uint8)
    source = add_clean_aperture(write_clip(tmp_path / "in.mov", frames, unstated_matrix=1), 60, 600)
    (layer,) = viewer.open(source, plugin="napari")
    assert layer.data.shape == frames.shape
    panel.files.save(tmp_path / "out.mp4")
    finish(panel)
    saved = opened(tmp_path / "out.mp4")[0].compute()
    assert saved.shape == (2, 600, 60, 3)
    assert abs(saved.astype(int) - (30, 190, 70)).max() <= 4
