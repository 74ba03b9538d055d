"""The limit on BLAS's threads."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from napari_retarget.numerics import blas


def threads():
    return {library["num_threads"] for library in blas._controller().select(user_api="blas").info()}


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
