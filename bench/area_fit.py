"""Fit the search's area estimate to Yosys, and hold the presets against it.

python bench/area_fit.py /usr/share/qflow/tech/osu018/osu018_stdcells.lib

The constants that it prints belong in golden/cost.py.
"""

import argparse
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from hidm.cli.output import format_table
from hidm.golden import Design, load_design
from hidm.golden.cost import MEASURES, AreaModel, waiting_bits
from hidm.golden.search import search
from hidm.synth import synthesise


def samples() -> list[Design]:
    """Recipe tables of many shapes, half tables among them."""
    searched = search(16, 320, 827, budget=1_000_000).design
    return [load_design("ps16"), load_design("ps256"), replace(searched, name="searched")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("liberty", help="the OSU 0.18 um cell library")
    liberty = parser.parse_args().liberty
    designs, tables, totals, delays = samples(), [], [], []
    for design in designs:
        cores = synthesise(design, target="asic", liberty=liberty).cores.values()
        for shape in design.layout.layers:
            area = sum(core.layers[shape.index].area for core in cores) / shape.luts
            tables.append(((shape.word_bits, shape.address_bits, shape.mirrored), area))
        totals.append(sum(core.total.area for core in cores) / 1e6)
        delays.append(sum(part.area for core in cores for part in core.others))
    flip_flop = sum(delays) / sum(2 * waiting_bits(design) for design in designs)

    def errors(values: np.ndarray) -> list[float]:
        model = AreaModel(flip_flop, *values)
        return [np.log(model.lut(*table) * 1e6 / area) for table, area in tables]

    fit = least_squares(errors, [10, 0.9, 100], bounds=(0, np.inf))
    print(AreaModel(*(float(f"{value:.3g}") for value in (flip_flop, *fit.x))))
    print(f"error per table: {np.std(fit.fun):.0%} rms, {max(abs(fit.fun)):.0%} at most\n")
    rows = [
        [*table, round(area), f"{e:+.0%}"] for (table, area), e in zip(tables, fit.fun, strict=True)
    ]
    print(format_table(["word bits", "address bits", "mirrored", "um2", "error"], rows), "\n")
    rows = [
        [design.name, f"{total:.2f}", f"{MEASURES['area'].of(design):.2f}"]
        for design, total in zip(designs, totals, strict=True)
    ]
    print(format_table(["design", "Yosys (mm2)", "estimate in use (mm2)"], rows))


if __name__ == "__main__":
    main()
