"""Flexible rate. A mode reads the first 2**(r + s) rows of a table that modes may share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hidm.golden.constellation import Constellation
from hidm.golden.layers import Layer, Mode
from hidm.golden.layout import Layout
from hidm.golden.tables import Energies, word_energies, word_order


def mode_orders(
    layout: Layout, constellation: Constellation, modes: Sequence[Mode]
) -> list[list[np.ndarray]]:
    """For each layer and each mode, every LUT word in the order of the table that it reads."""
    below: list[list[Energies]] = [[] for _ in modes]
    orders = []
    for shape in layout.layers:
        energies = [word_energies(shape, constellation, lower) for lower in below]
        sources = [
            mode.tables_from[shape.index] if mode.tables_from else number
            for number, mode in enumerate(modes)
        ]
        by_source = {
            source: word_order(shape, constellation, energies[source]) for source in set(sources)
        }
        orders.append([by_source[source] for source in sources])
        for mode, order, own, lower in zip(modes, orders[-1], energies, below, strict=True):
            data_bits = mode.data_bits[shape.index]
            lower.append(own.mean_over(order[: 1 << shape.constraint_bits + data_bits], data_bits))
    return orders


def mode_layers(
    layers: Sequence[Layer], modes: Sequence[Mode], all_orders: list[list[np.ndarray]]
) -> list[tuple[Layer, ...]]:
    """Each mode's layers, with their tables written out."""
    return [
        tuple(
            replace(
                layer,
                data_bits=data_bits,
                table=tuple(orders[number][: 1 << layer.constraint_bits + data_bits].tolist()),
            )
            for layer, data_bits, orders in zip(layers, mode.data_bits, all_orders, strict=True)
        )
        for number, mode in enumerate(modes)
    ]
