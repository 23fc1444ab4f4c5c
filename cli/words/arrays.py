"""Arrays in the files of NumPy and MATLAB."""

import io
import math
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from hidm.cli.words.values import Block, Values
from hidm.cli.words.word_files import Batches, batch_rows
from hidm.golden import HidmError
from hidm.support.errors import brief, suggestion

_NUMERIC = "biufc"
_MAX_MAT_BYTES = (1 << 31) - 1024  # of one variable


def _table_shape(shape: tuple[int, ...], dtype: np.dtype, values: Values) -> tuple[int, int]:
    """The rows and columns in which to read an array. A vector becomes one column."""
    if dtype.kind not in _NUMERIC or min(shape, default=-1) < 0:
        raise HidmError(
            f"the array is {dtype} of shape {shape}: give numbers, as (words, {values.width})"
        )
    is_complex, size = dtype.kind == "c", math.prod(shape)
    if len(shape) == 2 and values.is_word(shape[1], is_complex):
        return shape[0], shape[1]
    if size in (0, max(shape)):
        return size, 1
    if len(shape) != 2:
        raise HidmError(f"the array has shape {shape}: reshape it to (words, {values.width})")
    if not values.is_column(shape[1], is_complex):
        misfit = values.misfit(shape[1], is_complex, shape[0])
        raise HidmError(f"the array has shape {shape}: a row has {misfit}")
    return shape[0], shape[1]


def _block(rows: np.ndarray, start: int, origin: int = 0) -> Block:
    """`origin` is the number of a first element: 0 in NumPy, 1 in MATLAB."""
    if rows.shape[1] == 1:
        return Block(rows, lambda row, _: f"element {origin + start + row}")
    return Block(rows, lambda row, column: f"row {origin + start + row}, column {origin + column}")


def _step(columns: int, dtype: np.dtype, values: Values) -> int:
    return batch_rows(values.width * dtype.itemsize) * max(1, values.width // columns)


def read_npy(stream: io.BufferedReader, values: Values) -> Iterator[Block]:
    try:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
    except Exception:  # NumPy's header parser raises many kinds
        raise HidmError("not a .npy file: write it with numpy.save") from None
    length, columns = _table_shape(shape, dtype, values)
    by_column &= columns > 1
    if by_column and not stream.seekable():
        raise HidmError("an array in column order cannot come through a pipe: name its file")
    origin, step = stream.tell() if by_column else 0, _step(columns, dtype, values)

    def read(count: int) -> np.ndarray:
        content = stream.read(count * dtype.itemsize)
        if len(content) < count * dtype.itemsize:
            raise HidmError("the file ends before its array does: save it again")
        return np.frombuffer(content, dtype)

    for start in range(0, length, step):
        rows = min(step, length - start)
        if by_column:
            parts = []
            for column in range(columns):
                stream.seek(origin + (column * length + start) * dtype.itemsize)
                parts.append(read(rows))
            yield _block(np.stack(parts, axis=1), start)
        else:
            yield _block(read(rows * columns).reshape(rows, columns), start)


def read_npz(stream: io.BufferedReader, values: Values, variable: str | None) -> Iterator[Block]:
    try:
        with np.load(io.BytesIO(stream.read())) as archive:
            arrays = dict(archive)
    except MemoryError:
        raise
    except Exception:  # those of zipfile, zlib and NumPy's header parser
        raise HidmError("not a .npz file of plain arrays: write it with numpy.savez") from None
    return _blocks(_chosen(arrays, variable), values, origin=0)


def read_mat(stream: io.BufferedReader, values: Values, variable: str | None) -> Iterator[Block]:
    from scipy import io as matlab
    from scipy import sparse

    try:
        arrays = matlab.loadmat(io.BytesIO(stream.read()))
    except NotImplementedError:
        raise HidmError("a MAT-file of version 7.3 is HDF5: save it with '-v7'") from None
    except MemoryError:
        raise
    except Exception:  # SciPy's parser raises many kinds
        raise HidmError("not a whole MAT-file: save it again, with '-v7'") from None
    dense = {
        name: array.toarray() if sparse.issparse(array) else array for name, array in arrays.items()
    }
    return _blocks(_chosen(dense, variable), values, origin=1)


def _chosen(variables: Mapping[str, Any], name: str | None) -> np.ndarray:
    """The named array, or else the only one. Scalars beside it are settings, not data."""
    arrays = {
        key: array
        for key, array in variables.items()
        if isinstance(array, np.ndarray) and array.dtype.kind in _NUMERIC and key[:2] != "__"
    }
    if not arrays:
        raise HidmError("it holds no array of numbers: save one, outside any struct or cell")
    if name is not None:
        if name not in arrays:
            raise HidmError(f"it has no array {brief(name)}: {suggestion(name, arrays)}")
        return arrays[name]
    names = [key for key, array in arrays.items() if array.size != 1] or list(arrays)
    if len(names) > 1:
        raise HidmError(f"it holds the arrays {', '.join(names)}: choose one with --variable")
    return arrays[names[0]]


def _blocks(array: np.ndarray, values: Values, origin: int) -> Iterator[Block]:
    length, columns = _table_shape(array.shape, array.dtype, values)
    table, step = array.reshape(length, columns), _step(columns, array.dtype, values)
    return (_block(table[start : start + step], start, origin) for start in range(0, length, step))


def write_npy(stream: BinaryIO, batches: Batches, columns: int, dtype: type) -> None:
    """The header holds the number of rows, so they wait in a temporary file."""
    with tempfile.TemporaryFile() as body:
        rows = 0
        for batch in batches:
            body.write(batch.astype(dtype).tobytes())
            rows += len(batch)
        header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": (rows, columns)}
        npy.write_array_header_1_0(stream, header)
        body.seek(0)
        shutil.copyfileobj(body, stream)


def write_npz(stream: BinaryIO, batches: Batches, columns: int, dtype: type, name: str) -> None:
    array: np.ndarray = np.concatenate([np.zeros((0, columns), np.uint8), *batches]).astype(dtype)
    content = io.BytesIO()
    arrays: dict[str, Any] = {name: array}
    np.savez_compressed(content, **arrays)
    stream.write(content.getbuffer())


def write_mat(stream: BinaryIO, batches: Batches, columns: int, name: str) -> None:
    """In doubles, since MATLAB's integers saturate and do not mix with other types."""
    from scipy import io as matlab

    parts, size = [np.zeros((0, columns))], 0
    for batch in batches:
        parts.append(batch)
        size += batch.size * (16 if np.iscomplexobj(batch) else 8)
        if size > _MAX_MAT_BYTES:
            raise HidmError("a MAT-file's array holds at most 2 GiB: write .npy or .bin")
    content = io.BytesIO()
    matlab.savemat(content, {name: np.concatenate(parts)}, do_compression=True)
    stream.write(content.getbuffer())
