"""Where every LUT and every bit of a tree lies. The only place that computes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from hidm.golden.layers import Layer


@dataclass(frozen=True, eq=False)
class Branch:
    """One child position of a layer's LUTs: a field of the LUT word."""

    layer: int
    offset: int
    bits: int
    luts: np.ndarray  # for each LUT of the parent layer, its child's number in `layer`

    def field(self, words: np.ndarray) -> np.ndarray:
        return words >> self.offset & (1 << self.bits) - 1


@dataclass(frozen=True, eq=False)
class LayerShape:
    """A layer's LUTs, numbered by their first symbol. Layers are indexed from 0 here."""

    index: int
    fan_out: int
    constraint_bits: int
    data_bits: int
    word_bits: int  # the paper's u
    mirrored: bool
    symbols_per_lut: int
    first_symbols: np.ndarray
    branches: tuple[Branch, ...]  # empty at a leaf
    data_offset: int  # the input bit at which LUT 0's data field starts

    @property
    def luts(self) -> int:
        """The paper's T."""
        return len(self.first_symbols)

    @property
    def address_bits(self) -> int:
        """The paper's v."""
        return self.constraint_bits + self.data_bits

    @property
    def children(self) -> tuple[int, ...]:
        return tuple(branch.layer for branch in self.branches)

    @property
    def data_slice(self) -> slice:
        """The input bits that this layer takes."""
        return slice(self.data_offset, self.data_offset + self.luts * self.data_bits)

    @property
    def field_bits(self) -> tuple[int, ...]:
        """The width of each child's field, or at a leaf each symbol's, in a LUT word."""
        if self.branches:
            return tuple(branch.bits for branch in self.branches)
        return (self.word_bits // self.fan_out,) * self.fan_out

    def split(self, words: np.ndarray) -> list[np.ndarray]:
        """LUT words as their fields, child 0 (the lowest bits) first."""
        offsets = accumulate(self.field_bits, initial=0)
        return [
            words >> offset & (1 << bits) - 1
            for offset, bits in zip(offsets, self.field_bits, strict=False)
        ]


@dataclass(frozen=True, eq=False)
class Layout:
    layers: tuple[LayerShape, ...]
    symbols: int
    shaped_bits: int  # per symbol
    input_bits: int

    def output_offsets(self, leaf: LayerShape) -> np.ndarray:
        """The output bit at which each LUT of a leaf layer starts."""
        return leaf.first_symbols * self.shaped_bits

    def heights(self, latencies: Sequence[int] | None = None) -> list[int]:
        """Clocks from the symbols up through each layer; by default a layer takes one.

        No layer lies below an earlier one, since the data bits meet the layers in their order.
        """
        heights: list[int] = []
        for shape, latency in zip(self.layers, latencies or [1] * len(self.layers), strict=True):
            below = max((heights[child] for child in shape.children), default=0)
            heights.append(max([below + latency, *heights]))
        return heights


def child_layers(layers: Sequence[Layer], index: int) -> tuple[int, ...]:
    """The index of each child's layer; empty at a leaf."""
    layer = layers[index]
    if layer.children is not None:
        return tuple(number - 1 for number in layer.children)
    return (index - 1,) * layer.fan_out if index else ()


def word_bits(layers: Sequence[Layer], index: int, shaped_bits: int) -> int:
    children = child_layers(layers, index)
    if not children:
        return layers[index].fan_out * shaped_bits
    return sum(layers[child].constraint_bits for child in children)


def symbols_per_lut(layers: Sequence[Layer]) -> list[int]:
    spans: list[int] = []
    for index, layer in enumerate(layers):
        spans.append(sum(spans[child] for child in child_layers(layers, index)) or layer.fan_out)
    return spans


def lay_out(layers: Sequence[Layer], shaped_bits: int) -> Layout:
    spans = symbols_per_lut(layers)
    firsts = _first_symbols(layers, spans)
    shapes: list[LayerShape] = []
    data_offset = 0
    for index, layer in reversed(list(enumerate(layers))):
        branches, symbol, offset = [], 0, 0
        for child in child_layers(layers, index):
            luts = np.searchsorted(firsts[child], firsts[index] + symbol)
            branches.append(Branch(child, offset, layers[child].constraint_bits, luts))
            symbol += spans[child]
            offset += layers[child].constraint_bits
        shape = LayerShape(
            index=index,
            fan_out=layer.fan_out,
            constraint_bits=layer.constraint_bits,
            data_bits=layer.data_bits,
            word_bits=word_bits(layers, index, shaped_bits),
            mirrored=layer.mirrored,
            symbols_per_lut=spans[index],
            first_symbols=firsts[index],
            branches=tuple(branches),
            data_offset=data_offset,
        )
        shapes.insert(0, shape)
        data_offset = shape.data_slice.stop
    return Layout(tuple(shapes), spans[-1], shaped_bits, data_offset)


def _first_symbols(layers: Sequence[Layer], spans: list[int]) -> list[np.ndarray]:
    firsts = [np.zeros(0, np.int64) for _ in layers]
    firsts[-1] = np.zeros(1, np.int64)
    for index in reversed(range(len(layers))):
        symbol = 0
        for child in child_layers(layers, index):
            firsts[child] = np.union1d(firsts[child], firsts[index] + symbol)
            symbol += spans[child]
    return firsts
