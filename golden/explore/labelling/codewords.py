"""New codewords for an elastic layer, by simulated annealing.

A move exchanges two branches of equal depth in one class's code, which keeps every length. A
class's rows lie here as in the DM's ROM, first code bit on top, so a branch is a block of rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from hidm.golden.analysis.confusions import Confusions, disturbed_words
from hidm.golden.analysis.logic import Diagram, fill_free_rows
from hidm.golden.analysis.routed_errors import codeword_rows
from hidm.golden.analysis.statistics import row_probabilities
from hidm.golden.codes import swap_marks, swapped
from hidm.golden.design import Design
from hidm.golden.layers import Code, Layer
from hidm.golden.layout import LayerShape
from hidm.golden.node_roms import forward_order, in_order, inverse_order
from hidm.golden.roms import layer_rom

_SAMPLE_MOVES = 200
_HOTTEST, _COLDEST = 0.2, 0.02  # against the typical move's change in cost


class Move(NamedTuple):
    """Two blocks of rows trade places. The codewords of `words` then change in `flipped`."""

    first: int
    second: int
    rows: int
    words: list[int]
    flipped: int


class Cost(Protocol):
    def apply(self, move: Move) -> float:
        """Make the move, and return the growth in cost. The same move undoes it."""


class Codebook:
    """A layer's codes. A mirrored pair goes by its word with the lower class first."""

    def __init__(self, design: Design, shape: LayerShape) -> None:
        self.design, self.shape, self.table = design, shape, design.tables[shape.index]
        words = np.arange(len(self.table.inverse))
        self.flipped = np.greater(*shape.split(words)) if shape.mirrored else words < 0
        mirror = swapped(shape, words) if shape.mirrored else words
        self.upright = np.where(self.flipped, mirror, words)
        self.classes = self.table.inverse >> shape.code_bits
        self.lengths = shape.held_bits[self.classes] - shape.dealt_bits(words) - (mirror != words)
        self.lengths = self.lengths.clip(0, shape.code_bits)
        self.used = ~self.table.missing & ~self.flipped
        self.codes = self.table.inverse % (1 << shape.code_bits) * self.used
        self._windows = in_order(forward_order(shape)).tolist()
        rows = self.table.forward.reshape(-1, 1 << shape.code_bits)[:, self._windows]
        self._rows = (
            self.upright[rows[: len(design.layers[shape.index].classes or ())]].ravel().tolist()
        )
        self._lengths = self.lengths.tolist()

    def anneal(self, costs: Sequence[Cost], steps: int, rng: np.random.Generator) -> None:
        def apply(move: Move) -> float:
            return sum(cost.apply(move) for cost in costs)

        changes = []
        for trial in filter(None, map(self._move, rng.random((_SAMPLE_MOVES, 3)).tolist())):
            changes.append(abs(apply(trial)))
            apply(trial)
        if not any(changes):
            return
        typical = np.median([change for change in changes if change])
        limits = typical * np.geomspace(_HOTTEST, _COLDEST, steps) * rng.exponential(size=steps)
        for draws, limit in zip(rng.random((steps, 3)).tolist(), limits.tolist(), strict=True):
            if (move := self._move(draws)) is None:
                continue
            if apply(move) > limit:
                apply(move)
                continue
            first, second = (slice(start, start + move.rows) for start in move[:2])
            self._rows[first], self._rows[second] = self._rows[second], self._rows[first]
            self.codes[move.words] ^= move.flipped

    def _move(self, draws: list[float]) -> Move | None:
        """Mostly between deep branches, which are the more."""
        window, row = self.shape.code_bits, int(draws[0] * len(self._rows))
        other = row ^ int(draws[1] * (1 << window))
        depth = min(self._lengths[self._rows[row]], self._lengths[self._rows[other]])
        rows = 1 << window - depth + int(draws[2] ** 3 * depth)
        first, second = row & -rows, other & -rows
        if first == second:
            return None
        words = {*self._rows[first : first + rows], *self._rows[second : second + rows]}
        return Move(first, second, rows, sorted(words), self._windows[first ^ second])

    def layer(self, stand_ins: np.ndarray) -> Layer:
        """The layer with these codewords, and `stand_ins` as the codes of missing words."""
        shape, layer, words = (
            self.shape,
            self.design.layers[self.shape.index],
            np.arange(len(self.used)),
        )
        entries: list[list[tuple[str, tuple[int, ...]]]] = [[] for _ in layer.classes or ()]
        for word in words[self.used]:
            codeword = "".join(
                str(self.codes[word] >> bit & 1) for bit in range(self.lengths[word])
            )
            entries[self.classes[word]].append((codeword, tuple(map(int, shape.split(word)))))
        classes = [
            Code(code.bits, tuple(sorted(own)))
            for code, own in zip(layer.classes or (), entries, strict=True)
        ]
        codes = np.where(self.used, self.codes, stand_ins)[self.upright]
        inverse = self.classes << shape.code_bits | codes | swap_marks(shape, words, self.classes)
        return replace(layer, classes=tuple(classes), inverse=tuple(inverse.tolist()))


