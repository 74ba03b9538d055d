"""The forward pass of Hiera (Ryali et al. 2023), which is the image encoder of SAM 2, in NumPy.

Tokens lie on a grid, and attend to those in their own window. Each of the four stages starts by halving
the grid's sides and doubling the tokens' width.
"""

from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.machine import thread_count
from ...core.progress import Progress
from ...core.types import Array
from ...numerics.blas import one_blas_thread
from .layers import MOST_THREADS, LayerNorm, Linear, Tensors, attended, gelu, resampled, standardised

PATCH = 7  # pixels. Patches overlap
STRIDE = 4
HEAD_WIDTH = 96
WINDOWS = 8, 8, 4, 4, 14, None, 14, None, 14, None, 14, 7  # each block's, in tokens. None is the whole grid
LAST_BLOCKS = 0, 2, 9, 11  # of the stages
TOKENS_AT_ONCE = 800  # so that a thread's work stays in its core's cache
BACKBONE = "vision_encoder.backbone"


class Embedding(NamedTuple):
    """A picture as the decoder reads it. Each grid has half the sides of the one before."""

    fine: Array  # (side / 4, side / 4, 32)
    middle: Array  # (side / 8, side / 8, 64)
    coarse: Array  # (side / 16, side / 16, 256)


class Block(NamedTuple):
    attention_norm: LayerNorm
    projection: Linear  # to queries, keys and values
    attention_output: Linear
    mlp_norm: LayerNorm
    mlp_input: Linear
    mlp_output: Linear
    widening: Linear | None  # only in a block that starts a stage
    window: int | None

    @classmethod
    def numbered(cls, tensors: Tensors, number: int) -> Self:
        name = f"{BACKBONE}.blocks.{number}"
        return cls(
            attention_norm=LayerNorm.named(tensors, f"{name}.layer_norm1"),
            projection=Linear.named(tensors, f"{name}.attn.qkv"),
            attention_output=Linear.named(tensors, f"{name}.attn.proj"),
            mlp_norm=LayerNorm.named(tensors, f"{name}.layer_norm2"),
            mlp_input=Linear.named(tensors, f"{name}.mlp.proj_in"),
            mlp_output=Linear.named(tensors, f"{name}.mlp.proj_out"),
            widening=Linear.named(tensors, f"{name}.proj") if number - 1 in LAST_BLOCKS else None,
            window=WINDOWS[number],
        )

    def __call__(self, tokens: Array, pool: Executor) -> Array:
        """`tokens` is (side, side, width). The threads share it out in bands of rows."""
        side = len(tokens)
        projected = np.empty((side, side, len(self.projection.bias)), np.float32)

        def project(band: slice) -> Array:
            normal = self.attention_norm(tokens[band])
            projected[band] = self.projection(normal)
            return tokens[band] if self.widening is None else _pooled(self.widening(normal))

        def attend(band: slice) -> Array:
            queries = projected[band, :, : len(self.attention_output.bias)]
            if self.window is None:
                return _attended_in(queries, projected)
            return _attended_by_windows(
                projected[band], self.projection.bias, self.window, self.widening is not None
            )

        def update(band: slice) -> Array:
            updated = shortcut[band] + self.attention_output(mixed[band])
            updated += self.mlp_output(gelu(self.mlp_input(self.mlp_norm(updated))))
            return updated

        shortcut = np.concatenate(list(pool.map(project, _bands(side, 2))))
        mixed = np.concatenate(list(pool.map(attend, _bands(side, self.window or 1))))
        return np.concatenate(list(pool.map(update, _bands(len(shortcut), 1))))


