"""What a tree costs, DM plus invDM, in the measures that a search can rank by."""

from collections.abc import Callable
from dataclasses import dataclass

from hidm.golden.design import Design

# Square micrometres on the OSU 0.18 um cells, fitted by bench/area_fit.py.
TABLE_AREA = 3.5
TABLE_EXPONENT = 1.0
SWAP_AREA = 150.0
FLIP_FLOP_AREA = 144.0

_LOGIC_ADDRESS_BITS = 8  # synthesis leaves smaller tables out of block RAM
_BLOCK_WIDTHS = {9: 36, 10: 18, 11: 9, 12: 4, 13: 2, 14: 1}  # by address bits, of 18 Kbit


@dataclass(frozen=True)
class Measure:
    """A cost that adds up over a tree.

    lut: one LUT's cost in both cores, from (word_bits, address_bits, mirrored).
    wait: the cost of holding one bit back for one clock in both cores.
    """

    lut: Callable[[int, int, bool], float]
    wait: float = 0.0

    def of(self, design: Design) -> float:
        """The cost of a fixed-rate design."""
        tables = sum(
            shape.luts * self.lut(shape.word_bits, shape.address_bits, shape.mirrored)
            for shape in design.layout.layers
        )
        return tables + self.wait * waiting_bits(design)


def waiting_bits(design: Design) -> int:
    """The flip-flops of one core, besides the tables' own output registers."""
    layers = design.layout.layers
    done: list[int] = []
    for shape in layers:
        done.append(max([1, *done[-1:], *(done[child] + 1 for child in shape.children)]))
    total = 0
    for shape, stage in zip(layers, done, strict=True):
        bits = shape.data_bits * (done[-1] - stage)
        bits += sum(branch.bits * (stage - 1 - done[branch.layer]) for branch in shape.branches)
        bits += 0 if shape.branches else shape.word_bits * (stage - 1)
        total += shape.luts * bits
    return total


def _stored_bits(word_bits: int, address_bits: int, mirrored: bool) -> float:
    rows = address_bits - mirrored
    return (word_bits << rows) + (rows << word_bits - mirrored)


def _blocks(address_bits: int, width: int) -> int:
    if address_bits <= _LOGIC_ADDRESS_BITS:
        return 0
    depth = min(address_bits, max(_BLOCK_WIDTHS))
    return -(-width // _BLOCK_WIDTHS[depth]) << address_bits - depth


def _block_rams(word_bits: int, address_bits: int, mirrored: bool) -> float:
    rows = address_bits - mirrored
    return _blocks(rows, word_bits) + _blocks(word_bits - mirrored, rows)


def _area(word_bits: int, address_bits: int, mirrored: bool) -> float:
    rows = address_bits - mirrored
    logic = TABLE_AREA * (word_bits + rows) * 2 ** (TABLE_EXPONENT * rows)
    registers = FLIP_FLOP_AREA * (word_bits + address_bits)
    return (logic + SWAP_AREA * word_bits * mirrored + registers) / 1e6


MEASURES = {
    "stored-bits": Measure(_stored_bits),
    "block-rams": Measure(_block_rams),
    "area": Measure(_area, 2 * FLIP_FLOP_AREA / 1e6),
}
