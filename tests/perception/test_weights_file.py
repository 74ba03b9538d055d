import hashlib
import os
import time

import numpy as np
import pytest
from safetensors.numpy import load_file

from napari_retarget.perception.network import weights_file

CHECKSUM = hashlib.sha256(b"right").hexdigest()


def test_the_tensors_are_those_that_the_library_reads(weights_files):
    for path in weights_files:
        np.testing.assert_equal(weights_file.tensors_in(path), load_file(path))


@pytest.fixture
def readings(monkeypatch, tmp_path):
    """The files that are read for their checksum."""
    paths, has_checksum = [], weights_file.has_checksum
    monkeypatch.setattr(weights_file, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(
        weights_file, "has_checksum", lambda *both: paths.append(both[0]) or has_checksum(*both)
    )
    return paths


def test_a_file_is_checked_once_and_again_when_it_has_changed(readings, monkeypatch, tmp_path):
    monkeypatch.setattr(weights_file, "SETTLED_SECONDS", 0)
    path = tmp_path / "weights"
    path.write_bytes(b"right")
    before = path.stat()
    time.sleep(0.05)
    assert all(weights_file.has_checksum_still(path, CHECKSUM) for _ in range(3))
    assert len(readings) == 1

    path.write_bytes(b"wrong")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert not any(weights_file.has_checksum_still(path, CHECKSUM) for _ in range(2))


def test_a_file_that_has_only_just_been_written_is_checked_every_time(readings, monkeypatch, tmp_path):
    monkeypatch.setattr(weights_file, "SETTLED_SECONDS", 60)
    (tmp_path / "weights").write_bytes(b"right")
    assert all(weights_file.has_checksum_still(tmp_path / "weights", CHECKSUM) for _ in range(2))
    assert len(readings) == 2


def test_a_cache_that_cannot_be_written_does_no_harm(readings, monkeypatch, tmp_path):
    monkeypatch.setattr(weights_file, "SETTLED_SECONDS", -1)
    (tmp_path / "cache").touch()
    (tmp_path / "weights").write_bytes(b"right")
    assert weights_file.has_checksum_still(tmp_path / "weights", CHECKSUM)
