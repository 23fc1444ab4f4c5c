"""One self-contained HTML page on a build, for a design review."""

from dataclasses import dataclass, field
from typing import Any

from hidm.cli import cosim_command, report_command, synth_command
from hidm.cli.design_report import YARDSTICKS
from hidm.golden import Design
from hidm.rtl import Options
from hidm.rtl.export import blocks
from hidm.support.templates import render
from hidm.support.version import VERSION
from hidm.synth import Synthesis
from hidm.tb import Regression

_MAX_DRAWN_LUTS = 160  # a wider layer is drawn as a band


@dataclass
class Build:
    """A step's result is None when it did not finish; `errors` holds the cause, by step."""

    design: Design
    options: Options
    report: dict[str, Any]
    command: str
    tools: dict[str, str]
    regression: Regression | None = None
    synthesis: Synthesis | None = None
    errors: dict[str, str] = field(default_factory=dict)

    @property
    def verdicts(self) -> dict[str, str]:
        def verdict(step: str, passed: bool | None) -> str:
            if passed is None:
                return "failed" if step in self.errors else "not run"
            return "passed" if passed else "failed"

        return {
            "Regression": verdict("cosim", self.regression.passed if self.regression else None),
            "Synthesis": verdict("synth", self.synthesis.agrees if self.synthesis else None),
        }

    @property
    def passed(self) -> bool:
        return "failed" not in self.verdicts.values()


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


def _gain_bars(report: dict[str, Any]) -> list[tuple[str, float, bool]]:
    """(label, gain, whether it is this design's)."""
    bars = []
    for figures in report.get("modes", [report]):
        own = f"{figures['input_bits']} bits" if "modes" in report else report["name"]
        bars.append((own, figures["gain_db"], True))
        for key, yardstick in figures["yardsticks"].items():
            if "modes" not in report or key in ("ccdm", "best_single_lut"):
                bars.append((YARDSTICKS[key], yardstick["gain_db"], False))
    return bars


def datasheet(build: Build) -> str:
    return render(
        "hidm.cli",
        "datasheet.html",
        build=build,
        report=build.report,
        version=VERSION,
        blocks=blocks(build.design, build.options),
        drawing=_tree_drawing(build.design),
        gain_bars=_gain_bars(build.report),
        report_text=report_command,
        cosim_text=cosim_command,
        synth_text=synth_command,
    )
