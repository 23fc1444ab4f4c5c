"""Labelling an elastic tree, layer by layer from the leaves up."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hidm.golden.analysis.confusions import Damage
from hidm.golden.analysis.error_multiplication import layer_damage
from hidm.golden.analysis.statistics import row_probabilities
from hidm.golden.design import Design
from hidm.golden.explore.labelling import area, errors
from hidm.golden.explore.labelling.codewords import Codebook, Cost, Errors, Logic
from hidm.golden.explore.labelling.numbering import numbered_for_area
from hidm.golden.explore.labelling.tables import Labels
from hidm.golden.layers import Layer
from hidm.golden.layout import LayerShape

_MOVES_PER_ENTRY, _MOST_MOVES = 150, 25_000
# When labelling for area, one more wrong bit counts as so much logic for each symbol. The many
# low LUTs hardly feel it; the few high ones, which hardly add to the area, go for errors.
_LOGIC_PER_ALPHA = 60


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
    confusions = [damage.confusions for damage in below]
    wrong_bits = Errors(book, confusions, _LOGIC_PER_ALPHA * design.symbols)
    logic = Logic(book, shape.luts) if for_area else None
    costs: list[Cost] = [wrong_bits, logic] if logic else [wrong_bits]
    moves = min(_MOST_MOVES, _MOVES_PER_ENTRY * int(book.used.sum()))
    if for_area:  # these moves are slow, so they go where the LUTs are many
        most = max(other.luts for other in design.layout.layers if other.elastic)
        moves = math.ceil(moves * (shape.luts / most) ** 0.3)
    book.anneal(costs, moves, rng)
    return book.layer((logic or wrong_bits).stand_ins())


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
