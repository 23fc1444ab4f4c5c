"""hidm compare."""

import json

import pytest

from hidm import flow
from hidm.golden import HidmError


def test_the_figures_are_the_reports(hidm):
    names, threshold = ("ps64", "toy"), ("--pre-fec-ber", 0.02)
    _, out, errors = hidm("compare", *names, *threshold, "--json")
    assert "the code rates differ" in errors
    for name, entry in zip(names, json.loads(out)["designs"], strict=True):
        report = json.loads(hidm("report", name, *threshold, "--json")[1])
        shared = entry.keys() & report.keys()
        assert shared >= {"information_rate", "required_snr_db", "kurtosis", "papr_db", "alpha"}
        assert {key: entry[key] for key in shared} == {key: report[key] for key in shared}


def test_a_flexible_design_has_a_row_for_each_mode(hidm, tmp_path):
    status, out, _ = hidm("compare", "ps16", "ps16-flex", "--plot", tmp_path / "both.svg")
    assert status == 0 and out.count("| ps16_flex mode ") == 16
    assert "information bits per QAM symbol" in (tmp_path / "both.svg").read_text()
    header = hidm("compare", "ps16", "ps16-flex", "--mode", 15)[1].splitlines()[0]
    assert [cell.strip() for cell in header.split("|")[2:-1]] == ["ps16", "ps16_flex mode 15"]


def test_no_design_beats_shannon():
    (entry,) = flow.compare(["ps64"])
    assert entry.threshold.ngmi == 5 / 6 and 0 < entry.shannon_gap_db < 1
    with pytest.raises(HidmError, match="a list of designs"):
        flow.compare("ps64")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("toy", "--mode", 0), "leave out --mode"),
        (("ps16-flex", "--mode", 16), "the last is 15"),
        (("toy", "--ngmi", 1), "no NGMI threshold"),
        (("toy", "--ngmi", 0.9, "--pre-fec-ber", 0.01), "not allowed with"),
        (("toy", "--plot", "both.txt"), "end it in .svg"),
    ],
)
def test_bad_input(hidm, arguments, message):
    status, out, error = hidm("compare", *arguments)
    assert (status, out) == (2, "") and message in error
