"""The layers that both networks are made of. Each works on the last axis of its input."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from ...core.types import Array

Tensors = Mapping[str, Array]  # the contents of a safetensors file

MEAN = np.array([0.485, 0.456, 0.406], np.float32)  # of ImageNet's colours, which both networks expect
DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)
MOST_THREADS = 4  # more would leave each too few tokens to multiply efficiently


class Linear(NamedTuple):
    weight: Array  # (outputs, inputs)
    bias: Array

    @classmethod
    def named(cls, tensors: Tensors, name: str) -> Self:
        """A convolution becomes a linear map of its patch, flattened by channel, row and column."""
        weight = tensors[f"{name}.weight"]
        return cls(weight.reshape(len(weight), -1), tensors[f"{name}.bias"])

    def __call__(self, values: Array) -> Array:
        outputs = values.reshape(-1, values.shape[-1]) @ self.weight.T
        outputs += self.bias
        return outputs.reshape(*values.shape[:-1], -1)

    def then(self, later: "Linear") -> "Linear":
        return Linear(later.weight @ self.weight, later(self.bias))


class Perceptron(NamedTuple):
    layers: list[Linear]

    @classmethod
    def named(cls, tensors: Tensors, name: str) -> Self:
        names = (f"{name}.{part}" for part in ("proj_in", "layers.0", "proj_out"))
        return cls([Linear.named(tensors, one) for one in names if f"{one}.weight" in tensors])

    def __call__(self, values: Array) -> Array:
        for layer in self.layers[:-1]:
            values = np.maximum(layer(values), 0)
        return self.layers[-1](values)


class LayerNorm(NamedTuple):
    gain: Array
    bias: Array
    variance_floor: float

    @classmethod
    def named(cls, tensors: Tensors, name: str, variance_floor: float = 1e-6) -> Self:
        return cls(tensors[f"{name}.weight"], tensors[f"{name}.bias"], variance_floor)

    def __call__(self, tokens: Array) -> Array:
        centred = tokens - tokens.mean(axis=-1, keepdims=True)
        variance = np.einsum("...c,...c->...", centred, centred) / len(self.gain)
        centred /= np.sqrt(variance + self.variance_floor)[..., None]
        centred *= self.gain
        centred += self.bias
        return centred


def standardised(picture: Array) -> Array:
    """`picture` is (H, W, 3) RGB in 0..1."""
    return (picture.astype(np.float32) - MEAN) / DEVIATION


def patches_of(grid: Array, side: int) -> Array:
    """(H / side, W / side, C × side²): the input of a convolution whose stride is its side."""
    rows, columns = len(grid) // side, grid.shape[1] // side
    return grid.reshape(rows, side, columns, side, -1).transpose(0, 2, 4, 1, 3).reshape(rows, columns, -1)


def attended(queries: Array, keys: Array, values: Array) -> Array:
    """Scaled dot-product attention. Each array is (..., tokens, width)."""
    weights = attention_weights(queries, keys)
    return weights @ values / weights.sum(axis=-1, keepdims=True)


def attention_weights(queries: Array, keys: Array) -> Array:
    """The numerators of the softmax. Dividing the weighted values afterwards takes fewer divisions."""
    scores = (queries * np.float32(keys.shape[-1] ** -0.5)) @ keys.swapaxes(-1, -2)
    scores -= scores.max(axis=-1, keepdims=True)
    return np.exp(scores, out=scores)


def gelu(values: Array) -> Array:
    """x Φ(x), with the usual tanh for Φ. It is within 0.0005 of the error function, and far quicker."""
    gate = values * values
    gate *= np.float32(0.044715 * np.sqrt(2 / np.pi))
    gate += np.float32(np.sqrt(2 / np.pi))
    gate *= values
    np.tanh(gate, out=gate)
    gate += 1
    gate *= values
    gate *= np.float32(0.5)
    return gate


def resampled(positions: Array, rows: int, columns: int) -> Array:
    """A square grid of position embeddings, (side, side, C), at another size."""
    side = len(positions)
    down = _bicubic(side, rows) @ positions.reshape(side, -1)
    return _bicubic(side, columns) @ down.reshape(rows, side, -1)


def _bicubic(old_size: int, size: int) -> Array:
    """(size, old_size): the matrix that resamples by Keys' cubic, with a = −0.75 as in PyTorch."""
    a = -0.75
    places = (np.arange(size) + 0.5) * old_size / size - 0.5
    matrix = np.zeros((size, old_size), np.float32)
    for offset in (-1, 0, 1, 2):
        taps = np.floor(places).astype(int) + offset
        distance = abs(places - taps)
        near = (a + 2) * distance**3 - (a + 3) * distance**2 + 1
        far = a * (distance**3 - 5 * distance**2 + 8 * distance - 4)
        matrix[np.arange(size), taps.clip(0, old_size - 1)] += np.where(distance <= 1, near, far)
    return matrix
