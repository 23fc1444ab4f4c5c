"""One self-contained HTML page on a build, for a design review."""

from typing import Any

from hidm.flow.outcome import Build
from hidm.flow.reporting import YARDSTICKS, Report
from hidm.flow.views import regression, report, synthesis
from hidm.golden import Design
from hidm.rtl.export import blocks
from hidm.support.templates import render
from hidm.support.version import VERSION

_MAX_DRAWN_LUTS = 160  # a wider layer is drawn as a band


def _tree_drawing(design: Design) -> list[dict[str, Any]]:
    """Per layer: each LUT's place across the word, in percent, and the lines to its children."""
    layers = design.layout.layers
    centres = [
        (100 * (shape.first_symbols + shape.symbols_per_lut / 2) / design.symbols).round(2)
        for shape in layers
    ]
    drawn = [shape.luts <= _MAX_DRAWN_LUTS for shape in layers]
    return [
        {
            "nodes": centres[shape.index].tolist() if drawn[shape.index] else [],
            "width": round(min(6, 70 * shape.symbols_per_lut / design.symbols), 2),
            "edges": [
                (start, end, branch.layer)
                for branch in shape.branches
                if drawn[shape.index] and drawn[branch.layer]
                for start, end in zip(
                    centres[shape.index], centres[branch.layer][branch.luts], strict=True
                )
            ],
        }
        for shape in layers
    ]


def _gain_bars(whole: Report) -> list[tuple[str, float, bool]]:
    """(label, gain, whether it is this design's)."""
    bars = []
    for rate in whole.rates:
        assert rate.statistics
        own = f"{rate.input_bits} bits" if whole.modes else whole.name
        bars.append((own, rate.statistics.gain_db, True))
        for key, yardstick in rate.statistics.yardsticks.items():
            if not whole.modes or key in ("ccdm", "best_single_lut"):
                bars.append((YARDSTICKS[key], yardstick.gain_db, False))
    return bars


def datasheet(build: Build) -> str:
    return render(
        "hidm.flow",
        "datasheet.html",
        build=build,
        report=build.report,
        version=VERSION,
        blocks=blocks(build.design, build.options),
        drawing=_tree_drawing(build.design),
        gain_bars=_gain_bars(build.report),
        report_text=report,
        cosim_text=regression,
        synth_text=synthesis,
    )
