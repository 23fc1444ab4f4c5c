"""Files of words in each format, streamed in batches of bit rows."""

import io
import itertools
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from hidm.golden import HidmError, bits_from_ints, ints_from_bits
from hidm.golden.hex_text import format_hex, parse_hex, strip_comment
from hidm.support.errors import brief
from hidm.support.files import text_chunks

_BATCH_BITS = 1 << 20
_MAX_LINE = 1 << 20
Batches = Iterable[np.ndarray]


class Values(NamedTuple):
    """The numbers that a file may hold, and how a message words them."""

    numbers: np.ndarray
    wording: str

    def check(self, rows: np.ndarray, unit: str, places: Sequence[int]) -> None:
        for row, column in np.argwhere(~np.isin(rows, self.numbers))[:1]:
            raise HidmError(f"{unit} {places[row]}: {rows[row, column]:g} is not {self.wording}")


def _batch_rows(width: int) -> int:
    """A multiple of 8, so that a batch is whole bytes."""
    return max(1, min(_BATCH_BITS // width, 8192) // 8) * 8


def _numbered_batches(stream: io.BufferedReader, rows: int) -> Iterator[list[tuple[int, str]]]:
    """Lines with content. A batch waits for no more input, so a pipe gets its answer at once."""
    done, unfinished = 0, ""
    for chunk in itertools.chain(text_chunks(stream), "\n"):
        *lines, unfinished = (unfinished + chunk).split("\n")
        numbered = enumerate(map(strip_comment, lines), done + 1)
        batch = [(number, content) for number, content in numbered if content]
        yield from (batch[start : start + rows] for start in range(0, len(batch), rows))
        done += len(lines)
        if len(unfinished) > _MAX_LINE:
            raise HidmError(f"line {done + 1}: far too long; give one word on each line")


def read_hex(stream: io.BufferedReader, width: int) -> Iterator[np.ndarray]:
    for batch in _numbered_batches(stream, _batch_rows(width)):
        words = []
        for number, text in batch:
            try:
                words.append(parse_hex(text, width))
            except HidmError as error:
                hint = "; for a binary file add --in-format raw" * (
                    "\ufffd" in text or "\0" in text
                )
                raise HidmError(f"line {number}: {error}{hint}") from None
        yield bits_from_ints(words, width)


def write_hex(stream: BinaryIO, batches: Batches) -> None:
    for bits in batches:
        stream.write(format_hex(ints_from_bits(bits), bits.shape[1]).encode())
        stream.flush()


def read_csv(stream: io.BufferedReader, width: int, allowed: Values) -> Iterator[np.ndarray]:
    for batch in _numbered_batches(stream, _batch_rows(8 * width)):
        split = [(number, re.findall(r'[^,;\s"]+', text)) for number, text in batch]
        lines = [(number, cells) for number, cells in split if cells]
        rows = np.empty((len(lines), width))
        for row, (number, cells) in enumerate(lines):
            if len(cells) != width:
                raise HidmError(
                    f"line {number}: {len(cells)} values, but a word has {width}; "
                    "give one word on each line, with no header"
                )
            try:
                rows[row] = cells
            except ValueError:
                raise HidmError(
                    f"line {number}: {brief(','.join(cells))} is not all plain numbers; "
                    "correct it, or remove it if it is a header"
                ) from None
        allowed.check(rows, "line", [number for number, _ in lines])
        if lines:
            yield rows


def write_csv(stream: BinaryIO, batches: Batches) -> None:
    for rows in batches:
        np.savetxt(stream, rows, "%d", ",")


def read_npy(stream: io.BufferedReader, width: int, allowed: Values) -> Iterator[np.ndarray]:
    try:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
    except Exception:  # NumPy's header parser raises many kinds
        raise HidmError("not a .npy file: write it with numpy.save") from None
    flat = len(shape) == 1 and shape[0] % width == 0
    if (
        dtype.kind not in "biuf"
        or min(shape, default=-1) < 0
        or not (flat or shape[1:] == (width,))
    ):
        raise HidmError(f"the array is {dtype} of shape {shape}: give numbers, as (words, {width})")
    words = shape[0] // width if flat else shape[0]
    by_column &= not flat
    if by_column and not stream.seekable():
        raise HidmError("an array in column order cannot come through a pipe: name its file")
    origin, step = stream.tell() if by_column else 0, _batch_rows(width * dtype.itemsize)

    def read(count: int) -> np.ndarray:
        content = stream.read(count * dtype.itemsize)
        if len(content) < count * dtype.itemsize:
            raise HidmError("the file ends before its array does: save it again")
        return np.frombuffer(content, dtype)

    for start in range(0, words, step):
        rows = min(step, words - start)
        if by_column:
            columns = []
            for column in range(width):
                stream.seek(origin + (column * words + start) * dtype.itemsize)
                columns.append(read(rows))
            batch = np.stack(columns, axis=1)
        else:
            batch = read(rows * width).reshape(rows, width)
        allowed.check(batch, "row", range(start, start + rows))
        yield batch


def write_npy(stream: BinaryIO, batches: Batches, width: int, dtype: type) -> None:
    """The header holds the number of rows, so they wait in a temporary file."""
    with tempfile.TemporaryFile() as body:
        rows = 0
        for batch in batches:
            body.write(batch.astype(dtype).tobytes())
            rows += len(batch)
        header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": (rows, width)}
        npy.write_array_header_1_0(stream, header)
        body.seek(0)
        shutil.copyfileobj(body, stream)


def read_packed(stream: io.BufferedReader, width: int) -> Iterator[np.ndarray]:
    """Words that each take a whole number of bytes, bit 0 first."""
    size = -(-width // 8)
    while content := stream.read(size * _batch_rows(width)):
        if len(content) % size:
            raise HidmError(f"the file ends inside a word of {size} bytes: it is cut or not raw")
        rows = np.frombuffer(content, np.uint8).reshape(-1, size)
        yield np.unpackbits(rows, axis=1, count=width, bitorder="little")


def write_packed(stream: BinaryIO, batches: Batches) -> None:
    for bits in batches:
        stream.write(np.packbits(bits, axis=1, bitorder="little").tobytes())
