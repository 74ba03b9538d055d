"""Fit the predictor of what a hole hides, and write napari_retarget/perception/hidden.npz.

It needs `pip install jax optax`, and takes about 80 minutes on one core.
The photographs are not part of this project. DATA is a folder that holds:

    instances/   NAME.jpg and its instance labels NAME.png, from COCO (Lin et al. 2014), labelled by its
                 crowd workers
    subjects/    NAME.jpg or NAME.png, from the GrabCut set (Rother, Kolmogorov and Blake 2004)
    retargetme/  CASE/source.jpg, from RetargetMe (Rubinstein, Gutierrez, Sorkine and Shamir 2010)
    clips/       CLIP/frames/, from DAVIS 2016 (Perazzi et al.)
"""

import argparse
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from occlusions import example, occlusion, photographs, scene, silhouettes

from napari_retarget.perception.hidden import FILE, Cues, u_net

WIDTHS = 5, 24, 48, 64  # channels at each depth
SCENES = 6000
BATCH = 16
ROUNDS = (20_000, 5e-3), (16_000, 2e-3)  # the steps and the learning rate of each


def first_weights(rng):
    """Each block, and each depth, starts by changing nothing."""
    weights = {}

    def add(name, side, inputs, outputs, gain):
        spread = gain / np.sqrt(side**2 * inputs)
        weights[name] = rng.normal(0, spread, (side, side, inputs, outputs)).astype(np.float32)
        weights[f"{name}.bias"] = np.zeros(outputs, np.float32)

    def layer(name, planes):
        depth, *_, role = name.split(".")
        width = WIDTHS[int(depth)]
        if role == "in":
            add(name, 3 if depth == "1" else 1, planes.shape[3], width, 1)
        elif role == "out":
            add(name, 1, width, 4 * WIDTHS[int(depth) - 1], 0.1)
        else:
            add(name, 3, width, width, 1.4 if role == "first" else 0.1)
        return convolved(weights, name, planes)

    u_net(np.zeros((1, 8, 8, WIDTHS[0]), np.float32), layer)
    return weights


def convolved(weights, name, planes):
    if len(weights[name]) == 1:
        return planes @ weights[name][0, 0] + weights[f"{name}.bias"]
    layout = "NHWC", "HWIO", "NHWC"
    sums = jax.lax.conv_general_dilated(planes, weights[name], (1, 1), "SAME", dimension_numbers=layout)
    return sums + weights[f"{name}.bias"]


def loss(weights, cues, holes, truth):
    """Distances are not squared, so an unsure prediction takes the likelier side, and not a mixture."""
    prediction = cues.prediction(u_net(cues.planes, partial(convolved, weights)))
    distance = jnp.sqrt(((prediction.colours - truth[..., :3]) ** 2).mean(axis=3) + 1)

    def mean(values):
        return (values * holes).sum(axis=(1, 2)) / (holes.sum(axis=(1, 2)) + 1)

    def log_ratio(first, second):
        return jnp.log((first + 1) / (second + 1))

    # With the logarithm, a plain picture counts as much as a busy one.
    colour_loss = jnp.log(mean(distance) + 2).mean()
    texture_loss = mean(abs(log_ratio(prediction.texture, truth[..., 3]))).mean()
    error_loss = mean(log_ratio(prediction.error, jax.lax.stop_gradient(distance)) ** 2).mean()
    return colour_loss + texture_loss / 2 + error_loss / 8


def fit(data, round_number, weights):
    """One round, on scenes of its own. The first one has no `weights` to start from."""
    steps, highest_rate = ROUNDS[round_number]
    rng = np.random.default_rng(round_number)
    photos, shapes = photographs(data), silhouettes(data)
    scenes = [scene(photos, shapes, rng) for _ in range(SCENES)]
    occlusions = [occlusion(shapes, rng) for _ in range(SCENES)]
    weights = weights or first_weights(rng)
    rate = optax.linear_schedule(highest_rate, 0, steps // 2, steps // 2)
    matrices = {
        name: optax.contrib.MuonDimensionNumbers((0, 1, 2), 3) if values.ndim == 4 else None
        for name, values in weights.items()
    }
    optimiser = optax.contrib.muon(rate, weight_decay=0.05, muon_weight_dimension_numbers=matrices)
    state = optimiser.init(weights)

    @jax.jit
    def step(weights, state, *batch):
        value, gradients = jax.value_and_grad(loss)(weights, *batch)
        updates, state = optimiser.update(gradients, state, weights)
        return optax.apply_updates(weights, updates), state, value

    losses = []
    for number in range(1, steps + 1):
        examples = [example(scenes, occlusions, rng) for _ in range(BATCH)]
        seen, known, holes, truth = map(np.stack, zip(*examples, strict=True))
        weights, state, value = step(weights, state, Cues.of(seen, known), holes, truth)
        losses.append(float(value))
        if number % 250 == 0:
            print(f"Step {number}: loss {np.mean(losses[-250:]):.3f}", flush=True)
    return weights


def save(weights, path):
    np.savez(path, **{name: np.asarray(values, np.float16) for name, values in weights.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", metavar="DATA", type=Path)
    arguments = parser.parse_args()
    fitted = None
    for round_number in range(len(ROUNDS)):
        fitted = fit(arguments.data, round_number, fitted)
    save(fitted, FILE)
