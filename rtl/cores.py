"""The matcher and the dematcher."""

from amaranth import Cat, Module, Value

from hidm.golden import Design
from hidm.golden.register_map import RegisterMap, mode_bits
from hidm.golden.roms import Direction
from hidm.rtl.datapath import Pipeline, Timed, split_lanes
from hidm.rtl.loader import Loader, forward_bus
from hidm.rtl.options import Options
from hidm.rtl.stream import Field, Handshake, Side, StreamBlock, present
from hidm.rtl.tree import Tree, TreePlan
from hidm.rtl.unit import place


class TreeCore(StreamBlock):
    """A tree of tables behind a handshake, with each word's sideband and mode delayed beside it."""

    direction: Direction

    def __init__(self, design: Design, options: Options | None = None) -> None:
        options = options or Options()
        options.check(design)
        self.plan = TreePlan(design, self.direction, options)
        client, line = self._data_fields()
        self.max_client_bits = client.bits
        if self.direction == "dm":
            takes, gives, flagged = client, line, 0
        else:
            takes, gives, flagged = line, client, int(options.flag_invalid)
        companions = {
            "sideband": Field(options.sideband, options.lanes, "passes through, in step"),
            "mode": Field(mode_bits(design), options.lanes, "the word's rate, counted from 0"),
            **self._frame_fields(),
        }
        invalid = Field(flagged, options.lanes, "the matcher cannot have sent this word")
        sides = (
            Side("in_", present(data=takes, **companions)),
            Side("out_", present(data=gives, **companions, invalid=invalid, **self._marks())),
        )
        registers = RegisterMap(design, self.direction) if self.plan.in_ram else None
        super().__init__(design, options, sides, self.plan.latency, registers)

    def _data_fields(self) -> tuple[Field, Field]:
        """The data port toward the client, and the one toward the line."""
        plan, lanes = self.plan, self.plan.options.lanes
        return (
            Field(plan.data_bits(), lanes, "uniform bits"),
            Field(plan.design.output_bits, lanes, "shaped bits"),
        )

    def _frame_fields(self) -> dict[str, Field]:
        return {}

    def _marks(self) -> dict[str, Field]:
        return {}

    def _datapath(self, pipeline: Pipeline, tree: Tree, taken: Value) -> dict[str, Value]:
        raise NotImplementedError

    @property
    def frame_phases(self) -> int:
        """Beats after which the lengths of the client words repeat."""
        return 1

    def client_bits(self, mode: int, word: int) -> int:
        """The length of client word number `word` of a frame."""
        return self.design.rates[mode].input_bits

    @property
    def notes(self) -> list[str]:
        return [*self._client_notes(), self._line_note()]

    def _client_notes(self) -> list[str]:
        notes = [
            "Uniform bits: data fields from bit 0 up, root layer first, LUT 0 first, "
            "each an unsigned integer."
        ]
        if self.design.modes:
            rates = ", ".join(str(rate.input_bits) for rate in self.design.rates)
            notes.append(
                f"Modes 0 and up take {rates} uniform bits; a higher mode acts as the last. "
                "Bits above a word's length are ignored on input and 0 on output."
            )
        return notes

    def _line_note(self) -> str:
        bits, levels = len(self.design.shaped_levels), list(self.design.shaped_levels)
        return (
            f"Shaped bits: symbol j's Gray label at levels {levels} is bits [{bits}*j +: {bits}], "
            "the lowest level number on top."
        )

    def _words(self) -> list[Value]:
        return split_lanes(self.in_data, self.options.lanes)

    def build(self) -> Module:
        m = Module()
        loader = None
        if self.registers:
            loader = place(m, "loader", Loader(self.registers))
            forward_bus(m, self.registers, self, loader)
        handshake = Handshake(m, self, loader.run if loader else None)
        if loader:
            m.d.comb += loader.empty.eq(handshake.empty)
        pipeline = Pipeline(m, handshake.advance)
        chosen = split_lanes(self.in_mode if self.design.modes else Cat(), self.options.lanes)
        modes = [Timed(pipeline, mode, 0, f"lane{lane}_mode") for lane, mode in enumerate(chosen)]
        tree = Tree(self.plan, pipeline, modes, loader)
        results = self._datapath(pipeline, tree, handshake.taken)
        results["mode"] = Cat(mode.at(self.latency) for mode in modes)
        for name in self.inputs.fields:
            if name not in results:
                results[name] = pipeline.delay(getattr(self, f"in_{name}"), self.latency, name)
        handshake.deliver(results)
        return m


class Matcher(TreeCore):
    """The distribution matcher (DM): uniform bits in, shaped bits out.

    Ports: `in_data`, `in_valid`, `in_ready`, `out_data`, `out_valid`, `out_ready`, and those that
    the options add; `ports` lists them. One word per clock and lane, `latency` clocks later.
    """

    direction = "dm"
    suffix = "dm"
    summary = "distribution matcher"

    def _datapath(self, pipeline: Pipeline, tree: Tree, taken: Value) -> dict[str, Value]:
        shaped, _ = tree.match(self._words())
        return {"data": Cat(shaped)}


class Dematcher(TreeCore):
    """The dematcher (invDM): shaped bits in, uniform bits out. Ports and timing as `Matcher`."""

    direction = "invdm"
    suffix = "invdm"
    summary = "distribution dematcher"

    def _datapath(self, pipeline: Pipeline, tree: Tree, taken: Value) -> dict[str, Value]:
        data, invalid = tree.dematch(self._words(), [Cat()] * self.options.lanes)
        return {"data": Cat(data), "invalid": Cat(invalid)}
