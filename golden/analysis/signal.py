"""A design in a system designer's terms: QAM order, information rate, and the signal's shape."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from hidm.golden.design import Design
from hidm.golden.word import WordFormat


def information_rate(design: Design) -> float:
    """Client bits per QAM symbol, once the FEC's parity is paid for."""
    design.require_one_rate()
    return float(2 * WordFormat(design).mean_client_bits / design.symbols)


def amplitude_bits_per_symbol(pam: int, rate: Fraction, fec_rate: Fraction) -> Fraction:
    """What a PAM symbol's amplitude must carry for `rate` information bits per QAM symbol."""
    return rate / 2 - 1 + (1 - fec_rate) * (pam.bit_length() - 1)


def rate_headline(design: Design) -> str:
    """The line that every result opens with."""
    rates = [information_rate(rate) for rate in design.rates]
    span = f"{min(rates):.4f}" + f" to {max(rates):.4f}" * (min(rates) < max(rates))
    modes = f" in {len(rates)} modes" if len(rates) > 1 else ""
    code = f"at code rate {design.fec_rate}" if design.fec_rate < 1 else "with no FEC"
    return f"{design.pam**2}-QAM, {span} information bits per QAM symbol{modes}, {code}"


def kurtosis(pmf: Sequence[float]) -> float:
    """E|X|^4 / (E|X|^2)^2 of a QAM symbol with independent I and Q; a Gaussian has 2."""
    squares = np.arange(1, 2 * len(pmf), 2) ** 2.0
    return float((np.dot(pmf, squares**2) / np.dot(pmf, squares) ** 2 + 1) / 2)


def papr_db(pmf: Sequence[float]) -> float:
    """The power of the outermost corner in use over the mean, before any pulse shaping."""
    squares = np.arange(1, 2 * len(pmf), 2) ** 2.0
    return 10 * math.log10(squares[np.flatnonzero(pmf)[-1]] / np.dot(pmf, squares))
