"""Relabelling a design: the same words for each constraint value, in a better order."""

import numpy as np

from hidm.golden.analysis.error_multiplication import exact_alpha
from hidm.golden.design import Design
from hidm.golden.explore.labelling import area, errors
from hidm.golden.explore.labelling.elastic import label_elastic
from hidm.golden.explore.labelling.tables import with_tables
from hidm.golden.layout import LayerShape
from hidm.support.errors import HidmError, brief, suggestion
from hidm.support.progress import progress_bar

AIMS = ("errors", "area")

_MAX_CONFUSIONS = 1 << 25  # per layer; each takes some tens of bytes


def label(design: Design, aim: str, seed: int = 0) -> Design:
    """The design with explicit tables for fewer "errors" (alpha) or less "area".

    Energy and PMF stay as they are. The mapping does not: both ends need the new design.
    """
    if aim not in AIMS:
        raise HidmError(f"there is no aim {brief(aim)}: {suggestion(aim, AIMS)}")
    if design.modes and not design.elastic:
        raise HidmError(
            f"{design.name} has several rates, which share their tables, and an order that suits "
            "one would spoil the others: label one rate with --mode (design.rates[i])"
        )
    rng = np.random.default_rng(seed)
    if design.elastic:
        with progress_bar("labelling", len(design.layers), "table") as bar:
            labelled = label_elastic(design, aim == "area", rng, bar.update)
        return labelled if aim == "area" else min(labelled, design, key=mean_alpha)
    if aim == "area":
        with progress_bar("labelling", len(design.layers), "table") as bar:
            return with_tables(design, area.label_for_area(design, rng, bar.update))
    for shape in design.layout.layers:
        _check_size(shape)
    with progress_bar("labelling", errors.ROUNDS * len(design.layers), "table") as bar:
        labelled = with_tables(design, errors.label_for_errors(design, rng, bar.update))
    return min(labelled, with_tables(design, design.tables), key=exact_alpha)


def mean_alpha(design: Design) -> float:
    """Over its rates."""
    return sum(map(exact_alpha, design.rates)) / len(design.rates)


def _check_size(shape: LayerShape) -> None:
    values = max(1 << shape.constraint_bits, sum(1 << branch.bits for branch in shape.branches))
    if values << shape.word_bits > _MAX_CONFUSIONS:
        raise HidmError(
            f"layer {shape.index + 1} is too large to label for errors, with "
            f"{1 << shape.word_bits} words that can each be confused {values} ways: lower the "
            "constraint_bits around it to 8 or fewer, or label for area"
        )
