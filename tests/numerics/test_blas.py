"""The limit on BLAS's threads."""

import pytest

from napari_retarget.numerics import blas


def test_overlapping_limits_give_the_threads_back_only_at_the_end():
    libraries = blas._controller().select(user_api="blas")
    if not libraries.info():
        pytest.skip("This BLAS has no setting for its threads.")

    def threads():
        return {library["num_threads"] for library in libraries.info()}

    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    with libraries.limit(limits=2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
