import numpy as np
import pytest

import napari_retarget as nr
from napari_retarget.files.shapes import read_shapes

SAVED = "index,shape-type,vertex-index,axis-0,axis-1\n0,line,0,1.5,2.0\n0,line,1,30.25,4.0\n"


@pytest.mark.parametrize(
    "data",
    [
        SAVED.encode(),
        SAVED.encode("utf-16"),
        SAVED.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    (line,) = read_shapes(tmp_path / "a.csv")
    np.testing.assert_array_equal(line.points, [(1.5, 2), (30.25, 4)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAVED.replace(".", ","), "line 2, has too many"),
        (SAVED.replace("line", "blob"), "'blob'"),
        ("a,b", "shape-type"),
    ],
)
def test_an_ambiguous_or_foreign_file_is_named(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(nr.InputError, match=message):
        read_shapes(tmp_path / "a.csv")
