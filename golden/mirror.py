"""Half tables. A LUT word of two like halves (a, b) has the energy of (b, a).

Words pair off: (a, b) with (b, a), and on the diagonal (a, a) with (a ^ 1, a ^ 1). A mirrored
table puts each pair at addresses 2k and 2k + 1, so hardware stores one word of each.
"""

import numpy as np


def _halves(words: np.ndarray, word_bits: int) -> tuple[np.ndarray, np.ndarray]:
    half = word_bits // 2
    return words & (1 << half) - 1, words >> half


def mirror_image(words: np.ndarray, word_bits: int) -> np.ndarray:
    """The other word of each word's pair."""
    first, second = _halves(words, word_bits)
    diagonal = (first == second).astype(words.dtype)
    return (second ^ diagonal) | (first ^ diagonal) << word_bits // 2


def is_flipped(words: np.ndarray, word_bits: int) -> np.ndarray:
    """True for the word of a pair that lies at the odd address."""
    first, second = _halves(words, word_bits)
    return np.where(first == second, first & 1 == 1, first > second)


def pair_index(words: np.ndarray, word_bits: int) -> np.ndarray:
    """A number of `word_bits - 1` bits that only the two words of one pair have.

    The triangle a < b is folded into a rectangle: its corner where both top bits are set is
    complemented, which lands it in the unused triangle a > b.
    """
    first, second = _halves(words, word_bits)
    half = word_bits // 2
    low, high = np.minimum(first, second), np.maximum(first, second)
    complement = (low >> half - 1) * ((1 << half) - 1)
    low = np.where(first == second, first >> 1, low ^ complement)
    high = np.where(first == second, first >> 1, high ^ complement)
    return high | low << half
