"""Words as rows of bits. Column i of a row is bit i (value 2**i) of the word."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from hidm.support.errors import HidmError


def as_bits(bits: ArrayLike, width: int) -> np.ndarray:
    """Check that the last axis holds `width` zeros and ones."""
    array = np.asarray(bits)
    if array.ndim == 0 or array.shape[-1] != width:
        raise HidmError(f"a word has {width} bits, but the array's shape is {array.shape}")
    if array.dtype in (np.uint8, np.bool_):
        binary = array.max(initial=0) <= 1
    else:
        binary = array.dtype.kind in "iuf" and ((array == 0) | (array == 1)).all()
    if not binary:
        raise HidmError("bits must be 0 or 1")
    return array.astype(np.uint8, copy=False)


def bits_from_ints(words: Sequence[int], width: int) -> np.ndarray:
    """Integers as an array of shape (len(words), width)."""
    if len(words) and (min(words) < 0 or int(max(words)) >> width):
        raise HidmError(f"a word does not fit {width} bits")
    size = (width + 7) // 8
    packed = b"".join([int(word).to_bytes(size, "little") for word in words])
    rows = np.frombuffer(packed, np.uint8).reshape(len(words), size)
    return np.unpackbits(rows, axis=1, count=width, bitorder="little")


def ints_from_bits(bits: np.ndarray) -> list[int]:
    """Each row of a two-dimensional array as an integer."""
    packed = np.packbits(bits, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


@cache
def bit_patterns(width: int) -> np.ndarray:
    """Row i: the bits of i."""
    return (np.arange(1 << width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


class FieldReader:
    """Reads fields of up to 16 bits from a batch of words, one row per field.

    Packing first keeps the transposition small, which is most of the model's speed.
    """

    def __init__(self, bits: np.ndarray) -> None:
        packed = np.packbits(bits, axis=1, bitorder="little").T
        padded = np.zeros((len(packed) + 3, len(bits)), np.uint32)
        padded[: len(packed)] = packed
        self._windows = padded[:-2] | padded[1:-1] << 8 | padded[2:] << 16

    def read(self, offsets: np.ndarray, width: int) -> np.ndarray:
        fields = self._windows[offsets >> 3]
        fields >>= (offsets & 7).astype(np.uint32)[:, None]
        fields &= (1 << width) - 1
        return fields


def write_fields(bits: np.ndarray, offsets: np.ndarray, width: int, fields: np.ndarray) -> None:
    """The reverse of `FieldReader.read`, for ascending offsets."""
    patterns = bit_patterns(width).take(fields.T, axis=0, mode="clip")
    columns = patterns.reshape(len(bits), len(offsets) * width)
    if offsets[-1] - offsets[0] == (len(offsets) - 1) * width:
        bits[:, offsets[0] : offsets[-1] + width] = columns
    else:
        bits[:, (offsets[:, None] + np.arange(width)).ravel()] = columns
