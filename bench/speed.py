"""Speed and memory for ps256, as docs/results.md quotes them. Run it on an idle machine.

pip install '.[bench]'; python bench/speed.py
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyrsess
from results_page import publish_table

from hidm import golden
from hidm.golden import Design, Layer
from hidm.support.output import format_table
from hidm.tb import cosimulate

HIDM = Path(sys.executable).with_name("hidm")
PS256 = golden.load_design("ps256")
RNG = np.random.default_rng(0)


def best_time(action: Callable[[], object]) -> float:
    times = []
    for _ in range(9):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def model_rates(design: Design, bits: int = 2 * 10**7) -> list[float]:
    """Mb/s of uniform bits, encoding and decoding."""
    data = RNG.integers(0, 2, (bits // design.input_bits, design.input_bits), np.uint8)
    shaped = golden.encode(design, data)
    actions = [lambda: golden.encode(design, data), lambda: golden.decode(design, shaped)]
    return [data.size / best_time(action) / 1e6 for action in actions]


def sphere_shaping_rates() -> list[float]:
    """The same for 320 symbols of four amplitudes, at the least energy that carries 507 bits."""
    shaper = next(
        candidate
        for energy in range(2720, 4000, 8)
        if (candidate := pyrsess.ESS(energy, 320, 8)).num_data_bits() >= 507
    )
    data = RNG.integers(0, 2, (2000, shaper.num_data_bits()), np.uint8)
    shaped = shaper.multi_encode(data)
    assert (shaper.multi_decode(shaped) == data).all()
    print(f"pyrsess: {shaper.num_data_bits()} bits at energy {shaper.e_max()}", file=sys.stderr)
    actions = [lambda: shaper.multi_encode(data), lambda: shaper.multi_decode(shaped)]
    return [data.size / best_time(action) / 1e6 for action in actions]


def run_program(*arguments: str | Path) -> tuple[float, float]:
    """Seconds, and the peak MB of the largest process."""
    # A small parent measures it: a child's peak starts from the size of the process that forks.
    measure = (
        "import resource, subprocess, sys, time; started = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)[2])"
    )
    runs = [
        subprocess.check_output([sys.executable, "-c", measure, HIDM, *arguments]) for _ in "ab"
    ]
    seconds, kilobytes = min(tuple(map(float, run.split())) for run in runs)
    return seconds, kilobytes / 1000


def main() -> None:
    # Ten ps256 trees under two more layers.
    top = (Layer(2, 3, 2), Layer(2, 2, 3), Layer(5, 0, 8))
    longer = replace(PS256, name="ps256_x10", layers=(*PS256.layers[:-1], *top))
    ours, theirs, ours_longer = model_rates(PS256), sphere_shaping_rates(), model_rates(longer)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        golden.save_design(longer, folder / "longer.toml")
        generate = run_program("generate", "ps256", "-o", folder)
        generate_longer = run_program("generate", folder / "longer.toml", "-o", folder)
        coding = []
        for megabytes in (1, 100):
            (folder / "in.bin").write_bytes(os.urandom(megabytes * 10**6))
            coding.append(
                run_program("encode", "ps256", folder / "in.bin", "-o", folder / "out.bin")
            )
    regressions = [cosimulate(PS256, words=words) for words in (4000, 50_000)]
    assert all(regression.passed for regression in regressions)
    per_word = [
        a / b * longer.input_bits / PS256.input_bits for a, b in zip(ours, ours_longer, strict=True)
    ]
    rows = [
        ("golden model, encode and decode", "{:.0f} and {:.0f} Mb/s".format(*ours)),
        ("pyrsess, encode and decode", "{:.2f} and {:.2f} Mb/s".format(*theirs)),
        ("golden model over pyrsess", "{:.0f} and {:.0f} times".format(*np.divide(ours, theirs))),
        ("`hidm generate`", "{:.1f} s, {:.0f} MB".format(*generate)),
        *(
            (
                f"Verilator regression, {run.words:,} words",
                f"{run.words / run.seconds:,.0f} words/s",
            )
            for run in regressions
        ),
        ("ten times the symbols: `hidm generate`", "{:.1f} s, {:.0f} MB".format(*generate_longer)),
        ("ten times the symbols: model time per word", "{:.1f} and {:.1f} times".format(*per_word)),
        (
            "`hidm encode`, files of 1 and 100 MB",
            "{:.1f} s, {:.0f} MB; {:.1f} s, {:.0f} MB".format(*coding[0], *coding[1]),
        ),
        ("`hidm --help`", f"{run_program('--help')[0]:.2f} s"),
    ]
    publish_table("speed", format_table(["`ps256`", "measured"], rows))


if __name__ == "__main__":
    main()
