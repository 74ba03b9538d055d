"""Fitting a probe by stochastic gradient descent."""

import numpy as np
from scipy import special

from napari_retarget.perception.probes import Probe

BATCH = 512


class Adam:
    """Kingma and Ba's optimiser, with a rate that falls to nothing. It changes `parameters` in place."""

    def __init__(self, parameters, rate, steps):
        self._parameters = parameters
        self._means = [np.zeros_like(one) for one in parameters]
        self._squares = [np.zeros_like(one) for one in parameters]
        self._rates = iter(np.linspace(rate, 0, steps, dtype=np.float32))

    def step(self, gradients):
        rate = next(self._rates)
        for parameter, gradient, mean, square in zip(
            self._parameters, gradients, self._means, self._squares, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            parameter -= rate * mean / (np.sqrt(square) + 1e-8)


def fit_probe(examples, units, decay, steps, rate, seed=0):
    """The probe with the least cross-entropy on `examples`, which are pairs of cues and shares in 0..1.

    `decay` is the penalty on squared weights: one number, or one for each cue.
    """
    rng = np.random.default_rng(seed)
    cues = np.vstack([cues for cues, _ in examples])
    truth = np.concatenate([np.ravel(shares) for _, shares in examples]).astype(np.float32)
    sample = cues[rng.integers(len(cues), size=20_000)]
    mean = sample.mean(axis=0)
    spread = sample.std(axis=0) + 1e-6
    decay = np.reshape(decay, (-1, 1)).astype(np.float32)

    probe = Probe(
        rng.standard_normal((len(mean), units), np.float32) / len(mean) ** 0.5,
        np.zeros(units, np.float32),
        rng.standard_normal(units, np.float32) / units**0.5,
        np.zeros(1, np.float32),
    )
    optimiser = Adam(probe, rate, steps)
    for rows in rng.integers(len(cues), size=(steps, BATCH)):
        batch = (cues[rows] - mean) / spread
        hidden = np.maximum(batch @ probe.hidden_weights + probe.hidden_bias, 0)
        errors = (special.expit(hidden @ probe.output_weights + probe.output_bias) - truth[rows]) / BATCH
        hidden_errors = np.outer(errors, probe.output_weights) * (hidden > 0)
        optimiser.step(
            [
                batch.T @ hidden_errors + decay * probe.hidden_weights,
                hidden_errors.sum(axis=0),
                errors @ hidden + decay.min() * probe.output_weights,
                errors.sum(),
            ]
        )
    weights = probe.hidden_weights / spread[:, None]
    return probe._replace(hidden_weights=weights, hidden_bias=probe.hidden_bias - mean @ weights)


def fit_mean_probe(examples, count, **settings):
    """The mean of several probes that start from other seeds. That is again one probe, with more units."""
    fitted = [fit_probe(examples, **settings, seed=seed) for seed in range(count)]
    hidden_weights, hidden_biases, output_weights, output_biases = zip(*fitted, strict=True)
    return Probe(
        np.hstack(hidden_weights),
        np.hstack(hidden_biases),
        np.hstack(output_weights) / count,
        np.mean(output_biases, axis=0),
    )
