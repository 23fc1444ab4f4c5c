import numpy as np
import pytest
from designs import FLEXIBLE, TOY, UNEVEN, designs, random_bits
from hypothesis import given
from hypothesis import strategies as st
from naive import NaiveModel

from hidm import golden
from hidm.golden import Design, HidmError, Layer, bits_from_ints, ints_from_bits, load_design
from hidm.golden.bits import bit_patterns
from hidm.golden.mirror import is_flipped, mirror_image, pair_index


def naive(design):
    layers = [(x.fan_out, x.constraint_bits, x.data_bits) for x in design.layers]
    return NaiveModel(design.pam, design.shaped_levels, layers)


def assert_agrees_with_naive(design):
    model = naive(design)
    data, noise = random_bits(12, design.input_bits), random_bits(12, design.output_bits)
    assert ints_from_bits(golden.encode(design, data)) == list(
        map(model.encode, ints_from_bits(data))
    )
    assert ints_from_bits(golden.decode(design, noise)) == list(
        map(model.decode, ints_from_bits(noise))
    )
    assert golden.shaping(design).energy == pytest.approx(2 * model.word_energy / design.symbols)


@given(designs(plain=True))
def test_any_recipe_tree_agrees_with_the_naive_model(design):
    assert_agrees_with_naive(design)


@pytest.mark.parametrize("name", ["ps256", "ps16", "ps64"])
def test_presets_agree_with_the_naive_model(name):
    assert_agrees_with_naive(load_design(name))


def test_energies_past_64_bits_stay_exact():
    layers = (Layer(2, 6, 4), *[Layer(2, 5, 5), Layer(1, 5, 0)] * 12, Layer(2, 0, 6))
    layers = (layers[0], Layer(1, 5, 1), *layers[1:])
    design = Design("deep", 64, (2, 3, 4, 5, 6), layers)
    assert design.tables[-1].word_energies.numerators.max() > 2**64
    expected = [a | b << 5 for a, b in naive(design).tables[-1]]
    assert design.tables[-1].forward.tolist() == expected


@given(designs())
def test_decode_undoes_encode(design):
    data = random_bits(50, design.input_bits)
    shaped = golden.encode(design, data)
    assert (golden.decode(design, shaped) == data).all()
    assert not golden.is_invalid(design, shaped).any()


@pytest.mark.parametrize("design", [TOY, UNEVEN])
def test_exactly_the_words_never_sent_are_invalid(design):
    sent = ints_from_bits(golden.encode(design, bit_patterns(design.input_bits)))
    valid = np.flatnonzero(~golden.is_invalid(design, bit_patterns(design.output_bits)))
    assert valid.tolist() == sorted(sent)


def test_any_batch_shape_is_kept():
    data = random_bits(6, 11)
    assert golden.encode(TOY, data[0]).shape == (16,)
    assert golden.encode(TOY, data[:0]).shape == (0, 16)
    stacked = golden.encode(TOY, data.reshape(2, 3, 11).tolist())
    assert (stacked.reshape(6, 16) == golden.encode(TOY, data.astype(bool))).all()


@pytest.mark.parametrize(
    ("bits", "message"),
    [
        (np.zeros((2, 12)), "11 bits"),
        (0, "11 bits"),
        (np.full(11, 2, np.uint8), "0 or 1"),
        (np.full(11, 256), "0 or 1"),
        (np.full(11, 0.5), "0 or 1"),
        (["1"] * 11, "0 or 1"),
    ],
)
def test_what_is_no_word_is_refused(bits, message):
    with pytest.raises(HidmError, match=message):
        golden.encode(TOY, bits)


def test_a_flexible_design_needs_a_rate():
    with pytest.raises(HidmError, match="3 rates"):
        golden.encode(FLEXIBLE, np.zeros(3))


@given(st.integers(1, 200).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, 2**n - 1))))
def test_column_i_is_bit_i(case):
    width, value = case
    bits = bits_from_ints([value], width)
    assert bits[0].tolist() == [value >> i & 1 for i in range(width)]
    assert ints_from_bits(bits) == [value]


@pytest.mark.parametrize("width", [2, 4, 6, 12])
def test_mirror_pairs_fill_half_a_table(width):
    words = np.arange(1 << width)
    images = mirror_image(words, width)
    assert (mirror_image(images, width) == words).all()
    assert (is_flipped(words, width) != is_flipped(images, width)).all()
    assert (pair_index(words, width) == pair_index(images, width)).all()
    assert np.bincount(pair_index(words, width)).tolist() == [2] * (1 << width - 1)
