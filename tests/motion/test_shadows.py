import numpy as np

from napari_retarget.core.progress import silent
from napari_retarget.mapping.clip import Clip
from napari_retarget.mapping.stacks import Stack
from napari_retarget.motion import shadows
from tests.scenes import discs, overlap, rolling_ball


def test_a_shadow_goes_with_its_object_although_one_key_frame_misses_it_and_another_sees_too_much(
    monkeypatch,
):
    frames, masks, _ = rolling_ball(30)
    truth = np.roll(masks, 24, axis=1)
    seen = iter(
        [
            *truth[:6:5],
            truth[10] & False,
            truth[15],
            truth[20] | discs([(10, 20)], radius=4)[0],
            *truth[25::4],
        ]
    )
    monkeypatch.setattr(shadows, "shadows_of", lambda *_: next(seen))
    read = shadows.shadows_along(Clip.of(Stack.checked(frames, (1, 2), 3)), masks.__getitem__, silent)
    for time in range(30):
        assert read(time)[truth[time]].mean() > 0.98
        assert overlap(read(time), truth[time]) > 0.75
