"""A design's figures as plain data: the JSON of `hidm report`, and the datasheet's source."""

import contextlib
from typing import Any

from hidm import golden
from hidm.golden import Design, HidmError, Shaping, WordFormat
from hidm.golden.ccdm import ccdm_shaping
from hidm.golden.roms import DIRECTIONS
from hidm.golden.statistics import constraint_mark_ratios, single_lut_log10_bits

YARDSTICKS = {
    "ccdm": "CCDM, same word length",
    "ccdm_double_length": "CCDM, twice the word length",
    "best_single_lut": "best possible single LUT",
    "maxwell_boltzmann": "Maxwell-Boltzmann",
}


def design_report(design: Design) -> dict[str, Any]:
    """With several rates, `modes` holds one report each, and `stored_bits` counts shared tables."""
    stored = {direction: golden.stored_bits(design, direction) for direction in DIRECTIONS}
    report: dict[str, Any] = {
        "name": design.name,
        "fingerprint": design.fingerprint,
        "pam": design.pam,
        "shaped_levels": list(design.shaped_levels),
        "fec_rate": str(design.fec_rate),
        "symbols": design.symbols,
        "input_bits": design.input_bits,
        "output_bits": design.output_bits,
        "stored_bits": {direction: sum(bits) for direction, bits in stored.items()},
        "layers": [
            {
                "luts": shape.luts,
                "fan_out": shape.fan_out,
                "children": [child + 1 for child in shape.children],
                "constraint_bits": shape.constraint_bits,
                "data_bits": max(rate.layers[shape.index].data_bits for rate in design.rates),
                "word_bits": shape.word_bits,
                "mirrored": shape.mirrored,
                "stored_bits": {direction: bits[shape.index] for direction, bits in stored.items()},
            }
            for shape in design.layout.layers
        ],
    }
    if design.modes:
        return report | {"modes": [design_report(rate) for rate in design.rates]}
    for layer, ratios in zip(report["layers"], constraint_mark_ratios(design), strict=True):
        layer["constraint_mark_ratios"] = ratios
    shaping = golden.shaping(design)
    lowest, highest = golden.word_energy_range(design)
    return report | {
        "amplitude_bits": design.amplitude_bits,
        "client_bits": float(WordFormat(design).mean_client_bits),
        "rate": shaping.rate,
        **_figures(shaping),
        "mark_ratios": golden.mark_ratios(design),
        "word_energy": {"lowest": lowest, "highest": highest},
        "single_lut_log10_bits": single_lut_log10_bits(design),
        "alpha": golden.exact_alpha(design),
        "yardsticks": {key: _figures(value) for key, value in _yardsticks(design).items()},
    }


def _figures(shaping: Shaping) -> dict[str, Any]:
    return {
        "pmf": list(shaping.pmf),
        "energy": shaping.energy,
        "entropy": shaping.entropy,
        "rate_loss": shaping.rate_loss,
        "gain_db": shaping.gain_db,
    }


def _yardsticks(design: Design) -> dict[str, Shaping]:
    constellation, symbols, bits = design.constellation, design.symbols, design.input_bits
    found = {}
    for key, factor in (("ccdm", 1), ("ccdm_double_length", 2)):
        with contextlib.suppress(HidmError):  # near the full rate no composition has enough words
            found[key] = ccdm_shaping(constellation, factor * symbols, factor * bits)
    found["best_single_lut"] = golden.best_single_lut(constellation, symbols, bits)
    found["maxwell_boltzmann"] = golden.maxwell_boltzmann(design.pam, found["best_single_lut"].rate)
    return found
