"""A systematic encoder for any parity-check matrix."""

import numpy as np

from hidm.link.codes.check_matrix import CheckMatrix
from hidm.link.codes.compiled import compiled
from hidm.support.errors import HidmError

_MAX_DENSE_BITS = 1 << 28


class TriangularEncoder:
    """For a matrix in which check i is the first to hold parity bit i, as in DVB-S2."""

    def __init__(self, matrix: CheckMatrix) -> None:
        self.payload_columns = np.arange(matrix.length - matrix.checks)
        self._matrix = matrix

    def fill_parity(self, codewords: np.ndarray) -> None:
        _substitute(self._matrix.starts, self._matrix.columns, codewords)


class DenseEncoder:
    """Gauss-Jordan elimination. Parity takes the last independent columns; spare checks drop."""

    def __init__(self, matrix: CheckMatrix) -> None:
        rows = np.zeros((matrix.checks, -(-matrix.length // 64)), np.uint64)
        columns = matrix.columns.astype(np.uint64)
        np.bitwise_or.at(rows, (matrix.rows, columns >> 6), np.uint64(1) << (columns & 63))
        pivots: list[int] = []
        for column in reversed(range(matrix.length)):
            if len(pivots) == matrix.checks:
                break
            holding = np.flatnonzero(rows[:, column >> 6] >> (column & 63) & 1)
            if len(holding) and holding[-1] >= len(pivots):
                pivot = rows[holding[-1]].copy()
                _add_row(rows, holding, pivot)
                rows[holding[-1]] = rows[len(pivots)]
                rows[len(pivots)] = pivot
                pivots.append(column)
        self.payload_columns = np.setdiff1d(np.arange(matrix.length), pivots)
        self._pivots, self._rows = np.array(pivots), rows[: len(pivots)]

    def fill_parity(self, codewords: np.ndarray) -> None:
        packed = np.packbits(codewords, axis=1, bitorder="little")
        packed = np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view("<u8")
        for codeword, payload in zip(codewords, packed, strict=True):
            sums = np.bitwise_xor.reduce(self._rows & payload, axis=1)
            codeword[self._pivots] = np.bitwise_count(sums) & 1


Encoder = TriangularEncoder | DenseEncoder


def find_encoder(matrix: CheckMatrix, name: str) -> Encoder:
    """The cheapest encoder that the matrix allows."""
    diagonal = np.arange(matrix.length - matrix.checks, matrix.length)
    if np.array_equal(matrix.columns[matrix.starts[1:] - 1], diagonal):
        return TriangularEncoder(matrix)
    if matrix.checks * matrix.length > _MAX_DENSE_BITS:
        raise HidmError(
            f"{name}: a matrix of {matrix.checks} by {matrix.length} is too large to invert; "
            f"order it so that its last {matrix.checks} columns are lower triangular"
        )
    return DenseEncoder(matrix)


@compiled("void(uint32[::1], uint32[::1], uint8[:, ::1])")
def _substitute(starts: np.ndarray, columns: np.ndarray, codewords: np.ndarray) -> None:
    for codeword in codewords:
        for check in range(len(starts) - 1):
            total, last = 0, starts[check + 1] - 1
            for column in columns[starts[check] : last]:
                total ^= codeword[column]
            codeword[columns[last]] = total


@compiled("void(uint64[:, ::1], int64[::1], uint64[::1])")
def _add_row(rows: np.ndarray, targets: np.ndarray, addend: np.ndarray) -> None:
    for target in targets:
        row = rows[target]
        for index in range(len(addend)):
            row[index] ^= addend[index]
