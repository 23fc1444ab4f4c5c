import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from hidm.golden import HidmError, exact_alpha
from hidm.link import Link, error_bounds, insertion_test, simulate
from hidm.link.runs.intervals import binomial_interval, clustered_interval
from hidm.link.tally import FrameCounts, Tally


@given(st.integers(1, 50), st.integers(0, 1000))
def test_binomial_intervals_are_clopper_pearsons(errors, correct):
    expected = binomtest(errors, errors + correct).proportion_ci()
    assert binomial_interval(errors, errors + correct) == pytest.approx(tuple(expected))


def test_no_error_gives_the_rule_of_three():
    assert clustered_interval(0, 0, 10**9, 100) == pytest.approx((0, 3e-9), rel=2e-3, abs=0)


def test_intervals_cover_bursty_errors_where_binomial_ones_do_not():
    rng, clustered, binomial = np.random.default_rng(0), 0, 0
    for _ in range(400):
        counts = (rng.random(200) < 0.1) * rng.geometric(1 / 50, 200)
        low, high = clustered_interval(int(counts.sum()), int(counts @ counts), 200 * 10**5, 200)
        clustered += low < 5e-5 < high
        low, high = binomial_interval(counts.sum(), 200 * 10**5)
        binomial += low < 5e-5 < high
    assert clustered > 0.92 * 400 > 2 * binomial


@given(st.lists(st.integers(0, 30), min_size=1, max_size=6))
def test_an_interval_holds_its_estimate(counts):
    trials = 30 * len(counts)
    low, high = clustered_interval(sum(counts), sum(c * c for c in counts), trials, len(counts))
    assert 0 <= low <= sum(counts) / trials <= high <= 1


def test_a_block_that_spans_frames_counts_once():
    tally = Tally()
    for blocks in ([0, 2], [], [2], [2, 3]):
        tally = tally.plus(FrameCounts(list(Tally().histogram), 0, 0, 0, blocks))
    assert (tally.frames, tally.block_errors) == (4, 3)


def test_a_point_in_the_waterfall(ps256):
    link = Link(ps256)
    point, clean = simulate(link, [18.6, 19.5], 20)
    assert point.trials == {
        "pre_fec_ber": 24 * 64800,
        "post_fec_ber": 24 * 54000,
        "post_invdm_ber": 3 * 405 * 507 + 24 * 21600,
        "fer": 24,
        "bber": 9,
    }
    assert 1e-4 < point.post_fec_ber < 1e-2 < point.pre_fec_ber
    assert 4 < point.ber_ratio < error_bounds(link).ber_ratio
    assert point.bber_ratio == point.bber / point.post_invdm_ber
    assert (clean.post_invdm_ber, clean.fer, clean.bber, clean.ber_ratio) == (0, 0, 0, None)
    assert clean.intervals["fer"] == pytest.approx((0, 1 - 0.05 ** (1 / 24)))


def test_insertion_gives_the_papers_error_rates(ps256):
    bers = insertion_test(ps256, words=4000)
    assert bers == sorted(bers)
    assert (bers[0], bers[9]) == pytest.approx((0.027, 0.16), rel=0.05)
    assert bers[0] * 507 == pytest.approx(exact_alpha(ps256), rel=0.05)
    assert insertion_test(ps256, "ccdm", 30) == pytest.approx([0.5] * 10, abs=0.06)
    with pytest.raises(HidmError, match="needs a matcher"):
        insertion_test(ps256, "bicm")


@pytest.mark.parametrize(
    ("scheme", "alpha", "ratio", "required"),
    [("hidm", 13.4, 9.7, 1.04e-16), ("ccdm", 507, 348, 2.87e-18)],
)
def test_the_papers_alpha_gives_the_papers_bounds(ps256, scheme, alpha, ratio, required):
    bounds = error_bounds(Link(ps256, scheme), alpha)
    assert (bounds.gamma_in, bounds.gamma_out) == pytest.approx((0.543, 0.6), abs=1e-3)
    assert bounds.ber_ratio == pytest.approx(ratio, rel=0.006)
    assert bounds.required_post_fec_ber(1e-15) / required == pytest.approx(1, rel=0.01)
    assert bounds.fer(1e-9) == pytest.approx(5.4e-5)
    blocks = 130560 * (0.6 * bounds.theta + 0.4) / 0.875
    assert bounds.bber(1e-9) == pytest.approx(blocks * 1e-9, rel=1e-3)
    assert (bounds.shaped_ber(0.1), bounds.fer(0.1), bounds.bber(0.1)) == (0.5, 1, 1)
    for target in (1e-9, 0.1, 0.3):
        assert bounds.post_invdm_ber(bounds.required_post_fec_ber(target)) == pytest.approx(target)


def test_bicm_multiplies_nothing(ps256):
    bounds = error_bounds(Link(ps256, "bicm", otuc=2))
    assert (bounds.alpha, bounds.gamma_in, bounds.gamma_out, bounds.ber_ratio) == (None, 0, 0, 1)
    assert bounds.bber(1e-9) == pytest.approx(2 * 130560e-9)
