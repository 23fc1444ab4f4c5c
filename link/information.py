"""Information measures: the bit-metric rate, NGMI and ASI.

A run keeps only a histogram of its L-values. Whole counts add up alike in any order, and take
the same memory however long the run is.
"""

import itertools

import numpy as np

from hidm.golden.analysis.statistics import entropy_bits
from hidm.golden.bits import bit_patterns
from hidm.link.demapper import demap
from hidm.link.modulation import Modulation

MAGNITUDES = 161
_PER_UNIT = 8


def llr_histogram(llrs: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Counts by magnitude: first of the L-values whose sign is right, then of the others."""
    bins = np.minimum(np.abs(llrs) * _PER_UNIT + 0.5, MAGNITUDES - 1).astype(np.int16)
    bins += ((llrs < 0) != bits) * np.int16(MAGNITUDES)
    return np.bincount(bins.ravel(), minlength=2 * MAGNITUDES)


def asi(histogram: np.ndarray) -> float:
    """The asymmetric information: 1 less the entropy of the sign, given the magnitude."""
    pmf = histogram / histogram.sum()
    return 1 - entropy_bits(pmf) + entropy_bits(pmf.reshape(2, -1).sum(axis=0))


def ngmi(histogram: np.ndarray) -> float:
    """The normalised GMI of a decoder that reads the L-values at their best common scale."""
    magnitudes = np.arange(MAGNITUDES) / _PER_UNIT
    signed = np.concatenate([magnitudes, -magnitudes])
    scales = np.geomspace(1 / 4, 4, 257)[:, None]
    losses = np.logaddexp(0, -scales * signed) @ (histogram / histogram.sum())
    return float(1 - losses.min() / np.log(2))


def bmd_rate(modulation: Modulation, snr_db: float) -> float:
    """H(X) less each bit's entropy given the exact sample, per QAM symbol, by quadrature."""
    dimensions, deviation = modulation.points.shape[1], modulation.noise_deviation(snr_db)
    nodes, weights = np.polynomial.hermite_e.hermegauss(96 if dimensions == 1 else 24)
    noise = deviation * np.array(list(itertools.product(nodes, repeat=dimensions)))
    chances = np.prod(list(itertools.product(weights / weights.sum(), repeat=dimensions)), axis=1)
    signs = 1 - 2.0 * bit_patterns(modulation.label_bits)
    loss = 0.0
    for point, prior, sign in zip(modulation.points, modulation.priors, signs, strict=True):
        llrs = demap(modulation, point + noise, deviation)
        loss += prior * chances @ np.logaddexp(0, -sign * llrs).sum(axis=1)
    return max(0.0, float(modulation.entropy - modulation.symbols_per_qam * loss / np.log(2)))
