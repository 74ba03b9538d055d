"""The memory of SAM 2 (Ravi et al. 2024) in NumPy, by which it finds an object again in another frame.

A frame's embedding and its mask are fused into a *memory*. The embedding of a new frame attends to several
memories, and the decoder then finds the object in it without a prompt.
"""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.machine import thread_count
from ...core.types import Array
from ...numerics.blas import one_blas_thread
from .layers import LayerNorm, Linear, Perceptron, Tensors, attended, gelu, patches_of

WIDTH = 256  # of a token of the embedding
MEMORY_WIDTH = 64
LAYERS = 4
VARIANCE_FLOOR = 1e-5  # in the attention
BANDS = 2  # of tokens, which threads share out
LONGEST_WAVE = 10_000
OLDEST_POINTER = 15  # frames
MASK_ODDS = 10  # what the network reads for a pixel of the mask. It reads the negative for all others


class Memory(NamedTuple):
    tokens: Array  # (side, side, MEMORY_WIDTH)
    pointer: Array  # (WIDTH,): what the decoder took the object for


class Attention(NamedTuple):
    """It has one head, and turns its queries and keys by their places (Su et al. 2021)."""

    query: Linear
    key: Linear
    output: Linear  # The values' projection is folded into this, so it is applied to fewer tokens.

    @classmethod
    def named(cls, tensors: Tensors, name: str) -> Self:
        query, key, value, output = (Linear.named(tensors, f"{name}.{letter}_proj") for letter in "qkvo")
        return cls(query, key, value.then(output))

    def keys_of(self, tokens: Array, turns: Array) -> Array:
        return _turned(self.key(tokens), turns)

    def __call__(self, queries: Array, turns: Array, keys: Array, values: Array) -> Array:
        return self.output(attended(_turned(self.query(queries), turns), keys, values))


class Layer(NamedTuple):
    among_tokens: Attention
    to_memories: Attention
    mlp: Perceptron
    norms: list[LayerNorm]

    @classmethod
    def numbered(cls, tensors: Tensors, number: int) -> Self:
        name = f"memory_attention.layers.{number}"
        return cls(
            Attention.named(tensors, f"{name}.self_attn"),
            Attention.named(tensors, f"{name}.cross_attn_image"),
            Perceptron([Linear.named(tensors, f"{name}.linear{step}") for step in (1, 2)]),
            [LayerNorm.named(tensors, f"{name}.layer_norm{step}", VARIANCE_FLOOR) for step in (1, 2, 3)],
        )

    def __call__(
        self, tokens: Array, keys: Array, values: Array, turns: Array, key_turns: Array, pool: Executor
    ) -> Array:
        """Each thread takes a band of the tokens."""
        normal = self.norms[0](tokens)
        own_keys, remembered_keys = pool.map(
            Attention.keys_of, (self.among_tokens, self.to_memories), (normal, keys), (turns, key_turns)
        )

        def updated(band: Array) -> Array:
            own = tokens[band] + self.among_tokens(normal[band], turns[band], own_keys, normal)
            own += self.to_memories(self.norms[1](own), turns[band], remembered_keys, values)
            return own + self.mlp(self.norms[2](own))

        return np.vstack(list(pool.map(updated, np.array_split(np.arange(len(tokens)), BANDS))))


class Fusion(NamedTuple):
    """A block of ConvNeXt (Liu et al. 2022)."""

    filters: Linear  # one of 7 × 7 for each channel
    norm: LayerNorm
    mlp_input: Linear
    mlp_output: Linear
    gain: Array

    @classmethod
    def numbered(cls, tensors: Tensors, number: int) -> Self:
        name = f"memory_encoder.memory_fuser.layers.{number}"
        return cls(
            Linear.named(tensors, f"{name}.depthwise_conv"),
            LayerNorm.named(tensors, f"{name}.layer_norm"),
            Linear.named(tensors, f"{name}.pointwise_conv1"),
            Linear.named(tensors, f"{name}.pointwise_conv2"),
            tensors[f"{name}.scale"],
        )

    def __call__(self, grid: Array) -> Array:
        filters = np.ascontiguousarray(self.filters.weight.T).reshape(7, 7, -1)
        filtered = np.einsum("yxcij,ijc->yxc", _patches(grid, 7), filters) + self.filters.bias
        return grid + self.gain * self.mlp_output(gelu(self.mlp_input(self.norm(filtered))))


