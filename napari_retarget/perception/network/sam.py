"""SAM 2 (Ravi et al. 2024) in NumPy: from a picture's embedding and a prompt to masks.

Each click becomes a token, and so does each mask that is asked for. Those tokens and the picture's attend
to each other in turn. A mask is then the product of its token with the picture's, enlarged fourfold.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from ...core.libraries import special
from ...core.types import Array, Mask
from ...numerics.reduce import stretched
from .hiera import Embedding, Hiera
from .layers import LayerNorm, Linear, Perceptron, Tensors, attended, gelu, patches_of
from .memory import Memory, MemoryNetwork

EXCLUDE, INCLUDE, TOP_LEFT, BOTTOM_RIGHT = range(4)  # what a point of a prompt means
HEADS = 8
MASKS = 4
VARIANCE_FLOOR = 1e-5  # in the transformer


class Point(NamedTuple):
    down: float  # as a share of the picture's side
    across: float
    meaning: int


class Masks(NamedTuple):
    """The first answers a prompt that leaves no doubt. The others are three readings of one that does."""

    odds: Array  # (MASKS, side / 4, side / 4): log-odds
    overlaps: Array  # (MASKS,): how well the network expects each to match a true mask


class Recall(NamedTuple):
    """A remembered object, as it is found in another picture."""

    odds: Array  # (side / 4, side / 4): log-odds
    overlap: float  # how well the network expects that to match the true mask
    presence: float  # the log-odds that the object is there at all
    token: Array | None  # what the mask was made from, if the object is there


class _Answer(NamedTuple):
    masks: Masks
    tokens: Array  # (MASKS, 256): what each mask was made from
    presence: float

    def best(self) -> Recall:
        """Of the three readings."""
        best = 1 + self.masks.overlaps[1:].argmax()
        token = self.tokens[best] if self.presence > 0 else None
        return Recall(self.masks.odds[best], float(self.masks.overlaps[best]), self.presence, token)


def joined(answers: Sequence[Masks]) -> Masks:
    return Masks(*map(np.concatenate, zip(*answers, strict=True)))


class Attention(NamedTuple):
    query: Linear
    key: Linear
    value: Linear
    output: Linear

    @classmethod
    def named(cls, tensors: Tensors, name: str) -> Self:
        return cls(*(Linear.named(tensors, f"{name}.{letter}_proj") for letter in "qkvo"))

    def __call__(self, queries: Array, keys: Array, values: Array) -> Array:
        mixed = attended(*map(_by_heads, (self.query(queries), self.key(keys), self.value(values))))
        return self.output(mixed.swapaxes(0, 1).reshape(len(queries), -1))

    def of_few(self, queries: Array, keys: Array, values: Array) -> Array:
        """The same for a few queries. The projections of the many keys and values are folded into theirs."""
        probes = _by_heads(self.query(queries)) @ _head_weights(self.key)
        # The keys' bias is the same for all, and drops out.
        scores = probes.reshape(-1, keys.shape[1]) @ keys.T
        gathered = (self._softmax(scores) @ values).reshape(probes.shape)
        mixed = gathered @ _head_weights(self.value).swapaxes(1, 2)
        return self.output(mixed.swapaxes(0, 1).reshape(len(queries), -1) + self.value.bias)

    def to_few(self, queries: Array, keys: Array, values: Array) -> Array:
        """The same for a few keys. The projections of the many queries and outputs are folded into theirs."""
        keys = _by_heads(self.key(keys))
        scores = (keys @ _head_weights(self.query)).reshape(-1, queries.shape[1]) @ queries.T
        scores = scores.reshape(HEADS, -1, len(queries)) + keys @ self.query.bias.reshape(HEADS, -1, 1)
        outputs = _by_heads(self.value(values)) @ self.output.weight.T.reshape(HEADS, keys.shape[2], -1)
        mixed = self._softmax(scores).reshape(-1, len(queries)).T @ outputs.reshape(-1, outputs.shape[2])
        mixed += self.output.bias
        return mixed

    def _softmax(self, scores: Array) -> Array:
        """Over axis 1."""
        return special.softmax(scores * np.float32((len(self.key.bias) / HEADS) ** -0.5), axis=1)


def _by_heads(tokens: Array) -> Array:
    """(HEADS, tokens, the width of a head)."""
    return tokens.reshape(len(tokens), HEADS, -1).swapaxes(0, 1)


def _head_weights(layer: Linear) -> Array:
    """(HEADS, the width of a head, inputs)."""
    return layer.weight.reshape(HEADS, -1, layer.weight.shape[1])


class TwoWayBlock(NamedTuple):
    among_tokens: Attention
    to_picture: Attention
    mlp: Perceptron
    to_tokens: Attention
    norms: list[LayerNorm]
    is_first: bool

    @classmethod
    def numbered(cls, tensors: Tensors, number: int) -> Self:
        name = f"mask_decoder.transformer.layers.{number}"
        return cls(
            Attention.named(tensors, f"{name}.self_attn"),
            Attention.named(tensors, f"{name}.cross_attn_token_to_image"),
            Perceptron.named(tensors, f"{name}.mlp"),
            Attention.named(tensors, f"{name}.cross_attn_image_to_token"),
            [LayerNorm.named(tensors, f"{name}.layer_norm{step}", VARIANCE_FLOOR) for step in (1, 2, 3, 4)],
            number == 0,
        )

    def __call__(self, tokens: Array, picture: Array, prompt: Array, places: Array) -> tuple[Array, Array]:
        """The `prompt` is added to the `tokens`, and the `places` to the `picture`, wherever they attend."""
        if self.is_first:
            tokens = self.among_tokens(tokens, tokens, tokens)
        else:
            tokens = tokens + self.among_tokens(tokens + prompt, tokens + prompt, tokens)
        placed = picture + places
        tokens = self.norms[0](tokens)
        tokens = self.norms[1](tokens + self.to_picture.of_few(tokens + prompt, placed, picture))
        tokens = self.norms[2](tokens + self.mlp(tokens))
        return tokens, self.norms[3](picture + self.to_tokens.to_few(placed, tokens + prompt, tokens))


class Enlargement(NamedTuple):
    """A transposed convolution that makes four tokens of each."""

    weight: Array  # (inputs, outputs, 2, 2) in the file, and (inputs, 2 × 2 × outputs) here
    bias: Array

    @classmethod
    def named(cls, tensors: Tensors, name: str) -> Self:
        weight = tensors[f"{name}.weight"]
        return cls(weight.transpose(0, 2, 3, 1).reshape(len(weight), -1), tensors[f"{name}.bias"])

    def __call__(self, grid: Array) -> Array:
        side = len(grid)
        squares = (grid.reshape(side * side, -1) @ self.weight).reshape(side, side, 2, 2, -1)
        return squares.swapaxes(1, 2).reshape(2 * side, 2 * side, -1) + self.bias


class PromptEncoder:
    def __init__(self, tensors: Tensors) -> None:
        self._frequencies = tensors["prompt_encoder.shared_embedding.positional_embedding"]
        self._meanings = tensors["prompt_encoder.point_embed.weight"]
        self._end = tensors["prompt_encoder.not_a_point_embed.weight"]
        self._no_mask = tensors["prompt_encoder.no_mask_embed.weight"]
        name = "prompt_encoder.mask_embed"
        self._convolutions = [Linear.named(tensors, f"{name}.conv{number}") for number in (1, 2, 3)]
        self._norms = [LayerNorm.named(tensors, f"{name}.layer_norm{number}") for number in (1, 2)]
        self.grid_places = cache(self._grid_places)

    def points(self, points: Sequence[Point]) -> Array:
        if not points:
            return np.vstack([self._end, self._end])
        table = np.array(points).reshape(-1, 3)
        return np.vstack([self._waves(table[:, :2]) + self._meanings[table[:, 2].astype(int)], self._end])

    def mask(self, odds: Array | None) -> Array:
        """What is added to the picture's tokens."""
        if odds is None:
            return self._no_mask
        grid = odds[..., None].astype(np.float32)
        for convolution, norm in zip(self._convolutions, self._norms, strict=False):
            grid = gelu(norm(convolution(patches_of(grid, 2))))
        return self._convolutions[-1](grid)

    def _grid_places(self, side: int) -> Array:
        return self._waves((np.indices((side, side)).reshape(2, -1).T + 0.5) / side)

    def _waves(self, places: Array) -> Array:
        angles = 2 * np.pi * (2 * places[:, ::-1] - 1) @ self._frequencies
        return np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float32)


