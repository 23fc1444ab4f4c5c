import csv
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from hidm.golden import load_design, preset_names

ALIST = Path(__file__).parent.parent / "link/small.alist"
MEASURES = ["ngmi", "asi", "pre_fec_ber", "post_fec_ber", "post_invdm_ber", "fer", "bber"]
QUICK = ["--codewords", 1, "--workers", 1]


def run_json(hidm, *arguments):
    status, output, errors = hidm("link", *arguments, *QUICK, "--json")
    assert status == 0, errors
    return json.loads(output)


@pytest.mark.parametrize(
    ("scheme", "ratio"), [("hidm", (3, 6)), ("ccdm", (5, 12)), ("bicm", (0.999, 1.001))]
)
def test_each_scheme_fails_below_its_waterfall_and_works_above(hidm, scheme, ratio):
    result = run_json(hidm, "ps256", "--scheme", scheme, "--snr", 18, 20)
    below, above = result["points"]
    assert (result["format"], below["snr_db"], above["snr_db"]) == (1, 18, 20)
    assert all(0 < below[key] <= 1 for key in MEASURES)
    assert ratio[0] < below["ber_ratio"] < ratio[1]
    assert [above[key] for key in MEASURES[3:]] == [0, 0, 0, 0]
    assert below["ngmi"] < 0.85 < above["ngmi"]


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_crosses_the_link(hidm, name):
    design = load_design(name)
    flags = ["--mode", 0] * bool(design.modes) + ["--code-rate", "5/6"] * (design.fec_rate == 1)
    (point,) = run_json(hidm, name, "--snr", 40, *flags)["points"]
    assert point["post_invdm_ber"] == 0 < point["trials"]["post_invdm_ber"]


def test_text_shows_a_range_and_bounds(hidm):
    status, output, _ = hidm("link", "ps256", "--snr", "20:0.1:20.3", *QUICK)
    assert status == 0
    assert "256-QAM, 5.835 bit per symbol, DVB-S2 5/6" in output
    assert output.count("| 20.3 ") == 2
    assert output.count("< 3.1e-01") == 4


def test_csv_holds_the_json_figures_and_keeps_text_as_text(hidm, tmp_path):
    alist, table = tmp_path / '=1+1,"é".alist', tmp_path / "out put.csv"
    alist.write_bytes(ALIST.read_text().encode("utf-16"))
    result = run_json(hidm, "toy", "--alist", alist, "--snr", 20, "--csv", table)
    (point,), (row,) = result["points"], csv.DictReader(table.read_text().splitlines())
    assert (row["code"], result["code_rate"]) == ("'" + alist.name, "5/6")
    assert all(float(row[key]) == point[key] for key in MEASURES)
    assert [float(row["fer_low"]), float(row["fer_high"])] == point["intervals"]["fer"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["toy"], "--code-rate 5/6"),
        (["toy", "--code-rate", "1/2"], "at least 4/5"),
        (["ps256", "--code-rate", "7/8"], "no code of rate 7/8"),
        (["ps256", "--code-rate", "3/4", "--alist", ALIST], "add --code-rate 5/6"),
        (["ps256", "--alist", "absent.alist"], "cannot read absent.alist"),
        (["ps256", "--alist", __file__], "line 1: expected the matrix's two sizes"),
        (["ps256", "--scheme", "ccdm", "--ccdm-symbols", 4], "use a longer word"),
        (["ps256", "--mode", 1], "no mode 1"),
        (["ps256", "--snr", "nan"], "not a number"),
        (["ps256", "--snr", "18:19"], "START:STEP:STOP"),
        (["ps256", "--snr", "18:19:0.1"], "START:STEP:STOP"),
        (["ps256", "--snr", "18:1e-30:19"], "START:STEP:STOP"),
        (["ps256", "--codewords", 0], "not a whole number"),
        (["ps256", "--csv", ALIST / "under a file"], "no writable directory"),
        (["ps256", "--checkpoint", ALIST.parent], "is a directory"),
        (["ps256", "--checkpoint", "same", "--csv", "same"], "use two files"),
    ],
)
def test_bad_input_names_its_cause(hidm, arguments, message):
    status, output, errors = hidm("link", *arguments, "--snr", 20)
    assert (status, output) == (2, "")
    assert message in errors


def test_a_full_disk_keeps_the_old_file_and_still_prints(hidm, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    table = tmp_path / "results.csv"
    table.write_text("earlier")
    monkeypatch.setattr(Path, "replace", full)
    status, output, errors = hidm("link", "ps256", "--snr", 20, *QUICK, "--csv", table)
    assert (status, table.read_text(), list(tmp_path.iterdir())) == (2, "earlier", [table])
    assert "No space left" in errors
    assert "post-FEC BER" in output


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [("Ctrl-C", 130, "interrupted"), ("worker dies", 2, "worker process died"), ("kill", -9, "")],
)
def test_a_fault_leaves_a_checkpoint_and_no_process(hidm, tmp_path, fault, status, message):
    checkpoint = tmp_path / "run.json"
    arguments = ["ps256", "--snr", "20", "--checkpoint", checkpoint]
    program = Path(sys.executable).with_name("hidm")
    with psutil.Popen(
        [program, "link", *arguments, "--codewords", "1e9", "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            wait_until(checkpoint.exists)
            children = run.children(recursive=True)
            if fault == "Ctrl-C":
                os.killpg(run.pid, signal.SIGINT)
            elif fault == "kill":
                run.kill()
            else:
                next(child for child in children if "spawn_main" in str(child.cmdline())).kill()
            errors = run.communicate(timeout=120)[1]
        finally:
            if run.poll() is None:
                run.kill()
    assert run.returncode == status
    assert message in errors
    assert "Traceback" not in errors
    wait_until(lambda: all(map(has_ended, children)))
    frames = json.loads(checkpoint.read_text())["tallies"]["20.0"]["frames"]
    assert run_json(hidm, *arguments)["points"][0]["codewords"] == 8 * frames
