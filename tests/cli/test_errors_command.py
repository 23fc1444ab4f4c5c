import csv
import json
import subprocess
import sys

import pytest


def run_json(hidm, *arguments):
    status, output, errors = hidm("errors", *arguments, "--json")
    assert status == 0, errors
    return json.loads(output)


@pytest.mark.parametrize(
    ("scheme", "alpha", "theta", "ratio"),
    [("hidm", 13.4, 2, 9.7), ("ccdm", 507, 32, 348), ("bicm", None, 1, 1)],
)
def test_the_papers_single_error_parameters(hidm, scheme, alpha, theta, ratio):
    result = run_json(hidm, "ps256", "--scheme", scheme, "--words", 40, "--target", 1e-12)
    bounds = result["bounds"]
    assert result["alpha"] == (alpha and pytest.approx(alpha, rel=0.03))
    assert bounds["ber_ratio"] == pytest.approx(ratio, rel=0.03)
    assert bounds["theta"] == theta
    assert bounds["required_post_fec_ber"] * 1e12 == pytest.approx(1 / bounds["ber_ratio"])
    assert len(result["insertion"]) == (10 if alpha else 0)


def test_text_and_csv(hidm, tmp_path):
    status, output, _ = hidm("errors", "ps256", "--words", 100, "--csv", tmp_path / "out.csv")
    assert output.startswith("256-QAM, 5.8354 information bits per QAM symbol")
    assert status == 0
    assert "1e-15 at the client needs 1.03e-16" in output
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    insertion = run_json(hidm, "ps256", "--words", 100)["insertion"]
    assert [float(row["shaped_ber"]) for row in rows] == [row["shaped_ber"] for row in insertion]


def test_a_design_without_a_code_gets_the_insertion_test_alone(hidm):
    assert run_json(hidm, "toy", "--words", 10)["bounds"] is None
    assert "add --code-rate" in hidm("errors", "toy", "--words", 10)[1]
    assert run_json(hidm, "toy", "--words", 10, "--code-rate", 0.8)["bounds"]["gamma_out"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--target", 0], "not a number"),
        (["--words", 0], "not a whole number"),
        (["--scheme", "bicm", "--csv", "out.csv"], "bicm has no matcher"),
    ],
)
def test_bad_input_names_its_cause(hidm, arguments, message):
    status, output, errors = hidm("errors", "ps256", *arguments)
    assert (status, output) == (2, "")
    assert message in errors


def test_only_the_simulation_needs_the_link_extra():
    script = (
        "import sys; sys.modules['numba'] = None; from hidm.cli.main import run; "
        "assert run(['errors', 'ps16', '--words', '1', '--code-rate', '111/128']) == 0; "
        "sys.exit(run(['link', 'ps256', '--snr', '20']))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 2
    assert "pip install '.[link]'" in result.stderr


def test_any_code_rate_has_bounds(hidm):
    flags = ["ps256", "--words", 1, "--code-rate", "239/255"]
    usual, short = (run_json(hidm, *flags, *more) for more in ([], ["--codeword-bits", 2040]))
    assert (short["bounds"]["payload_bits"], usual["bounds"]["codeword_bits"]) == (1912, 64770)
    payload = 1280 * 239 / 255  # per word; 640 of them are shaped, from 507 client bits
    ratio = (usual["alpha"] * 640 + payload - 640) / (payload - 640 + 507)
    assert usual["bounds"]["ber_ratio"] == pytest.approx(ratio, rel=1e-4)
    assert short["bounds"]["ber_ratio"] == pytest.approx(ratio, rel=1e-4)
    assert short["bounds"]["points"][0]["fer"] == pytest.approx(1912e-6)
    assert "multiple of 255" in hidm("errors", *flags, "--codeword-bits", 2000)[2]
