"""A design's report as tables and text."""

from dataclasses import asdict, replace
from typing import Any

from hidm.flow.reporting import YARDSTICKS, Figures, Report
from hidm.support.output import format_table

_Table = tuple[list[str], list[list[Any]]]


def headline(report: Report) -> str:
    rates = [rate.input_bits for rate in report.rates]
    bits = f"{min(rates)} to {max(rates)}" if min(rates) < max(rates) else rates[0]
    return (
        f"{report.pam}-PAM, levels {', '.join(map(str, report.shaped_levels))} shaped: "
        f"{bits} bits in, {report.output_bits} out, {report.symbols} symbols a word, "
        f"code rate {report.fec_rate}"
    )


def layer_table(report: Report) -> _Table:
    headers = ["layer", "LUTs", "children", "constraint bits", "data bits", "word bits"]
    elastic = report.layers[-1].classes is not None
    headers += ["classes", "pool bits"] * elastic
    rows: list[list[Any]] = [
        [
            f"{number}{' (mirrored)' * layer.mirrored}",
            layer.luts,
            ", ".join(map(str, layer.children)) or f"{layer.fan_out} x symbol",
            layer.constraint_bits,
            f"{'up to ' * bool(report.modes)}{layer.data_bits}",
            layer.word_bits,
            *[layer.classes or "-", layer.pool_bits] * elastic,
            *layer.stored_bits.values(),
        ]
        for number, layer in enumerate(report.layers, 1)
    ]
    rows.append(["total", *[""] * (len(headers) - 1), *report.stored_bits.values()])
    if statistics := report.statistics:
        sizes = statistics.single_lut_log10_bits.values()
        rows.append(["as a single LUT", *[""] * (len(headers) - 1), *map(_power_of_ten, sizes)])
    return [*headers, "DM stored bits", "invDM stored bits"], rows


def _power_of_ten(exponent: float) -> str:
    if exponent < 12:
        return f"{round(10**exponent):,}"
    return f"{10 ** (exponent % 1):.2f}e{int(exponent)}"


def _quality(figures: Figures) -> list[str]:
    values = (figures.energy, figures.entropy, figures.rate_loss, figures.gain_db)
    return [f"{value:z.4f}" for value in values]


def gain_table(report: Report) -> _Table:
    """Per QAM symbol. One row per mode, or else the design beside its yardsticks."""
    quality = ["energy", "entropy", "rate loss", "gain (dB)"]
    if (own := report.statistics) is None:
        rows = [
            [number, mode.input_bits, *_quality(figures), f"{figures.alpha:.2f}"]
            for number, mode in enumerate(report.modes)
            if (figures := mode.statistics)
        ]
        return ["mode", "input bits", *quality, "alpha"], rows
    rows = [[report.name, *_quality(own)]]
    rows += [[YARDSTICKS[key], *_quality(figures)] for key, figures in own.yardsticks.items()]
    return ["per QAM symbol", *quality], rows


def as_text(report: Report) -> str:
    parts = [
        f"{report.name}: {headline(report)}\nTable fingerprint: {report.fingerprint}"
        f"\nWhole-word fingerprint: {report.word_fingerprint}, "
        f"or {report.scrambled_word_fingerprint} with --scramble",
        format_table(*layer_table(report)),
        format_table(*gain_table(report)),
    ]
    if own := report.statistics:
        ideal = own.yardsticks["maxwell_boltzmann"].pmf
        pmf = [[2 * i + 1, f"{p:.4f}", f"{ideal[i]:.4f}"] for i, p in enumerate(own.pmf)]
        parts += [
            format_table(["amplitude", "PMF", "Maxwell-Boltzmann"], pmf),
            f"Mark ratios: {', '.join(f'{ratio:.3f}' for ratio in own.mark_ratios)}\n"
            f"Word energy: {own.word_energy['lowest']:,} to {own.word_energy['highest']:,}\n"
            f"Bit errors out per bit error in (alpha): {own.alpha:.2f}",
        ]
    return "\n\n".join(parts)


def as_json(report: Report) -> dict[str, Any]:
    """One flat object: the statistics, or else `modes`, stand beside the design's own keys."""
    facts = asdict(replace(report, modes=[]))
    statistics = facts.pop("statistics")
    if report.modes:
        return facts | {"modes": [as_json(mode) for mode in report.modes]}
    del facts["modes"]
    return facts | statistics
