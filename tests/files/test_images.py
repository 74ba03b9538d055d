import numpy as np
import pytest
from PIL import Image

import napari_retarget as nr
from napari_retarget.files.images import Picture, read_mask, read_picture, write_picture
from tests.helpers import disc


@pytest.mark.parametrize(
    ("name", "dtype", "channels"),
    [("a.png", "u1", 4), ("a.png", "u2", 3), ("a.TIF", "u2", 3), ("a.tif", "f4", 4)],
)
def test_a_picture_survives_a_round_trip(tmp_path, rng, name, dtype, channels):
    picture = Picture(rng.integers(0, 256, (5, 7, channels)).astype(dtype), alpha=channels == 4)
    write_picture(tmp_path / name, picture)
    loaded = read_picture(tmp_path / name)
    np.testing.assert_array_equal(loaded.pixels, picture.pixels, strict=True)
    assert loaded.alpha == picture.alpha


def test_exif_orientation_is_applied(tmp_path, noise):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(noise).save(tmp_path / "a.png", exif=exif)
    np.testing.assert_array_equal(read_picture(tmp_path / "a.png").pixels, np.rot90(noise, -1))


def test_a_soft_jpeg_mask_marks_the_same_pixels(tmp_path):
    mask = disc((40, 60), (20, 30), 11)
    Image.fromarray(mask * np.uint8(255)).save(tmp_path / "mask.jpg")
    np.testing.assert_array_equal(read_mask(tmp_path / "mask.jpg"), mask)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.jpg").write_text("old")
    with pytest.raises(nr.InputError, match="cannot hold"):
        write_picture(path, Picture(np.zeros((4, 4, 7), np.float32)))
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"
