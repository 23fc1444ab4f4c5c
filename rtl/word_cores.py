"""The whole word: transmit and receive cores, and the Gray mapper."""

import math
from collections.abc import Iterable
from functools import cached_property

from amaranth import Cat, Const, Module, Value

from hidm.golden import Design, WordFormat
from hidm.golden.bits import ints_from_bits
from hidm.rtl.cores import TreeCore
from hidm.rtl.datapath import Pipeline, frame_phase, resize, select, split_lanes
from hidm.rtl.options import Options
from hidm.rtl.stream import Field, Handshake, Side, StreamBlock, present
from hidm.rtl.tree import Tree


def _label_note(design: Design) -> str:
    bits = design.constellation.label_bits
    return f"Labels: symbol j's is bits [{bits}*j +: {bits}], the sign on top (1 is negative)."


def _gather(value: Value, positions: Iterable[int]) -> Value:
    """The bits at `positions`, taken as whole slices where they are neighbours."""
    runs: list[list[int]] = []
    for position in map(int, positions):
        if runs and runs[-1][1] == position:
            runs[-1][1] += 1
        else:
            runs.append([position, position + 1])
    return Cat(value[start:stop] for start, stop in runs)


class _WordCore(TreeCore):
    @cached_property
    def _format(self) -> WordFormat:
        return WordFormat(self.plan.design)

    @property
    def frame_phases(self) -> int:
        return self._format.period // math.gcd(self._format.period, self.options.lanes)

    def client_bits(self, mode: int, word: int) -> int:
        return WordFormat(self.design.rates[mode]).client_bits(word)

    def _data_fields(self) -> tuple[Field, Field]:
        lanes = self.plan.options.lanes
        return (
            Field(self.plan.data_bits() + self._format.max_unshaped_bits, lanes, "client bits"),
            Field(self._format.label_bits, lanes, "symbol labels"),
        )

    def _frame_fields(self) -> dict[str, Field]:
        return {"start": Field(1, 1, "lane 0 holds the first word of a frame")}

    def _client_notes(self) -> list[str]:
        words = range(self._format.period)
        counts = ", ".join(str(len(self._format.unshaped_positions(word))) for word in words)
        return [
            "Client bits: the uniform bits, then directly above them the unshaped bits, level by "
            f"level and signs last. At code rate {self.design.fec_rate} the words of a frame carry "
            f"{counts} unshaped bits, in turn.",
            *super()._client_notes(),
        ]

    def _line_note(self) -> str:
        return _label_note(self.design)

    def _frame_words(self, lane: int) -> list[int]:
        """The word that a lane holds in each phase."""
        return [phase * self.options.lanes + lane for phase in range(self.frame_phases)]


class Transmitter(_WordCore):
    """Client bits in, whole symbol labels (the paper's D) out, with zeros where parity goes.

    As `Matcher`, with `in_start` and `out_start` to align the word schedule, and `out_parity`,
    which marks the placeholders when the code rate is below 1.
    """

    direction = "dm"
    suffix = "tx"
    summary = "transmit core"

    def _marks(self) -> dict[str, Field]:
        levels = self._format.parity_levels
        meaning = f"marks the parity placeholders; per symbol, its bits at levels {list(levels)}"
        bits = self.plan.design.symbols * len(levels)
        return {"parity": Field(bits, self.plan.options.lanes, meaning)}

    def _datapath(self, pipeline: Pipeline, tree: Tree, taken: Value) -> dict[str, Value]:
        word_format = self._format
        phase = frame_phase(pipeline.m, self.in_start, taken, self.frame_phases)
        phase = pipeline.delay(phase, self.latency, "phase")
        marked = word_format.positions(word_format.parity_levels)
        labels, marks = [], []
        for lane, (shaped, tail) in enumerate(zip(*tree.match(self._words()), strict=True)):
            sources = pipeline.wire(Cat(shaped, tail, Const(0, 1)), f"lane{lane}_bits")
            words = self._frame_words(lane)
            labels.append(select(phase, [self._scatter(sources, word) for word in words]))
            if len(marked):
                masks = [word_format.parity_mask(word)[None, marked] for word in words]
                choices = [Const(ints_from_bits(mask)[0], len(marked)) for mask in masks]
                marks.append(select(phase, choices))
        return {"data": Cat(labels), "parity": Cat(marks)}

    def _scatter(self, sources: Value, word: int) -> Value:
        """`sources` holds the shaped bits, the unshaped bits, and on top a 0 for placeholders."""
        word_format = self._format
        targets = [*word_format.shaped_positions, *word_format.unshaped_positions(word)]
        origin = {int(target): source for source, target in enumerate(targets)}
        zero = len(sources) - 1
        return _gather(sources, (origin.get(bit, zero) for bit in range(word_format.label_bits)))


class Receiver(_WordCore):
    """Whole symbol labels in, client bits out. Parity is ignored. Ports as `Transmitter`."""

    direction = "invdm"
    suffix = "rx"
    summary = "receive core"

    def _datapath(self, pipeline: Pipeline, tree: Tree, taken: Value) -> dict[str, Value]:
        word_format = self._format
        phase = frame_phase(pipeline.m, self.in_start, taken, self.frame_phases)
        shaped, tails = [], []
        for lane, word in enumerate(self._words()):
            labels = pipeline.wire(word, "")
            bits = _gather(labels, word_format.shaped_positions)
            shaped.append(pipeline.wire(bits, f"lane{lane}_shaped"))
            choices = [
                resize(_gather(labels, positions), word_format.max_unshaped_bits)
                for positions in map(word_format.unshaped_positions, self._frame_words(lane))
            ]
            tails.append(select(phase, choices))
        data, invalid = tree.dematch(shaped, tails)
        return {"data": Cat(data), "invalid": Cat(invalid)}


class Mapper(StreamBlock):
    """Labels in, signed PAM levels out, one clock later. It belongs after the FEC encoder."""

    suffix = "mapper"
    summary = "Gray mapper"

    def __init__(self, design: Design, options: Options | None = None) -> None:
        options = options or Options()
        bits = design.constellation.label_bits
        labels = Field(design.symbols * bits, options.lanes, "symbol labels")
        levels = Field(design.symbols * (bits + 1), options.lanes, "signed PAM levels")
        sides = Side("in_", present(data=labels)), Side("out_", present(data=levels))
        super().__init__(design, options, sides, latency=1)

    @property
    def notes(self) -> list[str]:
        bits = self.design.constellation.label_bits + 1
        return [
            _label_note(self.design),
            f"Levels: symbol j's is bits [{bits}*j +: {bits}], in two's complement.",
        ]

    def build(self) -> Module:
        m = Module()
        handshake = Handshake(m, self)
        pipeline = Pipeline(m, handshake.advance)
        bits = self.design.constellation.label_bits
        symbols = len(self.in_data) // bits
        # With the sign on top, a label is the Gray code of its level's two's complement, halved:
        # each bit of the level is the XOR of the label's bits from there up.
        halves = self.in_data
        for shift in range(1, bits):
            own_symbol = Const((1 << bits - shift) - 1, bits).replicate(symbols)
            halves ^= resize(self.in_data[shift:], len(halves)) & own_symbol
        held = pipeline.register(halves, "halves")
        handshake.deliver({"data": Cat(Cat(1, half) for half in split_lanes(held, symbols))})
        return m
