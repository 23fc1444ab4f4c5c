"""The frame: the shortest run of codewords that also holds whole words and whole symbols."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hidm.golden import Design, WordFormat
from hidm.link.codes.ldpc import LdpcCode

_LEAST_BITS = 250_000  # a frame is also one task for a worker, and must be worth sending
_MOST_BITS = 1 << 22


class Frame:
    """Where each codeword's bits lie among the labels, an array (symbols, label_bits).

    Codewords take the payload bits in symbol order, and the parity places likewise. Inside a
    codeword's payload, and inside its parity, the less significant levels come first.

    parity: for each label bit, whether it is parity.
    positions: for each bit of each codeword, its index among the flattened labels.
    words: the whole words in the frame, a multiple of `lanes`. Any symbols after them are filler.
    """

    def __init__(
        self,
        code: LdpcCode,
        label_bits: int,
        word_symbols: int,
        schedule: Callable[[int], np.ndarray],
        lanes: int = 1,
    ) -> None:
        bits = math.lcm(code.length, lanes * word_symbols * label_bits)
        if bits > _MOST_BITS:
            unit = math.lcm(code.length, label_bits)
            bits = unit * max(1, _MOST_BITS // 2 // unit)
        bits *= -(-_LEAST_BITS // bits)
        self.codewords, self.symbols = bits // code.length, bits // label_bits
        self.words = self.symbols // (lanes * word_symbols) * lanes
        self.parity = schedule(self.symbols)
        self.positions = np.empty((self.codewords, code.length), np.intp)
        is_payload = np.isin(np.arange(code.length), code.payload_columns)
        for columns, mask in ((is_payload, ~self.parity), (~is_payload, self.parity)):
            places = np.flatnonzero(mask).reshape(self.codewords, -1)
            by_level = np.argsort((places % label_bits).astype(np.uint8), axis=1, kind="stable")
            self.positions[:, columns] = np.take_along_axis(places, by_level, axis=1)

    def most_codewords(self, word_symbols: np.ndarray) -> int:
        """The most codewords that one word's payload lies in, given a row of symbols a word."""
        owners = np.empty(self.parity.shape, np.int32)
        owners.ravel()[self.positions] = np.arange(self.codewords)[:, None]
        owners[self.parity] = -1
        rows = np.sort(owners[word_symbols].reshape(len(word_symbols), -1), axis=1)
        return int(np.count_nonzero(np.diff(rows, axis=1, prepend=-1), axis=1).max())


def word_schedule(design: Design, symbols: int) -> np.ndarray:
    """The parity places of the design's own word format, which the RTL follows too."""
    word_format = WordFormat(design)
    words = min(word_format.period, -(-symbols // design.symbols))
    period = np.concatenate([word_format.parity_mask(word) for word in range(words)])
    return np.resize(period, (symbols, design.constellation.label_bits))


def top_level_schedule(rate: Fraction, label_bits: int, symbols: int) -> np.ndarray:
    """Parity on the most significant levels, spread evenly over the symbols."""
    share = rate * label_bits
    payload_bits = np.diff(np.arange(symbols + 1) * share.numerator // share.denominator)
    return np.arange(label_bits) >= payload_bits[:, None]
