"""Words that reach every table row, and the count of the rows that a regression reached."""

from dataclasses import dataclass, field

import numpy as np

from hidm.golden import Design
from hidm.golden.analysis.statistics import row_probabilities
from hidm.golden.bits import bit_patterns
from hidm.golden.layout import LayerShape
from hidm.golden.matcher import data_offsets, leaf_bits, trace_decode, trace_encode
from hidm.golden.roms import Direction


def random_bits(rng: np.random.Generator, words: int, width: int) -> np.ndarray:
    return rng.integers(0, 2, (words, width), np.uint8)


def matcher_words(design: Design, rng: np.random.Generator) -> np.ndarray:
    """One input word for each row that any input can reach."""
    layers = design.layout.layers
    # Per layer and constraint value: a word that gives some LUT that value, and which LUT.
    witnesses: list[dict[int, tuple[np.ndarray, int]]] = [{} for _ in layers]
    witnesses[-1][0] = (random_bits(rng, 1, design.input_bits)[0], 0)
    batches = []
    for shape in reversed(layers):
        table, count = design.tables[shape.index], 1 << shape.data_bits
        for constraint, (word, lut) in witnesses[shape.index].items():
            batch = random_bits(rng, count, design.input_bits)
            batch[:, : shape.data_offset] = word[: shape.data_offset]
            start = data_offsets(shape)[lut]
            batch[:, start : start + shape.data_bits] = bit_patterns(shape.data_bits)
            batches.append(batch)
            rows = table.forward[constraint * count : (constraint + 1) * count]
            for branch in shape.branches:
                for value, row in zip(
                    *np.unique(branch.field(rows), return_index=True), strict=True
                ):
                    witnesses[branch.layer].setdefault(int(value), (batch[row], branch.luts[lut]))
    return np.concatenate(batches)


def dematcher_words(design: Design, rng: np.random.Generator) -> np.ndarray:
    """One input word for each row of each inverse table, whether the matcher sends it or not."""
    return np.concatenate([_forcing(design, shape, rng) for shape in design.layout.layers])


def _forcing(design: Design, target: LayerShape, rng: np.random.Generator) -> np.ndarray:
    """Every word at the layer's first LUT.

    Its ancestors hold their row of least energy. Siblings of low energy keep the words above in
    their tables, where a wrong constraint value cannot hide behind the default for missing words.
    """
    count, symbol = 1 << target.word_bits, target.first_symbols[0]

    def tamper(shape: LayerShape, words: np.ndarray) -> None:
        table = design.tables[shape.index]
        above = (shape.first_symbols <= symbol) & (
            symbol < shape.first_symbols + shape.symbols_per_lut
        )
        if shape is target:
            words[0] = np.arange(count)
        elif shape.index > target.index:
            words[above] = table.forward[table.word_energies.numerators[table.forward].argmin()]

    words = trace_encode(design, random_bits(rng, count, design.input_bits), tamper).words
    return leaf_bits(design, words)


@dataclass(frozen=True)
class LayerCoverage:
    """Table rows of one layer, summed over the modes."""

    rows: int
    reachable: int
    reached: int


@dataclass
class Coverage:
    """Notes the rows that words read, by walking them through the golden model."""

    design: Design
    _seen: dict[tuple[Direction, int, int], np.ndarray] = field(default_factory=dict)

    def add(self, direction: Direction, mode: int, bits: np.ndarray) -> None:
        rate = self.design.rates[mode]
        if direction == "dm":
            indices = trace_encode(rate, bits).addresses
        else:
            indices = trace_decode(rate, bits).words
        for layer, rows in enumerate(indices):
            self._rows(direction, mode, layer)[rows] = True

    def _rows(self, direction: Direction, mode: int, layer: int) -> np.ndarray:
        table = self.design.rates[mode].tables[layer]
        size = len(table.forward if direction == "dm" else table.inverse)
        return self._seen.setdefault((direction, mode, layer), np.zeros(size, bool))

    def layers(self, direction: Direction) -> list[LayerCoverage]:
        totals = np.zeros((len(self.design.layers), 3), int)
        for mode, rate in enumerate(self.design.rates):
            for layer, probabilities in enumerate(row_probabilities(rate)):
                seen = self._rows(direction, mode, layer)
                reachable = np.count_nonzero(probabilities) if direction == "dm" else len(seen)
                totals[layer] += len(seen), reachable, seen.sum()
        return [LayerCoverage(*row) for row in totals.tolist()]
