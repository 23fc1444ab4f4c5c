"""The tables of docs/results.md that set elastic trees beside plain ones."""

from dataclasses import replace
from typing import Any

from kept_synthesis import OSU, measure

from hidm.golden import load_design, preset_names, shaping
from hidm.golden.analysis.elastic_cost import ELASTIC_AREA, FLIP_FLOP, layer_counts
from hidm.support.output import format_table

CORES = ("dm", "invdm")
CLOCK_MHZ = 200


def _pair(result: dict[str, Any], key: str) -> str:
    return " / ".join(f"{(result[core] | result[core]['timing'])[key]:,.0f}" for core in CORES)


def one_clock() -> str:
    rows = []
    for preset in preset_names():
        design = load_design(preset)
        shared = measure(preset, OSU, timing=True, pipeline_mhz=CLOCK_MHZ)
        fastest = measure(preset, OSU, timing=True, extra_stage=design.elastic)
        areas = [sum(result[core]["area"] for core in CORES) / 1e6 for result in (shared, fastest)]
        energy = sum(shared[core]["timing"]["pj_per_bit"] for core in CORES)
        rows.append(
            [
                f"`{preset}`",
                None if design.modes else f"{shaping(design).gain_db:.3f}",
                _pair(shared, "latency"),
                _pair(shared, "clock_mhz"),
                f"{areas[0]:#.3g}",
                f"{energy:.1f}",
                _pair(fastest, "clock_mhz"),
                f"{areas[1]:#.3g}",
            ]
        )
    headers = ["preset", "gain (dB)", "latency", "MHz reached", "mm²", "pJ per bit"]
    return format_table([*headers, "best clock (MHz)", "mm² then"], rows)


def nodes() -> str:
    design, result = load_design("ps256-elastic"), measure("ps256-elastic", OSU, timing=True)
    total = sum(result[core]["area"] for core in CORES)
    rows = []
    for layer, shape, counts in zip(
        design.layers, design.layout.layers, layer_counts(design), strict=True
    ):
        parts = [result[core]["layers"][shape.index] for core in CORES]
        logic = sum(part["area"] - FLIP_FLOP * part["flip_flops"] for part in parts)
        rows.append(
            [
                shape.symbols_per_lut,
                shape.luts,
                len(layer.classes) if layer.classes else "plain",
                counts.entries,
                shape.pool_bits,
                round(logic / shape.luts),
                round(ELASTIC_AREA.logic(counts)),
                f"{logic / total:.0%}",
            ]
        )
    registers = FLIP_FLOP * sum(result[core]["flip_flops"] for core in CORES)
    rows.append(["flip-flops", *[None] * 6, f"{registers / total:.0%}"])
    headers = ["symbols", "LUTs", "classes", "codewords", "pool bits"]
    return format_table([*headers, "µm² a LUT", "the search's estimate", "share"], rows)


def many_rates() -> str:
    plain, elastic = load_design("ps16-flex"), load_design("ps16-flex-elastic")
    rates = {rate.input_bits for rate in plain.rates}
    some = replace(elastic, modes=[mode for mode in elastic.modes if mode.root.bits in rates])
    rows = []
    for name, design, style in [
        ("ps16-flex", plain, "memory"),
        ("ps16-flex", plain, "logic"),
        ("ps16-flex-elastic", some, "logic"),
    ]:
        result = measure(design, "xilinx", lanes=2, rom_style=style)
        loss = max(shaping(rate).rate_loss for rate in design.rates)
        luts = " / ".join(f"{result[core]['luts']:,}" for core in CORES)
        blocks = " / ".join(f"{result[core]['block_rams']:g}" for core in CORES)
        rows.append([f"`{name}`, {style}", len(design.rates), f"{loss:.3f}", luts, blocks])
    return format_table(["two lanes", "rates", "peak rate loss", "LUTs", "block RAMs"], rows)
