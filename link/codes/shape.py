"""What a frame needs to know of a code: which of its bits are payload, and which are sent."""

from fractions import Fraction
from functools import cached_property

import numpy as np

from hidm.support.errors import HidmError

MAX_CODEWORD_BITS = 1 << 20
USUAL_CODEWORD_BITS = 64800


class CodeShape:
    """length: bits per codeword (n). punctured: the columns that are not sent, ascending."""

    name: str
    length: int
    punctured: np.ndarray = np.zeros(0, np.int64)

    @property
    def payload_columns(self) -> np.ndarray:
        raise NotImplementedError

    @property
    def payload_bits(self) -> int:
        return len(self.payload_columns)

    @cached_property
    def sent_columns(self) -> np.ndarray:
        return np.delete(np.arange(self.length), self.punctured)

    @property
    def sent_bits(self) -> int:
        return self.length - len(self.punctured)

    @property
    def rate(self) -> Fraction:
        """Payload bits for each bit that is sent."""
        return Fraction(self.payload_bits, self.sent_bits)


class AnyCode(CodeShape):
    """Any systematic code of a rate. By default it is about as long as those of DVB-S2."""

    def __init__(self, rate: Fraction, length: int | None = None) -> None:
        unit = rate.denominator
        self.length = unit * max(1, round(USUAL_CODEWORD_BITS / unit)) if length is None else length
        if not 0 < self.length <= MAX_CODEWORD_BITS:
            raise HidmError(
                f"a code of rate {rate} would have {self.length} bits, and the limit is 1 to "
                f"{MAX_CODEWORD_BITS}: use a simpler code rate, or a shorter code"
            )
        if self.length % unit:
            raise HidmError(
                f"{self.length} bits at rate {rate} hold no whole payload: give a multiple of "
                f"{unit}, such as {unit * max(1, round(self.length / unit))}"
            )
        self._payload_bits = int(rate * self.length)
        self.name = f"any ({self.length}, {self._payload_bits}) code"

    @property
    def payload_columns(self) -> np.ndarray:
        return np.arange(self._payload_bits)
