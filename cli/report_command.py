"""A design's statistics, exact from its tables, beside CCDM and the limits."""

import argparse
from typing import Any

from hidm.cli import arguments
from hidm.cli.design_report import YARDSTICKS, design_report
from hidm.cli.output import format_table, print_json
from hidm.golden import load_design, sampled_alpha

_Table = tuple[list[str], list[list[Any]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_design(parser)
    arguments.add_mode(parser)
    parser.add_argument(
        "--alpha-words",
        type=arguments.whole_number(1, 10**8),
        metavar="N",
        help="measure alpha by inserting an error into N random words (default: exact)",
    )
    arguments.add_seed(parser)
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    design = load_design(args.design) if args.mode is None else arguments.load_rate(args)
    report = design_report(design)
    if args.alpha_words:
        for rate, figures in zip(design.rates, report.get("modes", [report]), strict=True):
            figures["alpha"] = sampled_alpha(rate, args.alpha_words, seed=args.seed)
    if args.json:
        print_json(report)
    else:
        print(as_text(report))
    return 0


def headline(report: dict[str, Any]) -> str:
    rates = [mode["input_bits"] for mode in report.get("modes", [report])]
    bits = f"{min(rates)} to {max(rates)}" if min(rates) < max(rates) else rates[0]
    return (
        f"{report['pam']}-PAM, levels {', '.join(map(str, report['shaped_levels']))} shaped: "
        f"{bits} bits in, {report['output_bits']} out, {report['symbols']} symbols a word, "
        f"code rate {report['fec_rate']}"
    )


def layer_table(report: dict[str, Any]) -> _Table:
    headers = ["layer", "LUTs", "children", "constraint bits", "data bits", "word bits"]
    rows: list[list[Any]] = [
        [
            f"{number}{' (mirrored)' * layer['mirrored']}",
            layer["luts"],
            ", ".join(map(str, layer["children"])) or f"{layer['fan_out']} x symbol",
            layer["constraint_bits"],
            f"{'up to ' * ('modes' in report)}{layer['data_bits']}",
            layer["word_bits"],
            *layer["stored_bits"].values(),
        ]
        for number, layer in enumerate(report["layers"], 1)
    ]
    rows.append(["total", *[""] * 5, *report["stored_bits"].values()])
    if "modes" not in report:
        sizes = report["single_lut_log10_bits"].values()
        rows.append(["as a single LUT", *[""] * 5, *map(_power_of_ten, sizes)])
    return [*headers, "DM stored bits", "invDM stored bits"], rows


def _power_of_ten(exponent: float) -> str:
    if exponent < 12:
        return f"{round(10**exponent):,}"
    return f"{10 ** (exponent % 1):.2f}e{int(exponent)}"


def _quality(figures: dict[str, Any]) -> list[str]:
    return [
        f"{figures['energy']:.4f}",
        *(f"{round(figures[key], 4) + 0:.4f}" for key in ("entropy", "rate_loss", "gain_db")),
    ]


def gain_table(report: dict[str, Any]) -> _Table:
    """Per QAM symbol. One row per mode, or else the design beside its yardsticks."""
    quality = ["energy", "entropy", "rate loss", "gain (dB)"]
    if "modes" in report:
        rows = [
            [number, mode["input_bits"], *_quality(mode), f"{mode['alpha']:.2f}"]
            for number, mode in enumerate(report["modes"])
        ]
        return ["mode", "input bits", *quality, "alpha"], rows
    rows = [[report["name"], *_quality(report)]]
    rows += [[YARDSTICKS[key], *_quality(figures)] for key, figures in report["yardsticks"].items()]
    return ["per QAM symbol", *quality], rows


def as_text(report: dict[str, Any]) -> str:
    parts = [
        f"{report['name']}: {headline(report)}\nTable fingerprint: {report['fingerprint']}",
        format_table(*layer_table(report)),
        format_table(*gain_table(report)),
    ]
    if "modes" not in report:
        ideal = report["yardsticks"]["maxwell_boltzmann"]["pmf"]
        pmf = [[2 * i + 1, f"{p:.4f}", f"{ideal[i]:.4f}"] for i, p in enumerate(report["pmf"])]
        energy = report["word_energy"]
        parts += [
            format_table(["amplitude", "PMF", "Maxwell-Boltzmann"], pmf),
            f"Mark ratios: {', '.join(f'{ratio:.3f}' for ratio in report['mark_ratios'])}\n"
            f"Word energy: {energy['lowest']:,} to {energy['highest']:,}\n"
            f"Bit errors out per bit error in (alpha): {report['alpha']:.2f}",
        ]
    return "\n\n".join(parts)
