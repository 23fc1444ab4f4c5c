"""A binary linear code, given by a sparse parity-check matrix."""

import hashlib
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hidm.golden.bits import as_bits
from hidm.link.codes.check_matrix import CheckMatrix
from hidm.link.codes.decoder import Decoder
from hidm.link.codes.encoder import Encoder, find_encoder
from hidm.support.errors import HidmError


class LdpcCode:
    """A systematic code. Get one from `dvbs2_code` or `read_alist`.

    length: bits per codeword (n). payload_bits: those of them that are payload (k).
    """

    def __init__(self, name: str, matrix: CheckMatrix) -> None:
        self.name = name
        self.length = matrix.length
        self._matrix = matrix

    def __reduce__(self) -> tuple[type, tuple[str, CheckMatrix]]:
        return LdpcCode, (self.name, self._matrix)  # a dense encoder is too large to send

    @property
    def payload_columns(self) -> np.ndarray:
        """Where the payload lies in a codeword: in front, if the matrix allows that."""
        return self._encoder.payload_columns

    @property
    def payload_bits(self) -> int:
        return len(self.payload_columns)

    @property
    def rate(self) -> Fraction:
        return Fraction(self.payload_bits, self.length)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two codes exactly when their matrices are equal."""
        length, starts, columns = self._matrix
        numbers = np.concatenate([[length, len(starts)], starts, columns])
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
