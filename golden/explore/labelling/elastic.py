"""Labelling an elastic tree, layer by layer from the leaves up."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hidm.golden.analysis.confusions import Damage
from hidm.golden.analysis.error_multiplication import layer_damage
from hidm.golden.analysis.statistics import row_probabilities
from hidm.golden.design import Design
from hidm.golden.explore.labelling import area, errors
from hidm.golden.explore.labelling.code_costs import (
    Disagreement,
    ForwardLogic,
    cheap_stand_ins,
    error_links,
    neighbour_links,
)
from hidm.golden.explore.labelling.codewords import Codebook, Cost
from hidm.golden.explore.labelling.numbering import numbered_for_area
from hidm.golden.explore.labelling.tables import Labels
from hidm.golden.layers import Layer
from hidm.golden.layout import LayerShape

_MOVES_PER_ENTRY, _MOST_MOVES = 200, 30_000
# When labelling for area, one more wrong bit counts as so much logic for each symbol. The many
# low LUTs hardly feel it; the few high ones, which hardly add to the area, go for errors.
_LOGIC_PER_ALPHA = 60
_LOGIC_PER_NEIGHBOUR = 2


def label_elastic(
    design: Design, for_area: bool, rng: np.random.Generator, step: Callable[[], object]
) -> Design:
    for index in range(len(design.layers) - 1 if for_area else 0):
        design = numbered_for_area(design, index)
    damage: list[Damage] = []
    for index in range(len(design.layers)):
        shape = design.layout.layers[index]
        relabel = _codewords if shape.elastic else _data_bits
        layers = list(design.layers)
        layers[index] = relabel(design, shape, for_area, damage, rng)
        design = replace(design, layers=tuple(layers))
        damage.append(layer_damage(design.layout.layers[index], design.tables[index], damage))
        step()
    return design


def _codewords(
    design: Design, shape: LayerShape, for_area: bool, below: list[Damage], rng: np.random.Generator
) -> Layer:
    book = Codebook(design, shape)
    if not shape.code_bits:
        return design.layers[shape.index]
    links = error_links(book, [damage.confusions for damage in below])
    if for_area:
        links = links * _LOGIC_PER_ALPHA * design.symbols / shape.luts
        links += _LOGIC_PER_NEIGHBOUR * neighbour_links(book)
    disagreement = Disagreement(book, links)
    costs: list[Cost] = [disagreement, ForwardLogic(book, 1)] if for_area else [disagreement]
    book.anneal(costs, min(_MOST_MOVES, _MOVES_PER_ENTRY * int(book.used.sum())), rng)
    return book.layer(cheap_stand_ins(book) if for_area else disagreement.stand_ins())


def _data_bits(
    design: Design, shape: LayerShape, for_area: bool, below: list[Damage], rng: np.random.Generator
) -> Layer:
    table = Labels.of(shape, design.tables[shape.index])
    if table.free_bits and for_area:
        table = area.label_table(table, rng)
    elif table.free_bits:
        reads = row_probabilities(design)[shape.index]
        table = errors.label_table(table, [damage.confusions for damage in below], reads, rng)
    forward, inverse = tuple(table.forward.tolist()), tuple(table.inverse.tolist())
    return replace(design.layers[shape.index], table=forward, inverse=inverse)
