from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hidm.golden import HidmError, bits_from_ints, ints_from_bits, maxwell_boltzmann
from hidm.golden.ccdm import Ccdm, ccdm_shaping, choose_composition
from hidm.golden.ccdm.composition import count_words
from hidm.golden.constellation import Constellation

PS256 = Constellation(16, (2, 3))


def labels_of(bits, width):
    return bits.reshape(len(bits), -1, width) @ (1 << np.arange(width))


@pytest.mark.parametrize(
    ("symbols", "bits", "composition", "energy", "entropy", "gain"),
    [
        (320, 507, (157, 104, 13, 46), 74.00, 7.242, 1.097),
        (640, 1014, (318, 208, 25, 89), 72.50, 7.214, 1.186),
    ],
)
def test_the_papers_columns(symbols, bits, composition, energy, entropy, gain):
    assert choose_composition(PS256, symbols, bits) == composition
    shaping = ccdm_shaping(PS256, symbols, bits)
    figures = (shaping.energy, shaping.entropy, shaping.gain_db, shaping.rate)
    assert figures == pytest.approx((energy, entropy, gain, 7.169), abs=1e-3)


def test_a_long_word_nears_maxwell_boltzmann():
    shaping = ccdm_shaping(Constellation(64, (2, 3, 4, 5, 6)), 131072, 500_000)
    assert 0 < maxwell_boltzmann(64, shaping.rate).gain_db - shaping.gain_db < 0.02


def test_a_rate_out_of_reach_is_refused():
    with pytest.raises(HidmError, match="at most 4 bits in 4 symbols"):
        choose_composition(Constellation(32, (2, 3, 4, 5)), 4, 11)
    with pytest.raises(HidmError, match="at most 2 bits"):
        Ccdm((2, 2), 3)


def test_a_rate_that_is_met_exactly_is_taken():
    assert choose_composition(Constellation(4, (2,)), 8, 3) == (7, 1)


@given(st.integers(2, 200), st.floats(0, 1))
def test_a_composition_carries_its_bits(symbols, load):
    most = count_words([(symbols + i) // 4 for i in range(4)]).bit_length() - 1
    bits = int(load * most)
    composition = choose_composition(PS256, symbols, bits)
    assert sum(composition) == symbols
    assert count_words(composition) >= 2**bits


def test_words_are_evenly_spaced_in_the_sorted_list():
    listed = sorted(set(permutations([0, 0, 0, 1, 1, 2, 3])))
    words = Ccdm((3, 2, 1, 1), 8).encode(bits_from_ints(range(256), 8))
    expected = [list(listed[-(-value * len(listed) // 256)]) for value in range(256)]
    assert labels_of(words, 2).tolist() == expected


@given(st.lists(st.integers(0, 40), min_size=8, max_size=8), st.integers(0, 2**32))
def test_round_trip_at_constant_composition(counts, seed):
    composition = (counts[0] + 1, counts[1] + 1, *counts[2:])
    matcher = Ccdm(composition, count_words(composition).bit_length() - 1)
    data = np.random.default_rng(seed).integers(0, 2, (4, matcher.input_bits), np.uint8)
    data[0], data[1] = 0, 1
    words = matcher.encode(data)
    assert all(tuple(np.bincount(row, minlength=8)) == composition for row in labels_of(words, 3))
    assert np.array_equal(matcher.decode(words), data)


def test_every_corrupted_word_has_a_defined_result():
    matcher = Ccdm((3, 3), 4)
    for word in product((0, 1), repeat=6):
        listed = sorted(set(permutations(word)))
        assert ints_from_bits(matcher.decode([word])) == [16 * listed.index(word) // len(listed)]
