"""The limit on BLAS's threads."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

from napari_retarget.numerics import blas


def threads():
    return {library["num_threads"] for library in blas._controller().info()}


@pytest.fixture
def two_threads():
    """They are set by a thread that ends, so that no living one controls them."""
    if not threads():
        pytest.skip("This BLAS has no setting for its threads.")

    def elsewhere(job):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(job).result()

    limiter = elsewhere(lambda: blas._controller().limit(limits=2, user_api="blas"))
    yield
    elsewhere(limiter.restore_original_limits)


def test_overlapping_limits_give_the_threads_back_only_at_the_end(two_threads):
    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert threads() == {1}
    second.__exit__(None, None, None)
    assert threads() == {2}


def test_the_threads_come_back_when_the_last_to_leave_was_not_the_first_to_enter(two_threads):
    second = blas.one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        with blas.one_blas_thread():
            other.submit(second.__enter__).result()
        other.submit(second.__exit__, None, None, None).result()
    assert threads() == {2}


def test_the_threads_come_back_after_an_interruption_while_the_limit_is_set(two_threads):
    interrupted = mock.patch.object(blas, "_let_go", side_effect=[KeyboardInterrupt, None])
    with interrupted, pytest.raises(KeyboardInterrupt), blas.one_blas_thread():
        pass
    assert threads() == {2}
    blas._let_go()


def test_an_edit_can_be_made_after_the_main_thread_has_ended():
    program = """
import atexit, numpy, napari_retarget as nr
nr.resize(numpy.ones((9, 9)), (5, 5), "scale")
atexit.register(lambda: print(nr.resize(numpy.ones((9, 9)), (4, 5), "scale").image.shape))
"""
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "(4, 5)\n"
    )
