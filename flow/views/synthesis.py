"""A synthesis report as tables, text and JSON."""

from dataclasses import asdict
from typing import Any

from hidm.support.output import format_table
from hidm.synth import Synthesis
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
