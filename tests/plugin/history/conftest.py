import pytest


@pytest.fixture
def photo(viewer, noise):
    return viewer.add_image(noise, rgb=True, name="photo")


@pytest.fixture
def undo(finish):
    def press(panel):
        panel.history_box.undo_button.click()
        return finish(panel)

    return press
