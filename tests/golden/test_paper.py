"""The figures of Yoshida, Karlsson and Agrell (2019) for its two trees."""

from fractions import Fraction

import numpy as np
import pytest
from designs import TOY
from pytest import approx

from hidm import golden
from hidm.golden import WordFormat, load_design
from hidm.golden.analysis.statistics import (
    constraint_mark_ratios,
    row_probabilities,
    single_lut_log10_bits,
)
from hidm.golden.analysis.yardsticks import boltzmann
from hidm.golden.constellation import Constellation

PS256 = load_design("ps256")


def rows(layer):
    shape = TOY.layout.layers[layer]
    return [tuple(map(int, row)) for row in np.array(shape.split(TOY.tables[layer].forward)).T]


def energies(layer):
    table, shape = TOY.tables[layer], TOY.layout.layers[layer]
    return (table.word_energies.as_floats()[table.forward] / shape.symbols_per_lut).tolist()


def test_toy_root_table():
    assert rows(2) == [(0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (0, 3), (3, 0)]
    assert energies(2) == [21, 41, 41, 61, 63, 63, 83, 83]
    assert row_probabilities(TOY)[2].tolist() == [1 / 8] * 8


def test_toy_middle_table():
    assert rows(1) == [
        (0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (1, 2), (2, 1),
        (0, 3), (3, 0), (2, 2), (1, 3), (3, 1), (2, 3), (3, 2), (0, 4),
    ]  # fmt: skip
    assert energies(1) == [5, 21, 21, 37, 53, 53, 69, 69, 101, 101, 101, 117, 117, 149, 149, 165]
    assert row_probabilities(TOY)[1].tolist() == [1 / 8] * 4 + [1 / 16] * 4 + [1 / 32] * 8


def test_toy_leaf_table():
    assert rows(0) == [(x,) for x in (0, 1, 3, 2, 6, 7, 5, 4, 12, 13, 15, 14, 10, 11, 9, 8)]
    assert energies(0) == [amplitude**2 for amplitude in range(1, 32, 2)]
    pmf = np.repeat([23 / 128, 11 / 64, 3 / 32, 3 / 64, 1 / 128, 0, 0, 0], 2).tolist()
    assert row_probabilities(TOY)[0].tolist() == list(golden.shaping(TOY).pmf) == pmf


def test_toy_figures():
    shaping = golden.shaping(TOY)
    assert (TOY.input_bits, TOY.output_bits, TOY.symbols) == (11, 16, 4)
    assert (WordFormat(TOY).max_client_bits, WordFormat(TOY).label_bits) == (15, 20)
    assert golden.stored_bits(TOY, "dm") == [256, 192, 32]
    assert golden.stored_bits(TOY, "invdm") == [256, 512, 48]
    assert [10**size for size in single_lut_log10_bits(TOY).values()] == approx([32768, 720896])
    assert shaping.energy == 114
    assert shaping.gain_db == approx(0.2232, abs=5e-5)
    assert (shaping.entropy / 2, shaping.rate_loss / 2) == approx((3.93, 0.18), abs=5e-3)
    assert golden.mark_ratios(TOY) == approx([0.016, 0.297, 0.531, 0.5], abs=5e-4)
    assert constraint_mark_ratios(TOY)[1] == [0.25, 0.375]
    assert constraint_mark_ratios(TOY)[0] == approx([0.016, 0.281, 0.438], abs=5.1e-4)


def test_toy_bit_order():
    shaped = golden.encode(TOY, golden.bits_from_ints([0x000, 0x001, 0x2A5, 0x7FF], 11))
    assert golden.ints_from_bits(shaped) == [0x0000, 0x6000, 0x3151, 0x22D1]


def test_ps256_figures():
    shaping = golden.shaping(PS256)
    assert (PS256.input_bits, PS256.output_bits, PS256.symbols) == (507, 640, 320)
    assert sum(golden.stored_bits(PS256, "dm")) == 1_851_776
    assert sum(golden.stored_bits(PS256, "invdm")) == 3_403_776
    assert shaping.rate == approx(7.169, abs=5e-4)
    assert (shaping.energy, shaping.gain_db) == approx((74.6963, 1.0559), abs=5e-5)
    # The order of equal-energy rows moves the PMF a little from the printed one, and these with it.
    assert shaping.pmf[::2] == approx([0.2395, 0.1663, 0.0754, 0.0188], abs=5e-5)
    assert (shaping.entropy, shaping.rate_loss) == approx((7.252, 0.083), abs=1.5e-3)
    assert 13.4 <= golden.exact_alpha(PS256) <= 13.55
    assert golden.sampled_alpha(PS256, 50_000) == approx(golden.exact_alpha(PS256), abs=0.15)


def test_ps256_word_schedule():
    word_format = WordFormat(PS256)
    assert word_format.unshaped_per_symbol * 320 == Fraction(1280, 3)
    assert [word_format.client_bits(word) for word in range(4)] == [933, 934, 934, 933]
    parity = np.concatenate([word_format.parity_mask(word) for word in range(405)])
    assert parity.reshape(8, 64800).sum(axis=1).tolist() == [10800] * 8


@pytest.mark.parametrize(
    ("levels", "bits", "energy", "gain"),
    [((2, 3), 507, 71.25, 1.261), ((2, 3, 4), 827, 69.37, 1.377)],
)
def test_best_single_lut(levels, bits, energy, gain):
    best = golden.best_single_lut(Constellation(16, levels), 320, bits)
    assert best.energy == approx(energy, abs=5e-3)
    assert best.gain_db == approx(gain, abs=5e-4)


def test_maxwell_boltzmann():
    ideal = golden.maxwell_boltzmann(16, 2 * (1 + 827 / 320))
    printed = [0.2628, 0.2355, 0.1891, 0.1360, 0.0877, 0.0506, 0.0262, 0.0121]
    assert ideal.pmf == approx(printed, abs=1e-4)
    assert ideal.energy == approx(68.31, abs=5e-3)
    assert ideal.gain_db == approx(1.444, abs=5e-4)
    assert boltzmann(np.arange(1, 16, 2) ** 2.0, 827 / 320)[1] == approx(0.01373, abs=5e-6)


def test_ps16_figures():
    design = load_design("ps16")
    assert (design.input_bits, design.output_bits) == (114, 128)
    assert golden.shaping(design).gain_db == approx(0.6663, abs=5e-5)
