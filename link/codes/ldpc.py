"""A binary linear code, given by a sparse parity-check matrix."""

import hashlib
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hidm.golden.bits import as_bits
from hidm.link.codes.check_matrix import CheckMatrix
from hidm.link.codes.decoder import Decoder
from hidm.link.codes.encoder import Encoder, find_encoder
from hidm.link.codes.shape import CodeShape
from hidm.support.errors import HidmError


class LdpcCode(CodeShape):
    """A systematic code. Get one from `dvbs2_code`, `read_alist` or `read_base_matrix`.

    length: bits per codeword (n). payload_bits: those of them that are payload (k).
    punctured: the columns that are not sent. `encode` and `decode` deal in whole codewords.
    """

    def __init__(self, name: str, matrix: CheckMatrix, punctured: ArrayLike = ()) -> None:
        self.name = name
        self.length = matrix.length
        self.punctured = np.asarray(punctured, np.int64)
        self._matrix = matrix

    def __reduce__(self) -> tuple[type, tuple[str, CheckMatrix, np.ndarray]]:
        # A dense encoder is too large to send.
        return LdpcCode, (self.name, self._matrix, self.punctured)

    def puncture(self, columns: Iterable[int]) -> "LdpcCode":
        """The code that does not send these bits, counted from 0.

        Last bits that nothing else depends on, as in 5G, leave the codeword with their checks.
        """
        unsent = np.union1d(self.punctured, np.fromiter(columns, np.int64))
        if len(unsent) and not 0 <= unsent[0] <= unsent[-1] < self.length:
            raise HidmError(f"{self.name} has {self.length} bits: puncture none outside them")
        if self.length - len(unsent) <= self.payload_bits:
            raise HidmError(
                f"{self.name} has {self.length - self.payload_bits} parity bits, so puncturing "
                f"{len(unsent)} leaves it none: puncture fewer"
            )
        matrix = self._matrix.without_tail(np.delete(np.arange(self.length), unsent)[-1] + 1)
        return LdpcCode(f"{self.name}, punctured", matrix, unsent[unsent < matrix.length])

    @property
    def payload_columns(self) -> np.ndarray:
        """Where the payload lies in a codeword: in front, if the matrix allows that."""
        return self._encoder.payload_columns

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two codes exactly when their matrices and punctured bits are equal."""
        length, starts, columns = self._matrix
        numbers = np.concatenate([[length, len(starts)], starts, columns, self.punctured])
        return hashlib.sha256(numbers.astype("<u4").tobytes()).hexdigest()[:16]

    def encode(self, payload: ArrayLike) -> np.ndarray:
        """Bits of shape (..., payload_bits) to codewords (..., length)."""
        bits = as_bits(payload, self.payload_bits)
        codewords = np.zeros((*bits.shape[:-1], self.length), np.uint8)
        codewords[..., self.payload_columns] = bits
        self._encoder.fill_parity(codewords.reshape(-1, self.length))
        return codewords

    def decode(self, llrs: ArrayLike, iterations: int = 20) -> np.ndarray:
        """L-values, ln(P(0) / P(1)), of shape (..., length) to decided codewords of that shape."""
        values = np.asarray(llrs, np.float32)
        if values.shape[-1:] != (self.length,):
            raise HidmError(f"a codeword has {self.length} L-values, not shape {values.shape}")
        if np.isnan(values).any():
            raise HidmError("an L-value is NaN: give 0 for a bit of which nothing is known")
        decided = self._decoder.decode(values.reshape(-1, self.length), iterations)
        return decided.reshape(values.shape)

    @cached_property
    def _encoder(self) -> Encoder:
        return find_encoder(self._matrix, self.name)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self._matrix)