class Sam:
    def __init__(self, tensors: Tensors) -> None:
        self.encoder = Hiera(tensors)
        self._prompts = PromptEncoder(tensors)
        self._no_memory = tensors["no_memory_embedding"]
        name = "mask_decoder"
        self._questions = np.vstack(
            [tensors[f"{name}.{kind}.weight"] for kind in ("obj_score_token", "iou_token", "mask_tokens")]
        )
        self._blocks = [TwoWayBlock.numbered(tensors, number) for number in (0, 1)]
        self._last_attention = Attention.named(tensors, f"{name}.transformer.final_attn_token_to_image")
        self._last_norm = LayerNorm.named(
            tensors, f"{name}.transformer.layer_norm_final_attn", VARIANCE_FLOOR
        )
        self._enlargements = [Enlargement.named(tensors, f"{name}.upscale_conv{number}") for number in (1, 2)]
        self._enlarged_norm = LayerNorm.named(tensors, f"{name}.upscale_layer_norm")
        self._mask_heads = [
            Perceptron.named(tensors, f"{name}.output_hypernetworks_mlps.{number}") for number in range(MASKS)
        ]
        self._overlap_head = Perceptron.named(tensors, f"{name}.iou_prediction_head")
        self._presence_head = Perceptron.named(tensors, f"{name}.pred_obj_score_head")
        self._memory = MemoryNetwork(tensors)

    def masks(self, embedding: Embedding, points: Sequence[Point], earlier: Array | None = None) -> Masks:
        """`earlier` is the log-odds of a mask that the points correct."""
        unreminded = embedding._replace(coarse=embedding.coarse + self._no_memory)
        return self._answer(unreminded, points, earlier).masks

    def recall(self, embedding: Embedding, given: Memory, recent: Sequence[Memory], elapsed: int) -> Recall:
        """Find a remembered object. The arguments are those of `MemoryNetwork.reminded`."""
        reminded = self._memory.reminded(embedding.coarse, given, recent, elapsed)
        return self._answer(embedding._replace(coarse=reminded)).best()

    def memory_of_mask(self, embedding: Embedding, mask: Mask) -> Memory:
        """`mask` has the picture's size."""
        answer = self._answer(embedding, earlier=self._memory.as_prompt(mask.astype(np.float32)))
        return self._memory.remembered(embedding.coarse, mask, answer.best().token)

    def memory_of_recall(self, embedding: Embedding, recall: Recall) -> Memory:
        side = 4 * len(recall.odds)
        chances = special.expit(stretched(recall.odds, (side, side)))
        return self._memory.remembered(embedding.coarse, chances, recall.token)

    def _answer(
        self, embedding: Embedding, points: Sequence[Point] = (), earlier: Array | None = None
    ) -> _Answer:
        """The `embedding` has been told what there is to remember."""
        side = len(embedding.coarse)
        picture = (embedding.coarse + self._prompts.mask(earlier)).reshape(side * side, -1)
        places = self._prompts.grid_places(side)
        tokens = prompt = np.vstack([self._questions, self._prompts.points(points)])
        for block in self._blocks:
            tokens, picture = block(tokens, picture, prompt, places)
        tokens = self._last_norm(
            tokens + self._last_attention.of_few(tokens + prompt, picture + places, picture)
        )
        overlap_token, mask_tokens = tokens[1], tokens[2 : 2 + MASKS]

        middle = self._enlargements[0](picture.reshape(side, side, -1)) + embedding.middle
        fine = gelu(self._enlargements[1](gelu(self._enlarged_norm(middle))) + embedding.fine)
        filters = np.array([head(token) for head, token in zip(self._mask_heads, mask_tokens, strict=True)])
        odds = (filters @ fine.reshape(-1, fine.shape[2]).T).reshape(MASKS, len(fine), len(fine))
        masks = Masks(odds, special.expit(self._overlap_head(overlap_token)))
        return _Answer(masks, mask_tokens, float(self._presence_head(tokens[0])[0]))
