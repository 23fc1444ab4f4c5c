from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hidm.golden import (
    Design,
    HidmError,
    Layer,
    WordFormat,
    decode_words,
    encode_words,
    load_design,
)
from hidm.link import Link, error_bounds, simulate


def random_words(design, count):
    shape = (count, WordFormat(design).max_client_bits)
    return encode_words(design, np.random.default_rng(0).integers(0, 2, shape))


@pytest.mark.parametrize(
    ("scheme", "codewords", "words", "qam", "theta"),
    [("hidm", 8, 405, 256, 2), ("ccdm", 32, 810, 256, 32), ("bicm", 7, 64800, 128, 1)],
)
def test_the_papers_frames(ps256, scheme, codewords, words, qam, theta):
    link = Link(ps256, scheme)
    frame = link._scheme.frame
    assert (frame.codewords, frame.words, link.settings["qam"]) == (codewords, words, qam)
    assert link.settings["information_rate"] == pytest.approx(5.834, abs=2e-3)
    assert error_bounds(link, alpha=1).theta == theta
    assert np.array_equal(np.sort(frame.positions.ravel()), np.arange(codewords * 64800))


def test_less_significant_levels_come_first_and_parity_takes_signs(ps256):
    positions = Link(ps256)._scheme.frame.positions
    assert (4 - positions % 4 == np.repeat([4, 3, 2, 1], 16200)).all()
    assert (positions // 64800 == np.arange(8)[:, None]).all()


def test_bicm_parity_takes_one_sign_and_a_sixth_of_the_other(ps256):
    parity = Link(ps256, "bicm")._scheme.frame.parity
    assert parity.mean(axis=0) == pytest.approx([0, 0, 0, 0, 0, 1 / 6, 1])


@pytest.mark.parametrize("rate", ["1/2", "3/5", "5/6", "9/10"])
def test_transmit_changes_only_the_word_formats_parity_places(ps256, rate):
    design = replace(ps256, fec_rate=Fraction(rate))
    labels = random_words(design, 410)  # into a second frame
    decoded = Link(design).transmit(labels, 30)
    parity = np.array([WordFormat(design).parity_mask(word) for word in range(410)])
    assert np.array_equal(decoded[~parity], labels[~parity])
    assert decoded[parity].mean() == pytest.approx(0.5, abs=0.02)


def test_transmit_is_seeded_and_fails_below_the_waterfall(ps256):
    link, labels = Link(ps256), random_words(ps256, 60)
    client = decode_words(ps256, labels)
    assert np.array_equal(decode_words(ps256, link.transmit(labels, 19.2)), client)
    noisy = link.transmit(labels, 18, seed=1)
    assert 0.05 < (decode_words(ps256, noisy) != client).mean() < 0.3
    assert np.array_equal(noisy, link.transmit(labels, 18, seed=1))
    assert not np.array_equal(noisy, link.transmit(labels, 18, seed=2))


@pytest.mark.parametrize("scheme", ["hidm", "ccdm", "bicm"])
def test_one_wrong_unshaped_bit_stays_one(ps256, small_code, scheme):
    scheme = Link(ps256, scheme, small_code)._scheme
    client = np.random.default_rng(0).integers(0, 2, scheme.client_bits, np.uint8)
    sent = scheme.match(client)
    assert not sent[scheme.frame.parity[: len(sent)]].any()
    decoded = sent.copy()
    decoded[1000, 0] ^= 1
    (wrong,) = np.flatnonzero(scheme.wrong_bits(client, sent, decoded))
    client[wrong] ^= 1
    assert np.array_equal(scheme.match(client), decoded)


def test_one_wrong_shaped_bit_ruins_one_ccdm_word(ps256, small_code):
    scheme = Link(ps256, "ccdm", small_code)._scheme
    client = np.random.default_rng(0).integers(0, 2, scheme.client_bits, np.uint8)
    sent = scheme.match(client)
    decoded = sent.copy()
    decoded[5 * scheme.frame.words, 2] ^= 1  # the sixth symbol of word 0
    wrong = np.flatnonzero(scheme.wrong_bits(client, sent, decoded))
    assert 440 < len(wrong) < 570
    assert wrong.max() < 1014


@given(st.sampled_from([4, 8, 16, 32, 64]), st.integers(1, 7), st.sampled_from(["hidm", "bicm"]))
def test_any_design_crosses_a_clean_channel(small_code, pam, symbols, scheme):
    design = Design("any", pam, (2,), (Layer(symbols, 0, max(1, symbols - 1)),), Fraction(5, 6))
    link = Link(design, scheme, small_code, iterations=0)
    counts = link._run_frame(70, 0, 0)
    assert (counts.payload_errors, counts.client_errors, counts.errored_blocks) == (0, 0, [])
    assert sum(counts.histogram) == 120 * link.settings["frame_codewords"]


def test_words_that_never_align_with_codewords_leave_filler():
    layers = (Layer(11, 1, 5), Layer(7, 0, 5))
    link = Link(Design("odd", 4, (2,), layers, Fraction(3, 4)))
    frame = link._scheme.frame
    assert 0 < frame.symbols - 77 * frame.words < 77
    (point,) = simulate(link, [25], 1)
    assert point.post_fec_ber == point.post_invdm_ber == 0
    assert link.settings["information_rate"] == pytest.approx(2 * (40 / 77 + 0.5), abs=1e-4)


def test_a_design_that_does_not_fit_is_refused(ps256, small_code):
    with pytest.raises(HidmError, match="no room for parity"):
        Link(load_design("toy"))
    with pytest.raises(HidmError, match=r"fec_rate 3/4, but small\.alist has rate 5/6"):
        Link(replace(ps256, fec_rate=Fraction(3, 4)), code=small_code)
    with pytest.raises(HidmError, match="did you mean 'ccdm'"):
        Link(ps256, "CCDM")
    with pytest.raises(HidmError, match="llr_bits is 1"):
        Link(ps256, llr_bits=1)
    with pytest.raises(HidmError, match="use hidm, not bicm"):
        Link(ps256, "bicm").transmit(random_words(ps256, 1), 20)
    with pytest.raises(HidmError, match="SNR is nan"):
        Link(ps256).transmit(random_words(ps256, 1), float("nan"))
