import io
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest

import napari_retarget as nr

PROMISES = Path(__file__).parents[1] / "promises"


def with_member(source, path, name, data):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for member in {*old.namelist(), name}:
            new.writestr(member, data if member == name else old.read(member))


def header(shape, dtype="<i4"):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})
    return file.getvalue()


@pytest.mark.parametrize("shape", [(100_000, 100_000), (9000, 9000), (10**10,), (4, 4, 10**9)])
@pytest.mark.parametrize(
    ("kind", "source", "member"),
    [
        (nr.Mapping, "version-1.mapping", "step_0.npy"),
        (nr.Mapping, "version-1.mapping", "version.npy"),
        (nr.MultiSize, "multi-size-1.npz", "image.npy"),
    ],
)
def test_a_file_that_claims_a_huge_array_is_refused_before_allocating(tmp_path, kind, source, member, shape):
    with_member(PROMISES / source, tmp_path / "huge", member, header(shape))
    tracemalloc.start()
    with pytest.raises(nr.InputError, match=r"megapixels|claims|too large"):
        kind.load(tmp_path / "huge")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10**7


@pytest.mark.parametrize("shapes", [[(100_000, 100_000)], [(10_000, 10_000)] * 30])
def test_a_mapping_from_huge_sources_is_refused(tmp_path, shapes):
    np.save(file := io.BytesIO(), shapes)
    with_member(PROMISES / "version-1.mapping", tmp_path / "huge", "source_shapes.npy", file.getvalue())
    with pytest.raises(nr.InputError, match=r"megapixels|more pixels"):
        nr.Mapping.load(tmp_path / "huge")
