"""Run the cocotb regression: the Verilog against the golden model, bit for bit."""

import argparse
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hidm.cli import arguments, handover, hardware_arguments
from hidm.cli.output import format_table, print_json
from hidm.golden import HidmError, load_design
from hidm.support.files import check_writable, write_file
from hidm.synth import synthesise
from hidm.tb import Regression, cosimulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_design(parser)
    hardware_arguments.add_simulator(parser)
    handover.add_rtl(parser)
    parser.add_argument(
        "--gates", action="store_true", help="test a synthesised netlist: generic, or of --liberty"
    )
    hardware_arguments.add_liberty(parser)
    arguments.add_seed(parser)
    parser.add_argument("--only", metavar="TEST", help="run this test alone")
    parser.add_argument("--waves", type=Path, metavar="FILE", help="write a VCD waveform")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write JUnit XML")
    arguments.add_json(parser)
    hardware_arguments.add_options(parser)


def run(args: argparse.Namespace) -> int:
    design = load_design(args.design)
    if args.gates and args.rtl:
        raise HidmError("--gates synthesises fresh Verilog and cannot go with --rtl: drop one")
    if args.liberty and not args.gates:
        raise HidmError("--liberty is the library for --gates: add that, or drop --liberty")
    for path in filter(None, (args.waves, args.junit)):
        check_writable(path)
    options, verilog = handover.read_rtl(args, design)
    if args.gates:
        target = hardware_arguments.target_from(args)
        verilog = synthesise(
            design, options, target=target, liberty=args.liberty, netlists=True
        ).netlists
    result = cosimulate(
        design,
        options,
        simulator=args.sim,
        verilog=verilog,
        words=args.words,
        seed=args.seed,
        only=args.only,
        waves=args.waves,
    )
    if args.junit:
        write_file(args.junit, result.junit_xml)
    if args.json:
        print_json(as_json(result))
    else:
        print(as_text(result, args.argv))
    return 0 if result.passed else 1


def as_json(result: Regression) -> dict[str, Any]:
    facts = {key: value for key, value in asdict(result).items() if key != "junit_xml"}
    return {"passed": result.passed, "words": result.words, **facts}


def coverage_lines(result: Regression) -> list[str]:
    lines = []
    for direction, layers in result.coverage.items():
        reached, reachable, rows = (
            sum(getattr(layer, key) for layer in layers) for key in ("reached", "reachable", "rows")
        )
        lines.append(
            f"{direction} table coverage: {reached:,} of {reachable:,} reachable rows "
            f"({100 * reached // reachable}%), in tables of {rows:,}"
        )
    return lines


def as_text(result: Regression, command: Sequence[str]) -> str:
    """`command` is the cosim command line that gives this result."""
    rows = [(test.name, test.words, "FAIL" if test.failure else "pass") for test in result.tests]
    lines = [format_table(["test", "words", "result"], rows), "", *coverage_lines(result)]
    failed = [test for test in result.tests if test.failure]
    for test in failed[:3]:
        repeat = shlex.join(["hidm", *command, "--seed", str(result.seed), "--only", test.name])
        lines += ["", f"{test.name}: {test.failure}", f"  repeat: {repeat} --waves failure.vcd"]
    verdict = "PASS" if result.passed else "FAIL"
    lines += [
        "",
        f"{verdict}: {len(rows) - len(failed)} of {len(rows)} tests under {result.simulator}, "
        f"seed {result.seed}, {result.words:,} words in {result.seconds:.1f} s",
    ]
    return "\n".join(lines)
