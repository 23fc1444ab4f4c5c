"""The parts of a design as a user gives them: layers and modes."""

from dataclasses import dataclass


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
        freeze(self, "children", "table", "inverse")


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
        freeze(self, "data_bits", "tables_from")


def freeze(value: object, *fields: str) -> None:
    """Take lists and arrays where tuples are meant, so that the value stays hashable."""
    for field in fields:
        items = getattr(value, field)
        if items is not None:
            plain = items.tolist() if hasattr(items, "tolist") else items
            object.__setattr__(value, field, tuple(plain))
