"""The forward pass of DINOv2's small vision transformer (Oquab et al. 2023), in NumPy.

The picture is cut into patches, and each patch becomes a token. One more token, the class token, stands
for the whole picture. Twelve blocks then mix the tokens by attention.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core.machine import importing, thread_count
from ...core.progress import Progress
from ...core.types import Array
from ...numerics.blas import one_blas_thread
from .layers import (
    MOST_THREADS,
    LayerNorm,
    Linear,
    Tensors,
    attended,
    attention_weights,
    gelu,
    patches_of,
    resampled,
    standardised,
)

PATCH = 14  # pixels
WIDTH = 384  # numbers in a token
HEADS = 6
BLOCKS = 12
TRAINED_GRID = 37  # patches along each side of the pictures that the position embeddings were made for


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
    def __init__(self, tensors: Tensors) -> None:
        self._projection = Linear.named(tensors, "embeddings.patch_embeddings.projection")
        positions = tensors["embeddings.position_embeddings"][0]
        self._class_token = tensors["embeddings.cls_token"][0] + positions[:1]
        self._positions = positions[1:].reshape(TRAINED_GRID, TRAINED_GRID, WIDTH)
        self._blocks = [_block(tensors, f"encoder.layer.{number}") for number in range(BLOCKS)]
        self.final_norm = LayerNorm.named(tensors, "layernorm")

    @one_blas_thread()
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
        with ThreadPoolExecutor(threads) as pool:
            for number, block in enumerate(self._blocks):
                progress(number / BLOCKS, "Looking at the picture")
                for_each = map if importing.is_set() else pool.map
                list(for_each(partial(_project, block, tokens, projected), bands))
                list(for_each(partial(_update, block, tokens, projected), bands))
                outputs[number] = tokens
                attention[number] = _class_attention(projected)
        return Activations(outputs, attention)

    def _embedded(self, picture: Array) -> Array:
        tokens = self._projection(patches_of(standardised(picture), PATCH))
        tokens += resampled(self._positions, len(tokens), tokens.shape[1])
        return np.vstack([self._class_token, tokens.reshape(-1, WIDTH)])


def _project(block: Block, tokens: Array, projected: Array, band: slice) -> None:
    """Write the queries, the keys and the values of a band of tokens into `projected`."""
    normal = block.attention_norm(tokens[band])
    for place, layer in zip(projected, (block.query, block.key, block.value), strict=True):
        place[:, band] = layer(normal).reshape(len(normal), HEADS, -1).swapaxes(0, 1)


def _update(block: Block, tokens: Array, projected: Array, band: slice) -> None:
    """Add to a band of tokens what they attend to, and then what the block's perceptron makes of that."""
    queries, keys, values = projected
    heads = attended(queries[:, band], keys, values).swapaxes(0, 1).reshape(-1, WIDTH)
    tokens[band] += block.attention_scale * block.attention_output(heads)
    hidden = gelu(block.mlp_input(block.mlp_norm(tokens[band])))
    tokens[band] += block.mlp_scale * block.mlp_output(hidden)


def _class_attention(projected: Array) -> Array:
    queries, keys, _ = projected
    weights = attention_weights(queries[:, :1], keys)[:, 0]
    return weights / weights.sum(axis=1, keepdims=True)


def _block(tensors: Tensors, name: str) -> Block:
    return Block(
        attention_norm=LayerNorm.named(tensors, f"{name}.norm1"),
        query=Linear.named(tensors, f"{name}.attention.attention.query"),
        key=Linear.named(tensors, f"{name}.attention.attention.key"),
        value=Linear.named(tensors, f"{name}.attention.attention.value"),
        attention_output=Linear.named(tensors, f"{name}.attention.output.dense"),
        attention_scale=tensors[f"{name}.layer_scale1.lambda1"],
        mlp_norm=LayerNorm.named(tensors, f"{name}.norm2"),
        mlp_input=Linear.named(tensors, f"{name}.mlp.fc1"),
        mlp_output=Linear.named(tensors, f"{name}.mlp.fc2"),
        mlp_scale=tensors[f"{name}.layer_scale2.lambda1"],
    )
