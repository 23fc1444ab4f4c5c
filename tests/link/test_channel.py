from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp, ndtr

from hidm.golden import load_design, shaping
from hidm.link import Link, simulate
from hidm.link.demapper import demap, quantise_llrs, quantise_samples
from hidm.link.information import asi, bmd_rate, llr_histogram, ngmi
from hidm.link.modulation import shaped_qam, uniform_qam


def shaped(name):
    design = load_design(name)
    return shaped_qam(design.constellation, shaping(design).pmf)


MODULATIONS = [shaped("ps256"), shaped("toy"), uniform_qam(7), uniform_qam(3)]


def gray_penalty(modulation):
    """The mean number of bits by which a point differs from a nearest neighbour."""
    near = abs(modulation.points[:, None] - modulation.points).sum(axis=2) == 2
    labels = np.arange(len(near))
    flips = np.bitwise_count(labels[:, None] ^ labels)
    return ((flips * near).sum(axis=1) / near.sum(axis=1)).mean()


def test_cross_128_qam_has_its_shape_and_a_gray_like_labelling():
    cross, odd = uniform_qam(7), range(-11, 12, 2)
    assert set(map(tuple, cross.points)) == {
        (x, y) for x in odd for y in odd if min(abs(x), abs(y)) < 9
    }
    assert cross.energy == 82
    assert 1 < gray_penalty(cross) < 1.07
    assert np.array_equal(cross.points < 0, np.arange(128)[:, None] >> np.array([6, 5]) & 1)


@pytest.mark.parametrize("bits", range(2, 13))
def test_every_uniform_qam_has_distinct_points(bits):
    modulation = uniform_qam(bits)
    assert len(np.unique(modulation.points, axis=0)) ** modulation.symbols_per_qam == 2**bits
    assert modulation.entropy == pytest.approx(bits)
    assert bits % 2 or gray_penalty(modulation) == 1


@given(st.sampled_from(MODULATIONS), st.floats(-10, 60), st.integers(0, 2**32))
def test_the_demapper_follows_bayes_rule(modulation, snr_db, seed):
    deviation = modulation.noise_deviation(snr_db)
    samples = np.random.default_rng(seed).uniform(-20, 20, (5, modulation.points.shape[1]))
    metrics = -((samples[:, None] - modulation.points) ** 2).sum(axis=2) / (2 * deviation**2)
    llrs = demap(modulation, samples, deviation)
    for bit in range(modulation.label_bits):
        one = np.arange(len(modulation.points)) >> bit & 1
        sums = [logsumexp(metrics, axis=1, b=modulation.priors * (one == v)) for v in (0, 1)]
        expected = (sums[0] - sums[1]).clip(-40, 40)
        assert llrs[:, bit].clip(-40, 40) == pytest.approx(expected, abs=1e-3)


def test_quantisers_have_their_number_of_levels():
    values = np.linspace(-80, 80, 20000, dtype=np.float32)
    llrs = quantise_llrs(values, 4)
    assert len(np.unique(llrs)) == 16
    assert np.array_equal(np.sign(llrs), np.sign(values))
    assert len(np.unique(quantise_samples(MODULATIONS[0], values, 7))) == 128


def test_the_rate_of_qpsk_is_half_at_its_known_limit():
    assert bmd_rate(uniform_qam(2), 0.187) == pytest.approx(1, abs=1e-3)


def test_hard_decisions_have_the_information_of_a_binary_symmetric_channel():
    histogram = llr_histogram(np.array([4.0] * 89 + [-4.0] * 11), np.zeros(100, np.uint8))
    assert asi(histogram) == pytest.approx(0.5, abs=1e-3)
    assert ngmi(histogram) == pytest.approx(0.5, abs=1e-3)


def test_the_snr_is_per_qam_symbol():
    design = replace(load_design("ps16"), fec_rate=Fraction(1, 2))
    link = Link(design, "bicm", iterations=0)
    (point,) = simulate(link, [3], 1)
    assert link.settings["qam"] == 16
    step = (10**0.3 / 5) ** 0.5
    hard = (3 * ndtr(-step) + 2 * ndtr(-3 * step) - ndtr(-5 * step)) / 4
    assert point.pre_fec_ber == pytest.approx(hard, rel=0.02)


@pytest.mark.parametrize("scheme", ["hidm", "ccdm", "bicm"])
def test_sampled_information_agrees_with_the_integral(ps256, scheme):
    (point,) = simulate(Link(ps256, scheme, iterations=0), [18], 1)
    assert point.gmi == pytest.approx(point.bmd_rate, abs=0.02)
    assert point.asi == pytest.approx(point.ngmi, abs=1e-3)


def test_quantisers_cost_less_information_than_a_tenth_of_a_decibel(ps256):
    worse, exact = simulate(Link(ps256, iterations=0), [18.6, 18.7], 32)
    (coarse,) = simulate(Link(ps256, iterations=0, sample_bits=7, llr_bits=4), [18.7], 32)
    assert worse.ngmi < coarse.ngmi < exact.ngmi
