"""A design's report as tables and text."""

import math
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

from hidm.flow.reporting import YARDSTICKS, Figures, Report
from hidm.golden import Threshold
from hidm.support.output import format_table

_Table = tuple[list[str], list[list[Any]]]


def word_line(report: Report) -> str:
    rates = [rate.input_bits for rate in report.rates]
    bits = f"{min(rates)} to {max(rates)}" if min(rates) < max(rates) else rates[0]
    return (
        f"{report.pam}-PAM, levels {', '.join(map(str, report.shaped_levels))} shaped: "
        f"{bits} bits in, {report.output_bits} out, {report.symbols} symbols a word"
    )


def snr_basis(threshold: Threshold | None, fec_rate: Fraction | str) -> str:
    """What a required SNR is for."""
    if threshold:
        return str(threshold)
    ideal = Threshold.ideal(Fraction(fec_rate))
    return (
        f"an ideal FEC ({ideal})" if ideal.ngmi else f"a BER of {ideal.pre_fec_ber:g} with no FEC"
    )


def snr(figures: Figures) -> float:
    """For the report's threshold, or else for an ideal FEC."""
    return figures.ideal_fec_snr_db if figures.required_snr_db is None else figures.required_snr_db


def snr_span(report: Report) -> list[float]:
    """The least and the most of all modes, or the one."""
    each = [snr(rate.statistics) for rate in report.rates if rate.statistics]
    return sorted({min(each), max(each)})


def snr_cell(snr_db: float) -> str:
    return f"{snr_db:z.3f}" if math.isfinite(snr_db) else "any"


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
            f"{'up to ' * _varies(report, number - 1)}{layer.data_bits}",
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


def _varies(report: Report, layer: int) -> bool:
    return len({rate.layers[layer].data_bits for rate in report.rates}) > 1


def _power_of_ten(exponent: float) -> str:
    if exponent < 12:
        return f"{round(10**exponent):,}"
    return f"{10 ** (exponent % 1):.2f}e{int(exponent)}"


def _quality(figures: Figures) -> list[str]:
    values = (figures.energy, figures.entropy, figures.rate_loss, figures.gain_db)
    cells = [f"{value:z.4f}" for value in values]
    return [*cells, snr_cell(snr(figures)), f"{figures.kurtosis:.3f}", f"{figures.papr_db:.2f}"]


def gain_table(report: Report) -> _Table:
    """Per QAM symbol. One row per mode, or else the design beside its yardsticks."""
    quality = ["energy", "entropy", "rate loss", "gain (dB)", "SNR (dB)", "kurtosis", "PAPR (dB)"]
    if (own := report.statistics) is None:
        rows = [
            [
                number,
                f"{of.information_rate:.4f}",
                mode.input_bits,
                *_quality(of),
                f"{of.alpha:.2f}",
            ]
            for number, mode in enumerate(report.modes)
            if (of := mode.statistics)
        ]
        return ["mode", "information rate", "input bits", *quality, "alpha"], rows
    rows = [[report.name, *_quality(own)]]
    rows += [[YARDSTICKS[key], *_quality(figures)] for key, figures in own.yardsticks.items()]
    return ["per QAM symbol", *quality], rows


def as_text(report: Report) -> str:
    needs = " to ".join(map(snr_cell, snr_span(report)))
    parts = [
        f"{report.name}: {report.headline}\n"
        f"Required SNR (Es/N0): {needs} dB for {snr_basis(report.threshold, report.fec_rate)}\n"
        f"{word_line(report)}\nTable fingerprint: {report.fingerprint}"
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
    facts: dict[str, Any] = {"name": report.name, "qam": report.qam}
    facts |= asdict(replace(report, modes=[]))
    statistics = facts.pop("statistics")
    del facts["headline"]
    if report.modes:
        return facts | {"modes": [as_json(mode) for mode in report.modes]}
    del facts["modes"]
    for figures in (statistics, *statistics["yardsticks"].values()):
        if report.threshold is None:
            del figures["required_snr_db"]
        for key in figures.keys() & {"required_snr_db", "ideal_fec_snr_db"}:
            figures[key] = figures[key] if math.isfinite(figures[key]) else None
    return facts | statistics