class Logic:
    """The size of both tables, times `weight`."""

    def __init__(self, book: Codebook, weight: float) -> None:
        self._book, self._weight = book, weight
        rom = layer_rom(book.design, book.shape.index, "dm")
        assert rom.read is not None
        self._rows = rom.rows.tolist()
        self._forward_copies = _copies(rom.read)
        self._forward = _diagram(rom.rows, self._forward_copies, rom.width)
        self._words = in_order(inverse_order(book.shape))
        copies = _copies(book.used[self._words])
        self._inverse = _diagram(book.codes[self._words], copies, book.shape.code_bits)
        self._inverse_copies = {int(self._words[row]): rows for row, rows in copies.items()}

    def apply(self, move: Move) -> float:
        rows, growth = self._rows, 0
        for step in range(move.rows):
            first, second = move.first + step, move.second + step
            if change := rows[first] ^ rows[second]:
                rows[first], rows[second] = rows[second], rows[first]
                for row in self._forward_copies[first] + self._forward_copies[second]:
                    growth += self._forward.flip(row, change)
        for word in move.words:
            for row in self._inverse_copies[word]:
                growth += self._inverse.flip(row, move.flipped)
        return growth * self._weight

    def stand_ins(self) -> np.ndarray:
        """Codes for the missing words that repeat logic which the table has anyway."""
        book, codes = self._book, np.empty_like(self._book.codes)
        codes[self._words] = fill_free_rows(
            book.codes[self._words], book.used[self._words], book.shape.code_bits
        )
        return codes


def _copies(fixed: np.ndarray) -> dict[int, list[int]]:
    """For each fixed row, itself and the free rows that follow it: a free half copies the other."""
    source, size = np.where(fixed, np.arange(len(fixed)), -1), 1
    while size < len(fixed):
        halves = source.reshape(-1, 2, size)
        source, size = np.where(halves < 0, halves[:, ::-1], halves).ravel(), 2 * size
    copies: dict[int, list[int]] = {}
    for row, original in enumerate(source.tolist()):
        copies.setdefault(original, []).append(row)
    return copies


def _diagram(rows: np.ndarray, copies: dict[int, list[int]], width: int) -> Diagram:
    filled = np.empty_like(rows)
    for original, places in copies.items():
        filled[places] = rows[original]
    return Diagram(filled, width)


class Errors:
    """The layer's share of alpha that its codewords decide, times `weight`."""

    def __init__(self, book: Codebook, below: Sequence[Confusions], weight: float) -> None:
        from scipy.sparse import csr_array

        shape, table, self._book = book.shape, book.table, book
        reads = np.bincount(
            table.forward, row_probabilities(book.design)[shape.index], len(book.used)
        )
        batches = [
            batch[:3]
            for batch in disturbed_words(
                shape, table.forward, below, codeword_rows(shape, table)[0]
            )
        ]
        rows, words, weights = map(np.concatenate, zip(*batches, strict=True))
        sent = table.forward[rows]
        weights = weights * reads[sent] * weight * shape.luts / book.design.output_bits
        links = csr_array((weights, (book.upright[sent], book.upright[words])), (len(reads),) * 2)
        self._used = np.flatnonzero(book.used)
        self._places = np.cumsum(book.used) - 1
        self._all_links = (links + links.T)[:, self._used]
        self._links = self._all_links[self._used].toarray()
        bits = np.arange(shape.code_bits)
        self._masks = np.arange(1 << shape.code_bits)[:, None] >> bits & 1
        self._coded = bits < book.lengths[:, None]
        self._signs = ((2.0 * self._masks[book.codes] - 1) * self._coded)[self._used]

    def apply(self, move: Move) -> float:
        places = self._places[move.words]
        links, turned = self._links[places], self._signs[places] * self._masks[move.flipped]
        links[:, places] = 0
        self._signs[places] -= 2 * turned
        return float((turned * (links @ self._signs)).sum())

    def stand_ins(self) -> np.ndarray:
        """Each missing word takes the code bits of the words that it most often stands for."""
        ones = (self._all_links @ self._signs > 0) & self._coded
        return ones @ (1 << np.arange(self._book.shape.code_bits))