class MemoryNetwork:
    def __init__(self, tensors: Tensors) -> None:
        name = "memory_encoder.mask_downsampler"
        self._halvings = [
            (Linear.named(tensors, f"{layer}.conv"), LayerNorm.named(tensors, f"{layer}.layer_norm"))
            for layer in (f"{name}.layers.{number}" for number in range(4))
        ]
        self._mask_projection = Linear.named(tensors, f"{name}.final_conv")
        self._picture_projection = Linear.named(tensors, "memory_encoder.feature_projection")
        self._fusions = [Fusion.numbered(tensors, number) for number in (0, 1)]
        self._projection = Linear.named(tensors, "memory_encoder.projection")
        self._pointer_head = Perceptron.named(tensors, "object_pointer_proj")
        self._no_pointer = tensors["no_object_pointer"][0]
        self._prompt_filter = Linear.named(tensors, "mask_downsample")

        self._layers = [Layer.numbered(tensors, number) for number in range(LAYERS)]
        self._last_norm = LayerNorm.named(tensors, "memory_attention.layer_norm", VARIANCE_FLOOR)
        self._ages = tensors["memory_temporal_positional_encoding"].reshape(-1, MEMORY_WIDTH)
        self._pointer_age = Linear.named(tensors, "temporal_positional_encoding_projection_layer")

    def as_prompt(self, mask: Array) -> Array:
        """A mask with the picture's size, as the log-odds that the decoder takes."""
        return self._prompt_filter(patches_of(mask, 4))[..., 0]

    def remembered(self, coarse: Array, mask: Array, token: Array | None) -> Memory:
        """`mask` has the picture's size, and goes from 0 to 1. `token` is None if no object was seen."""
        grid = (MASK_ODDS * (2 * mask[..., None] - 1)).astype(np.float32)
        for convolution, norm in self._halvings:
            patches = _patches(grid, 3)[::2, ::2]
            grid = gelu(norm(convolution(patches.reshape(*patches.shape[:2], -1))))
        grid = self._mask_projection(grid) + self._picture_projection(coarse)
        for fusion in self._fusions:
            grid = fusion(grid)
        return Memory(
            self._projection(grid), self._no_pointer if token is None else self._pointer_head(token)
        )

    def reminded(self, coarse: Array, given: Memory, recent: Sequence[Memory], elapsed: int) -> Array:
        """`coarse`, after it has attended to the memory of the `given` mask, and to up to six `recent` ones.

        The latest comes first. The mask was given `elapsed` steps ago.
        """
        memories = [given, *recent]
        slots = self._ages[[-1, *range(len(recent))]]
        ages = np.minimum([elapsed, *range(1, len(memories))], OLDEST_POINTER) / OLDEST_POINTER
        angles = (ages[:, None] * _frequencies(WIDTH // 4).repeat(2)).astype(np.float32)
        pointer_places = self._pointer_age(np.hstack([np.sin(angles), np.cos(angles)]))
        pointers = np.reshape([one.pointer for one in memories], (-1, MEMORY_WIDTH))

        values = np.vstack([*(one.tokens.reshape(-1, MEMORY_WIDTH) for one in memories), pointers])
        places = [
            _places(len(one.tokens), MEMORY_WIDTH) + slot for one, slot in zip(memories, slots, strict=True)
        ]
        keys = values + np.vstack([*places, pointer_places.repeat(WIDTH // MEMORY_WIDTH, axis=0)])
        unturned = np.ones((len(pointers), WIDTH // 2), np.complex64)
        key_turns = np.vstack([*(_turns(len(one.tokens)) for one in memories), unturned])

        tokens = coarse.reshape(-1, WIDTH) + np.float32(0.1) * _places(len(coarse), WIDTH)
        with one_blas_thread(), ThreadPoolExecutor(min(thread_count(), BANDS)) as pool:
            for layer in self._layers:
                tokens = layer(tokens, keys, values, _turns(len(coarse)), key_turns, pool)
        return self._last_norm(tokens).reshape(coarse.shape)


def _patches(grid: Array, side: int) -> Array:
    """(H, W, C, side, side): what is around each token."""
    padded = np.pad(grid, [(side // 2, side // 2)] * 2 + [(0, 0)])
    return sliding_window_view(padded, (side, side), axis=(0, 1))


def _frequencies(count: int) -> Array:
    return LONGEST_WAVE ** -(np.arange(count) / count)


@cache
def _places(side: int, width: int) -> Array:
    """(side², width): the sines and cosines of each token's row, and then of its column."""
    shares = (np.indices((side, side)).reshape(2, -1).T + 1) / side
    angles = 2 * np.pi * shares[..., None] * _frequencies(width // 4)
    return np.stack([np.sin(angles), np.cos(angles)], axis=3).reshape(-1, width).astype(np.float32)


@cache
def _turns(side: int) -> Array:
    """(side², WIDTH / 2) complex: how far each pair of a token's numbers is turned, by its place."""
    places = np.indices((side, side))[::-1].reshape(2, -1).T
    return np.exp(1j * places[..., None] * _frequencies(WIDTH // 4)).reshape(side**2, -1).astype(np.complex64)


def _turned(tokens: Array, turns: Array) -> Array:
    return (tokens.view(np.complex64) * turns).view(np.float32)