class Hiera:
    def __init__(self, tensors: Tensors) -> None:
        self._projection = Linear.named(tensors, f"{BACKBONE}.patch_embed.projection")
        self._positions = tensors[f"{BACKBONE}.pos_embed"][0].transpose(1, 2, 0)
        self._window_positions = tensors[f"{BACKBONE}.pos_embed_window"][0].transpose(1, 2, 0)
        self._blocks = [Block.numbered(tensors, number) for number in range(len(WINDOWS))]
        coarsest, coarse, middle, fine = (
            Linear.named(tensors, f"vision_encoder.neck.convs.{number}") for number in range(4)
        )
        fine = fine.then(Linear.named(tensors, "mask_decoder.conv_s0"))
        middle = middle.then(Linear.named(tensors, "mask_decoder.conv_s1"))
        self._necks = fine, middle, coarse, coarsest

    def __call__(self, picture: Array, progress: Progress) -> Embedding:
        """`picture` is (side, side, 3) RGB in 0..1, and its side is a multiple of 32."""
        stages = []
        with one_blas_thread(), ThreadPoolExecutor(min(thread_count(), MOST_THREADS)) as pool:
            tokens = self._embedded(picture)
            for number, block in enumerate(self._blocks):
                progress(number / len(self._blocks), "Looking for outlines")
                tokens = block(tokens, pool)
                if number in LAST_BLOCKS:
                    stages.append(tokens)
            fine, middle, coarse, coarsest = pool.map(Linear.__call__, self._necks, stages)
        return Embedding(fine, middle, coarse + coarsest.repeat(2, axis=0).repeat(2, axis=1))

    def _embedded(self, picture: Array) -> Array:
        padded = np.pad(standardised(picture), [(PATCH // 2, PATCH // 2)] * 2 + [(0, 0)])
        patches = sliding_window_view(padded, (PATCH, PATCH), axis=(0, 1))[::STRIDE, ::STRIDE]
        side = len(patches)
        tokens = self._projection(patches.reshape(side, side, -1))
        repeats = side // len(self._window_positions)
        tokens += resampled(self._positions, side, side)
        tokens += np.tile(self._window_positions, (repeats, repeats, 1))
        return tokens


def _bands(side: int, multiple: int) -> list[slice]:
    """Bands of a square grid's rows, as many for each thread. Each starts at a `multiple`."""
    threads = min(thread_count(), MOST_THREADS)
    count = threads * max(1, round(side * side / (threads * TOKENS_AT_ONCE)))
    edges = np.unique(np.rint(np.linspace(0, -(-side // multiple), count + 1)).astype(int)) * multiple
    return [slice(top, bottom) for top, bottom in pairwise(edges.tolist())]


def _attended_by_windows(projected: Array, padding: Array, window: int, pools: bool) -> Array:
    """A window that overhangs the grid is filled up with tokens that hold `padding`."""
    height, width, depth = projected.shape
    rows, columns = -(-height // window), -(-width // window)
    if (rows * window, columns * window) != (height, width):
        padded = np.tile(padding, (rows * window, columns * window, 1))
        padded[:height, :width] = projected
        projected = padded
    windows = projected.reshape(rows, window, columns, window, depth).swapaxes(1, 2)
    queries = windows[..., : depth // 3]
    if pools:
        queries, height, width = _pooled(queries), height // 2, width // 2
    mixed = _attended_in(queries, windows).swapaxes(1, 2)
    return mixed.reshape(rows * mixed.shape[1], -1, depth // 3)[:height, :width]


def _attended_in(queries: Array, projected: Array) -> Array:
    """What grids of `queries` take from grids of `projected` tokens. Each is (..., rows, columns, width)."""
    _, keys, values = np.split(projected, 3, axis=-1)
    mixed = attended(_by_heads(queries), _by_heads(keys), _by_heads(values))
    return mixed.swapaxes(-2, -3).reshape(queries.shape)


def _by_heads(grids: Array) -> Array:
    """(..., heads, tokens, HEAD_WIDTH)."""
    return grids.reshape(*grids.shape[:-3], -1, grids.shape[-1] // HEAD_WIDTH, HEAD_WIDTH).swapaxes(-2, -3)


def _pooled(grids: Array) -> Array:
    """The maximum of each square of four tokens."""
    rows = np.maximum(grids[..., ::2, :, :], grids[..., 1::2, :, :])
    return np.maximum(rows[..., ::2, :], rows[..., 1::2, :])
