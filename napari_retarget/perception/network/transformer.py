"""The forward pass of DINOv2's small vision transformer (Oquab et al. 2023), in NumPy.

The picture is cut into patches, and each patch becomes a token. One more token, the class token, stands
for the whole picture. Twelve blocks then mix the tokens by attention.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.machine import thread_count
from ...core.progress import Progress
from ...core.types import Array, Shape
from ...numerics.blas import one_blas_thread

PATCH = 14  # pixels
WIDTH = 384  # numbers in a token
HEADS = 6
BLOCKS = 12
TRAINED_GRID = 37  # patches along each side of the pictures that the position embeddings were made for
MEAN = np.array([0.485, 0.456, 0.406], np.float32)  # of ImageNet's colours, which the network expects
DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)
VARIANCE_FLOOR = 1e-6
MOST_THREADS = 4  # more would leave each too few tokens to multiply efficiently


class Linear(NamedTuple):
    weight: Array  # (outputs, inputs)
    bias: Array

    def __call__(self, values: Array) -> Array:
        outputs = values @ self.weight.T
        outputs += self.bias
        return outputs


class LayerNorm(NamedTuple):
    gain: Array
    bias: Array

    def __call__(self, tokens: Array) -> Array:
        centred = tokens - tokens.mean(axis=1, keepdims=True)
        variance = np.einsum("nc,nc->n", centred, centred) / WIDTH
        centred /= np.sqrt(variance + VARIANCE_FLOOR)[:, None]
        centred *= self.gain
        centred += self.bias
        return centred


class Block(NamedTuple):
    attention_norm: LayerNorm
    query: Linear
    key: Linear
    value: Linear
    attention_output: Linear
    attention_scale: Array
    mlp_norm: LayerNorm
    mlp_input: Linear
    mlp_output: Linear
    mlp_scale: Array


class Activations(NamedTuple):
    """What each block gave. The class token is the first token, and the patches follow row by row."""

    tokens: Array  # (blocks, 1 + patches, WIDTH)
    attention: Array  # (blocks, HEADS, 1 + patches): the share of the class token's attention that each gets


class Transformer:
    def __init__(self, tensors: Mapping[str, Array]) -> None:
        """`tensors` are the contents of the model's safetensors file."""
        projection = Linear(*_pair(tensors, "embeddings.patch_embeddings.projection"))
        self._projection = projection._replace(weight=projection.weight.reshape(WIDTH, -1))
        positions = tensors["embeddings.position_embeddings"][0]
        self._class_token = tensors["embeddings.cls_token"][0] + positions[:1]
        self._positions = positions[1:].reshape(TRAINED_GRID, TRAINED_GRID, WIDTH)
        self._blocks = [_block(tensors, f"encoder.layer.{number}") for number in range(BLOCKS)]
        self.final_norm = LayerNorm(*_pair(tensors, "layernorm"))

    def __call__(self, picture: Array, progress: Progress) -> Activations:
        """`picture` is (H, W, 3) RGB in 0..1, and its sides are multiples of `PATCH`.

        Each thread takes a band of the tokens. That beats the threads of BLAS, which share out only the
        matrix products, and which spin while they wait.
        """
        tokens = self._embedded(picture)
        threads = min(thread_count(), MOST_THREADS, len(tokens))
        bands = [slice(*ends) for ends in pairwise(np.linspace(0, len(tokens), threads + 1).astype(int))]
        projected = np.empty((3, HEADS, len(tokens), WIDTH // HEADS), np.float32)
        outputs = np.empty((BLOCKS, *tokens.shape), np.float32)
        attention = np.empty((BLOCKS, HEADS, len(tokens)), np.float32)
        with one_blas_thread(), ThreadPoolExecutor(threads) as pool:
            for number, block in enumerate(self._blocks):
                progress(number / BLOCKS, "Looking at the picture")
                list(pool.map(partial(_project, block, tokens, projected), bands))
                list(pool.map(partial(_update, block, tokens, projected), bands))
                outputs[number] = tokens
                attention[number] = _class_attention(projected)
        return Activations(outputs, attention)

    def _embedded(self, picture: Array) -> Array:
        rows, columns = len(picture) // PATCH, picture.shape[1] // PATCH
        standard = (picture.astype(np.float32) - MEAN) / DEVIATION
        patches = standard.reshape(rows, PATCH, columns, PATCH, 3).transpose(0, 2, 4, 1, 3)
        tokens = self._projection(patches.reshape(rows * columns, -1))
        return np.vstack([self._class_token, tokens + self._resampled_positions((rows, columns))])

    def _resampled_positions(self, grid: Shape) -> Array:
        down = _bicubic(grid[0]) @ self._positions.reshape(TRAINED_GRID, -1)
        across = _bicubic(grid[1]) @ down.reshape(grid[0], TRAINED_GRID, WIDTH)
        return across.reshape(-1, WIDTH)


def _project(block: Block, tokens: Array, projected: Array, band: slice) -> None:
    """Write the queries, the keys and the values of a band of tokens into `projected`."""
    normal = block.attention_norm(tokens[band])
    for place, layer in zip(projected, (block.query, block.key, block.value), strict=True):
        place[:, band] = layer(normal).reshape(len(normal), HEADS, -1).swapaxes(0, 1)


def _update(block: Block, tokens: Array, projected: Array, band: slice) -> None:
    """Add to a band of tokens what they attend to, and then what the block's perceptron makes of that."""
    attended = []
    for queries, keys, values in projected.swapaxes(0, 1):
        weights = _attention_weights(queries[band], keys)
        attended.append(weights @ values / weights.sum(axis=1, keepdims=True))
    tokens[band] += block.attention_scale * block.attention_output(np.hstack(attended))
    hidden = _gelu(block.mlp_input(block.mlp_norm(tokens[band])))
    tokens[band] += block.mlp_scale * block.mlp_output(hidden)


def _attention_weights(queries: Array, keys: Array) -> Array:
    """The numerators of the softmax. Dividing the weighted values afterwards takes fewer divisions."""
    scores = (queries * np.float32(keys.shape[1] ** -0.5)) @ keys.T
    scores -= scores.max(axis=1, keepdims=True)
    return np.exp(scores, out=scores)


def _class_attention(projected: Array) -> Array:
    weights = np.vstack([_attention_weights(query[:1], keys) for query, keys, _ in projected.swapaxes(0, 1)])
    return weights / weights.sum(axis=1, keepdims=True)


def _gelu(values: Array) -> Array:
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


def _bicubic(size: int) -> Array:
    """(size, TRAINED_GRID): the matrix that resamples by Keys' cubic, with a = −0.75 as in PyTorch."""
    a = -0.75
    places = (np.arange(size) + 0.5) * TRAINED_GRID / size - 0.5
    matrix = np.zeros((size, TRAINED_GRID), np.float32)
    for offset in (-1, 0, 1, 2):
        taps = np.floor(places).astype(int) + offset
        distance = abs(places - taps)
        near = (a + 2) * distance**3 - (a + 3) * distance**2 + 1
        far = a * (distance**3 - 5 * distance**2 + 8 * distance - 4)
        matrix[np.arange(size), taps.clip(0, TRAINED_GRID - 1)] += np.where(distance <= 1, near, far)
    return matrix


def _pair(tensors: Mapping[str, Array], name: str) -> tuple[Array, Array]:
    return tensors[f"{name}.weight"], tensors[f"{name}.bias"]


def _block(tensors: Mapping[str, Array], name: str) -> Block:
    return Block(
        attention_norm=LayerNorm(*_pair(tensors, f"{name}.norm1")),
        query=Linear(*_pair(tensors, f"{name}.attention.attention.query")),
        key=Linear(*_pair(tensors, f"{name}.attention.attention.key")),
        value=Linear(*_pair(tensors, f"{name}.attention.attention.value")),
        attention_output=Linear(*_pair(tensors, f"{name}.attention.output.dense")),
        attention_scale=tensors[f"{name}.layer_scale1.lambda1"],
        mlp_norm=LayerNorm(*_pair(tensors, f"{name}.norm2")),
        mlp_input=Linear(*_pair(tensors, f"{name}.mlp.fc1")),
        mlp_output=Linear(*_pair(tensors, f"{name}.mlp.fc2")),
        mlp_scale=tensors[f"{name}.layer_scale2.lambda1"],
    )
