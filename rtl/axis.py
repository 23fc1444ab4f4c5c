"""AXI4-Stream ports around a core, with a gearbox to the client's width on request."""

import functools
import operator
from dataclasses import replace
from itertools import accumulate, product

from amaranth import Cat, Module, Mux, Signal, Value

from hidm.golden import Design
from hidm.rtl.cores import TreeCore
from hidm.rtl.datapath import frame_phase, look_up, resize, select, split_lanes
from hidm.rtl.gearbox import Gearbox
from hidm.rtl.loader import forward_bus
from hidm.rtl.options import Options, check_width
from hidm.rtl.stream import Field, Side, SpareRegister, StreamBlock
from hidm.rtl.unit import place

_SIGNALS = ("data", "user", "last", "valid", "ready")


class _Bus:
    """The signals of one stream with tlast and tuser, whatever they belong to."""

    def __init__(self, owner: object, prefix: str) -> None:
        self.data, self.user, self.last, self.valid, self.ready = (
            getattr(owner, prefix + name) for name in _SIGNALS
        )

    @property
    def moving(self) -> Value:
        return self.valid & self.ready

    def connect(self, m: Module, sink: "_Bus") -> None:
        m.d.comb += [getattr(sink, name).eq(getattr(self, name)) for name in _SIGNALS[:-1]]
        m.d.comb += self.ready.eq(sink.ready)

    def connect_through_spare(self, m: Module, sink: "_Bus") -> None:
        spare = SpareRegister(m)
        for name in _SIGNALS[:-2]:
            spare.drive(getattr(sink, name), getattr(self, name), name)
        m.d.comb += [sink.valid.eq(spare.offer(self.valid, sink.ready)), self.ready.eq(spare.ready)]

    def frame_start(self, m: Module, name: str) -> Value:
        """High for the first beat after reset or tlast."""
        first = Signal(name=name, init=1)
        m.d.sync += first.eq(Mux(self.moving, self.last, first))
        return first


