"""The constant-composition matcher (CCDM): arithmetic coding in exact integers."""

from bisect import bisect_left, insort
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hidm.golden.bits import as_bits, bit_patterns, bits_from_ints, ints_from_bits
from hidm.golden.ccdm.composition import count_words
from hidm.support.errors import HidmError


@dataclass(frozen=True)
class Ccdm:
    """A matcher whose every word holds shaped label i `composition[i]` times.

    Of the M such words in lexicographic order, input x takes number ceil(x * M / 2**input_bits),
    which spreads the inputs over all of them. Bits lie in a row as for `encode` and `decode`.
    """

    composition: tuple[int, ...]
    input_bits: int

    def __post_init__(self) -> None:
        counts = self.composition
        if len(counts) not in (2, 4, 8, 16, 32) or min(counts) < 0 or self.input_bits < 1:
            raise HidmError(
                "CCDM needs a count of 0 or more for each of 2, 4, 8, 16 or 32 labels, "
                "and 1 or more input bits"
            )
        if not self._words >> self.input_bits:
            raise HidmError(
                f"the composition {counts} carries at most {self._words.bit_length() - 1} bits, "
                f"not {self.input_bits}: take one from choose_composition"
            )

    @property
    def symbols(self) -> int:
        return sum(self.composition)

    @property
    def output_bits(self) -> int:
        return self.symbols * self._shaped_bits

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """Match: uniform bits of shape (..., input_bits) to shaped bits (..., output_bits)."""

        def match(rows: np.ndarray) -> np.ndarray:
            ranks = [-(-value * self._words >> self.input_bits) for value in ints_from_bits(rows)]
            labels = np.frombuffer(b"".join(map(self._word, ranks)), np.uint8)
            return bit_patterns(self._shaped_bits).take(labels, axis=0)

        return _by_rows(match, as_bits(bits, self.input_bits), self.output_bits)

    def decode(self, bits: ArrayLike) -> np.ndarray:
        """Dematch: any bits of shape (..., output_bits) to (..., input_bits).

        A corrupted word is numbered among the words of the composition that it has.
        """

        def dematch(rows: np.ndarray) -> np.ndarray:
            fields = rows.reshape(len(rows), self.symbols, self._shaped_bits)
            words = (fields @ (1 << np.arange(self._shaped_bits))).tolist()
            values = [(rank << self.input_bits) // total for rank, total in map(_rank, words)]
            return bits_from_ints(values, self.input_bits)

        return _by_rows(dematch, as_bits(bits, self.output_bits), self.input_bits)

    @property
    def _shaped_bits(self) -> int:
        return len(self.composition).bit_length() - 1

    @cached_property
    def _words(self) -> int:
        return count_words(self.composition)

    @cached_property
    def _first_word(self) -> bytes:
        return b"".join(bytes([label]) * count for label, count in enumerate(self.composition))

    def _word(self, rank: int) -> bytearray:
        """Each label still unused starts an equal share of the `total` words that remain."""
        unused, counts, total = list(self._first_word), list(self.composition), self._words
        word = bytearray()
        for length in range(len(unused), 0, -1):
            label = unused.pop(rank * length // total)
            if label:
                rank -= total * bisect_left(unused, label) // length
            total = total * counts[label] // length
            counts[label] -= 1
            word.append(label)
        return word


def _rank(word: list[int]) -> tuple[int, int]:
    """A word's number among its own permutations, and how many those are."""
    seen: list[int] = []
    rank, total = 0, 1
    for length, label in enumerate(reversed(word), 1):
        insort(seen, label)
        smaller = bisect_left(seen, label)
        equal = bisect_left(seen, label + 1) - smaller
        rank += total * smaller // equal
        total = total * length // equal
    return rank, total


def _by_rows(
    convert: Callable[[np.ndarray], np.ndarray], bits: np.ndarray, width: int
) -> np.ndarray:
    return convert(bits.reshape(-1, bits.shape[-1])).reshape(*bits.shape[:-1], width)
