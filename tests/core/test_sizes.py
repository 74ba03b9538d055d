import pytest

import napari_retarget as nr
from napari_retarget.core.sizes import parse_size


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("800x600", (600, 800)),
        ("75%x100%", (900, 900)),
        ("800x", (900, 800)),
        ("x50%", (450, 1200)),
        ("16:9", (675, 1200)),
        ("1:1", (900, 900)),
        (" 800 × 600 ", (600, 800)),
        ("800X600", (600, 800)),
    ],
)
def test_sizes_are_width_by_height(text, shape):
    assert parse_size(text, (900, 1200)) == shape


@pytest.mark.parametrize("text", ["", "x", "800", "-5x10", "8.5x10", "16:0", "wide"])
def test_other_text_is_refused(text):
    with pytest.raises(nr.InputError, match="not understood"):
        parse_size(text, (900, 1200))