class AxisWrapper(StreamBlock):
    """A core of class `core` with `s_axis_t*` and `m_axis_t*` ports. A packet is a frame.

    `tuser` holds the core's other fields; `user_fields` gives their order. With a gearbox the
    client's `tuser` belongs to the packet, and `latency` counts from a word's last bit.
    """

    def __init__(self, core: type[TreeCore], design: Design, options: Options) -> None:
        options = replace(options, axis=True)
        self._sideband_bits = max(1, options.sideband)
        check_width("the sideband with tlast", self._sideband_bits + 1)
        # tlast crosses the core on top of the sideband.
        self.core = core(design, replace(options, sideband=self._sideband_bits + 1))
        self.suffix = f"{self.core.suffix}_axis"
        self.summary = f"{self.core.summary} with AXI4-Stream ports"
        client_side = "in" if core.direction == "dm" else "out"
        self.geared_side = client_side if options.client_width else None
        self.user_fields = {"in": self._user_fields("in"), "out": self._user_fields("out")}
        sides = self._side("in", "s_axis_t"), self._side("out", "m_axis_t")
        if options.client_width:
            words = options.lanes * self.core.max_client_bits
            check_width("the gearbox", words + options.client_width)
        latency = self.core.latency + bool(self.geared_side)
        super().__init__(design, options, sides, latency, self.core.registers)

    def _core_fields(self, side: str) -> dict[str, Field]:
        return dict((self.core.inputs if side == "in" else self.core.outputs).fields)

    def _user_fields(self, side: str) -> dict[str, Field]:
        fields = {n: f for n, f in self._core_fields(side).items() if n not in ("data", "start")}
        fields["sideband"] = replace(fields["sideband"], bits=self._sideband_bits)
        if side == self.geared_side:
            return {name: replace(field, lanes=1) for name, field in fields.items()}
        return fields

    def _side(self, side: str, prefix: str) -> Side:
        data = self._core_fields(side)["data"]
        if side == self.geared_side:
            tdata = Field(self.core.options.client_width or 0, 1, "the client's bits, bit 0 first")
        else:
            lanes = f"{data.lanes} lanes of " if data.lanes > 1 else ""
            meaning = f"{lanes}{data.bits} {data.meaning} from bit 0 up, then zeros to a whole byte"
            tdata = Field(-(-data.width // 8) * 8, 1, meaning)
        widths = [field.width for field in self.user_fields[side].values()]
        parts = [
            f"{name} [{end - 1}:{end - width}]"
            for name, width, end in zip(
                self.user_fields[side], widths, accumulate(widths), strict=True
            )
        ]
        last = Field(1, 1, "ends a packet, which is a frame")
        return Side(
            prefix, {"data": tdata, "user": Field(sum(widths), 1, ", ".join(parts)), "last": last}
        )

    @property
    def notes(self) -> list[str]:
        notes = [
            f"tuser {name}: {field.meaning}." for name, field in self.user_fields["out"].items()
        ]
        if self.geared_side:
            notes.append(
                "Gearbox: client words are packed end to end. Zeros fill a packet's last, partial "
                "beat, and the receiver hands them on. Hold tuser steady within a packet."
            )
        return [*self.core.notes, *notes]

    def build(self) -> Module:
        m = Module()
        core = place(m, "core", self.core)
        if self.registers:
            forward_bus(m, self.registers, self, core)
        source, sink = _Bus(self, "s_axis_t"), _Bus(self, "m_axis_t")
        if self.geared_side == "in":
            self._feed_geared(m, source)
        else:
            self._feed(m, source, source.data, source.frame_start(m, "first_in"))
        if self.geared_side == "out":
            self._drain_geared(m, sink)
        else:
            self._drain(m, sink, core.out_data)
        return m

    def _feed(self, m: Module, source: _Bus, data: Value, first: Value) -> None:
        core, offset = self.core, 0
        for name, field in self.user_fields["in"].items():
            lanes = split_lanes(source.user[offset : offset + field.width], field.lanes)
            lanes *= self.options.lanes // field.lanes
            tops = [source.last] if name == "sideband" else []
            m.d.comb += getattr(core, f"in_{name}").eq(Cat(Cat(lane, *tops) for lane in lanes))
            offset += field.width
        if "start" in core.inputs.fields:
            m.d.comb += core.in_start.eq(first)
        m.d.comb += [
            core.in_data.eq(data),
            core.in_valid.eq(source.valid),
            source.ready.eq(core.in_ready),
        ]

    def _drain(self, m: Module, sink: _Bus, data: Value) -> None:
        core, user = self.core, []
        for name, field in self.user_fields["out"].items():
            lanes = split_lanes(getattr(core, f"out_{name}"), self.options.lanes)
            lanes = [lane[: field.bits] for lane in lanes]
            user += lanes if field.lanes == len(lanes) else [functools.reduce(operator.or_, lanes)]
        m.d.comb += [
            sink.data.eq(data),
            sink.user.eq(Cat(user)),
            sink.last.eq(core.out_sideband[-1]),
            sink.valid.eq(core.out_valid),
            core.out_ready.eq(sink.ready),
        ]

    def _beat_layouts(self) -> list[list[int]]:
        """The lengths of a beat's client words, for each mode and, within it, each phase."""
        core, lanes = self.core, self.options.lanes
        return [
            [core.client_bits(mode, phase * lanes + lane) for lane in range(lanes)]
            for mode, phase in product(range(len(self.design.rates)), range(core.frame_phases))
        ]

    def _layout_number(self, m: Module, words: _Bus, first: Value) -> Value:
        phases, rates = self.core.frame_phases, len(self.design.rates)
        number = Signal(range(max(2, rates * phases)), name="layout")
        phase = frame_phase(m, first, words.moving, phases)
        mode_bits = self.user_fields["in"]["mode"].bits if self.design.modes else 0
        mode = words.user[self._sideband_bits :][:mode_bits]
        base = look_up(mode, range(0, rates * phases, phases))
        m.d.comb += number.eq(base + phase if len(base) and len(phase) else Cat(base, phase))
        return number

    def _feed_geared(self, m: Module, source: _Bus) -> None:
        layouts = self._beat_layouts()
        lengths = [sum(layout) for layout in layouts]
        gearbox = place(m, "gearbox", Gearbox([len(source.data)], lengths, len(source.user)))
        source.connect(m, _Bus(gearbox, "in_"))
        words = _Bus(gearbox, "out_")
        first = words.frame_start(m, "first_word")
        layout = self._layout_number(m, words, first)
        m.d.comb += gearbox.out_choice.eq(layout)
        width = self.core.max_client_bits
        lanes = [
            select(layout, [resize(words.data[sum(bits[:lane]) :], width) for bits in layouts])
            for lane in range(1, self.options.lanes)
        ]
        self._feed(m, words, Cat(resize(words.data, width), *lanes), first)

    def _drain_geared(self, m: Module, sink: _Bus) -> None:
        layouts = self._beat_layouts()
        lengths = [sum(layout) for layout in layouts]
        gearbox = place(m, "gearbox", Gearbox(lengths, [len(sink.data)], len(sink.user)))
        beats = _Bus(gearbox, "out_")
        if self.options.registered_ready:  # or else tready would steer the whole shifter
            beats.connect_through_spare(m, sink)
        else:
            beats.connect(m, sink)
        words = _Bus(gearbox, "in_")
        layout = self._layout_number(m, words, words.frame_start(m, "first_word"))
        m.d.comb += gearbox.in_choice.eq(layout)
        lanes = split_lanes(self.core.out_data, self.options.lanes)
        packed = [
            resize(Cat(lane[:n] for lane, n in zip(lanes, bits, strict=True)), max(lengths))
            for bits in layouts
        ]
        self._drain(m, words, select(layout, packed) if len(lanes) > 1 else lanes[0])
