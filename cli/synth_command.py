"""Synthesise the cores with Yosys: stored bits, cells and area, per core and per layer."""

import argparse
from dataclasses import asdict
from typing import Any

from hidm.cli import arguments, hardware_arguments
from hidm.cli.output import format_table, print_json
from hidm.golden import load_design
from hidm.synth import Synthesis, synthesise
from hidm.synth.flow import CoreReport

_COLUMNS = {
    "name": "part",
    "stored_bits": "stored bits",
    "formula_bits": "by formula",
    "cells": "cells",
    "luts": "LUTs",
    "flip_flops": "flip-flops",
    "block_rams": "block RAMs",
    "gate_equivalents": "gate equivalents",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_design(parser)
    hardware_arguments.add_target(parser)
    parser.add_argument("--core", choices=("dm", "invdm", "mapper"), help="this core alone")
    arguments.add_seed(parser)
    arguments.add_json(parser)
    hardware_arguments.add_options(parser)


def run(args: argparse.Namespace) -> int:
    result = synthesise(
        load_design(args.design),
        hardware_arguments.options_from(args),
        target=hardware_arguments.target_from(args),
        liberty=args.liberty,
        timing=args.timing,
        core=args.core,
        seed=args.seed,
    )
    if args.json:
        print_json(as_json(result))
    else:
        print(as_text(result))
    return 0 if result.agrees else 1


def as_json(result: Synthesis) -> dict[str, Any]:
    cores = {}
    for key, core in result.cores.items():
        facts = asdict(core)
        cores[key] = facts.pop("total") | facts
    return {"target": result.target, "area_unit": result.area_unit, **cores, "tools": result.tools}


def resource_table(result: Synthesis, core: CoreReport) -> tuple[list[str], list[list[str]]]:
    columns = {
        key: title for key, title in _COLUMNS.items() if getattr(core.total, key) is not None
    }
    if result.target == "asic":
        columns["area"] = "area"
    rows = [
        [_cell(getattr(part, key)) for key in columns]
        for part in (*core.layers, *core.others, core.total)
    ]
    return list(columns.values()), rows


def _cell(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:,.1f}".removesuffix(".0")


def timing_line(result: Synthesis, core: CoreReport) -> str:
    if core.timing is None:
        return ""
    line = f"{core.timing.clock_mhz:.1f} MHz, {core.timing.gbps:.1f} Gb/s, "
    if result.target == "ecp5":
        return f"{line}{core.timing.gbps_per_area:.2f} Gb/s per 1,000 LUTs (ECP5-85k, speed 8)"
    buffered = core.timing.area / 1e6
    return f"{line}{core.timing.gbps_per_area:.2f} Gb/s per mm2 ({buffered:.3f} mm2 with buffers)"


def as_text(result: Synthesis) -> str:
    paragraphs = []
    for core in result.cores.values():
        paragraphs += [
            f"{core.total.name} for {result.target}, latency {core.latency}",
            format_table(*resource_table(result, core)),
            timing_line(result, core),
        ]
    if not result.agrees:
        paragraphs.append("FAILED: Yosys's count of stored bits differs from the formula.")
    return "\n\n".join(filter(None, paragraphs))
