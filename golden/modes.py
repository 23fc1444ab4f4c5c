"""Flexible rate. A mode reads the first 2**(r + s) rows of a table that modes may share."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from hidm.golden.tables import Energies, word_energies, word_order

if TYPE_CHECKING:
    from hidm.golden.design import Design, Layer


@lru_cache(maxsize=8)
def mode_orders(design: Design) -> list[list[np.ndarray]]:
    """For each layer and each mode, every LUT word in the order of the table that it reads."""
    below: list[list[Energies]] = [[] for _ in design.modes]
    orders = []
    for shape in design.layout.layers:
        energies = [word_energies(shape, design.constellation, lower) for lower in below]
        sources = [
            mode.tables_from[shape.index] if mode.tables_from else number
            for number, mode in enumerate(design.modes)
        ]
        by_source = {
            source: word_order(shape, design.constellation, energies[source])
            for source in set(sources)
        }
        orders.append([by_source[source] for source in sources])
        for mode, order, own, lower in zip(design.modes, orders[-1], energies, below, strict=True):
            data_bits = mode.data_bits[shape.index]
            lower.append(own.mean_over(order[: 1 << shape.constraint_bits + data_bits], data_bits))
    return orders


def share_tables(design: Design) -> list[tuple[Layer, ...]]:
    """Each mode's layers, with their tables written out."""
    return [
        tuple(
            replace(
                layer,
                data_bits=data_bits,
                table=tuple(orders[number][: 1 << layer.constraint_bits + data_bits].tolist()),
            )
            for layer, data_bits, orders in zip(
                design.layers, mode.data_bits, mode_orders(design), strict=True
            )
        )
        for number, mode in enumerate(design.modes)
    ]
