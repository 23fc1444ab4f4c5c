"""The design: one immutable, validated value from which everything else follows."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from hidm.golden import validation
from hidm.golden.constellation import Constellation
from hidm.golden.layout import Layout, lay_out
from hidm.golden.modes import share_tables
from hidm.golden.tables import Table, build_tables
from hidm.support.errors import HidmError


@dataclass(frozen=True)
class Layer:
    """One kind of lookup table (LUT).

    fan_out: PAM symbols per LUT at a leaf; above, child LUTs per LUT (the paper's t).
    constraint_bits: address bits that come from the parent (r); 0 at the root.
    data_bits: address bits that come from the input (s).
    children: the layer number of each child, counted from 1; () for a further leaf layer.
        By default every child is of the layer before this one.
    mirrored: rows 2k and 2k+1 are each other's mirror image, so hardware stores half.
    table, inverse: explicit contents, in place of the recipe's.
    """

    fan_out: int
    constraint_bits: int
    data_bits: int = 0
    children: tuple[int, ...] | None = None
    mirrored: bool = False
    table: tuple[int, ...] | None = None
    inverse: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        _freeze(self, "children", "table", "inverse")


@dataclass(frozen=True)
class Mode:
    """One rate of a flexible design.

    data_bits: each layer's data bits, leaf first.
    tables_from: for each layer, the mode (counted from 0) whose energies order its table.
        Modes that name the same one share a table. By default a mode orders its own.
    """

    data_bits: tuple[int, ...]
    tables_from: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        _freeze(self, "data_bits", "tables_from")


@dataclass(frozen=True)
class Design:
    """A HiDM tree, leaf layer first. With `modes` it has several rates: see `rates`."""

    name: str
    pam: int
    shaped_levels: tuple[int, ...]
    layers: tuple[Layer, ...]
    fec_rate: Fraction = Fraction(1)
    modes: tuple[Mode, ...] = ()

    def __post_init__(self) -> None:
        _freeze(self, "layers", "modes")
        object.__setattr__(self, "shaped_levels", tuple(sorted(self.shaped_levels)))
        validation.validate(self)

    @cached_property
    def constellation(self) -> Constellation:
        return Constellation(self.pam, self.shaped_levels)

    @cached_property
    def layout(self) -> Layout:
        """The tree's LUTs and bit positions. Data fields are those of `rates[i].layout`."""
        return lay_out(self.layers, len(self.shaped_levels))

    @property
    def symbols(self) -> int:
        """PAM symbols per word."""
        return self.layout.symbols

    @property
    def input_bits(self) -> int:
        """Bits into the matcher per word; with several rates, the most."""
        return max(rate.layout.input_bits for rate in self.rates)

    @property
    def output_bits(self) -> int:
        """Shaped bits per word."""
        return self.symbols * len(self.shaped_levels)

    @property
    def amplitude_bits(self) -> int:
        """Information bits in a word's amplitudes, the unshaped levels included."""
        return self.input_bits + self.symbols * len(self.constellation.unshaped_levels)

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        """Each layer's table and its inverse."""
        if self.modes:
            raise HidmError(
                f"{self.name} has {len(self.modes)} rates: choose one with --mode (design.rates[i])"
            )
        return build_tables(self)

    @cached_property
    def rates(self) -> tuple[Design, ...]:
        """Each mode as a fixed-rate design; for a fixed-rate design, itself."""
        if not self.modes:
            return (self,)
        return tuple(replace(self, layers=layers, modes=()) for layers in share_tables(self))

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two designs exactly when their trees and tables are equal."""
        digest = hashlib.sha256(f"{self.pam} {self.shaped_levels}".encode())
        for rate in self.rates:
            for shape, table in zip(rate.layout.layers, rate.tables, strict=True):
                digest.update(f"{shape.fan_out} {shape.children} {shape.data_bits}".encode())
                digest.update(table.forward.astype("<u2").tobytes())
                digest.update(table.inverse.astype("<u2").tobytes())
        return digest.hexdigest()[:16]


def _freeze(value: object, *fields: str) -> None:
    """Take lists and arrays where tuples are meant, so that the value stays hashable."""
    for field in fields:
        items = getattr(value, field)
        if items is not None:
            plain = items.tolist() if hasattr(items, "tolist") else items
            object.__setattr__(value, field, tuple(plain))
