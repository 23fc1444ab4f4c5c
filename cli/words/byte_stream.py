"""A file of any length as words, and back. A 1 follows its last bit, then zeros to a word's end."""

import io
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from hidm.golden import HidmError

_CHUNK_BYTES = 1 << 17


def word_lengths(mean: Fraction, first: int, words: int) -> np.ndarray:
    """The bits that each of these words carries: the first n together carry floor(n * mean)."""
    whole, share = divmod(mean, 1)
    edges = first % share.denominator + np.arange(words + 1)
    return whole + np.diff(edges * share.numerator // share.denominator)


def _used(mean: Fraction, first: int, words: int) -> np.ndarray:
    return np.arange(math.ceil(mean)) < word_lengths(mean, first, words)[:, None]


def read_bytes(stream: io.BufferedReader, mean: Fraction) -> Iterator[np.ndarray]:
    held, done = np.zeros(0, np.uint8), 0
    while True:
        content = stream.read(_CHUNK_BYTES)
        fresh = np.unpackbits(np.frombuffer(content, np.uint8), bitorder="little")
        held = np.append(held, fresh if content else np.uint8(1))
        ends = np.cumsum(word_lengths(mean, done, len(held) // math.floor(mean) + 1))
        words = int(np.searchsorted(ends, len(held), "right" if content else "left")) + (
            not content
        )
        if words:
            count = ends[words - 1]
            rows = np.zeros((words, math.ceil(mean)), np.uint8)
            rows[_used(mean, done, words)] = np.pad(held, (0, max(0, count - len(held))))[:count]
            held, done = held[count:], done + words
            yield rows
        if not content:
            return


def write_bytes(stream: BinaryIO, batches: Iterable[np.ndarray], mean: Fraction) -> None:
    held, done = np.zeros(0, np.uint8), 0
    for rows in batches:
        held = np.append(held, rows[_used(mean, done, len(rows))])
        done += len(rows)
        # The end mark lies in the last word, so one word always waits.
        ready = max(0, len(held) - math.ceil(mean)) // 8 * 8
        stream.write(np.packbits(held[:ready], bitorder="little").tobytes())
        held = held[ready:]
    ones = np.flatnonzero(held)
    if not len(ones) or ones[-1] % 8 or len(held) - ones[-1] > word_lengths(mean, done - 1, 1)[0]:
        raise HidmError(
            "the last word has no end mark after a whole byte, so these words are cut short, "
            "damaged, or not from a raw file: choose another --out-format, and give --scramble "
            "if and only if `encode` had it"
        )
    stream.write(np.packbits(held[: ones[-1]], bitorder="little").tobytes())
