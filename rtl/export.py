"""Verilog export: one self-contained file per block."""

import textwrap
from collections.abc import Mapping

from amaranth import ClockDomain, ClockSignal, Instance, ResetSignal
from amaranth.back import rtlil
from amaranth.lib.wiring import In

from hidm.golden import Design, HidmError
from hidm.golden.hex_text import format_hex
from hidm.rtl.axis import AxisWrapper
from hidm.rtl.cores import Dematcher, Matcher, TreeCore
from hidm.rtl.options import Options
from hidm.rtl.rtlil import order_ports, to_verilog
from hidm.rtl.stream import StreamBlock
from hidm.rtl.table import TablePlan
from hidm.rtl.unit import Unit
from hidm.rtl.word_cores import Mapper, Receiver, Transmitter
from hidm.support.templates import render
from hidm.support.version import VERSION


def blocks(design: Design, options: Options) -> dict[str, StreamBlock]:
    """The top-level blocks that the options ask for: "dm", "invdm" and perhaps "mapper"."""
    cores = (Transmitter, Receiver) if options.whole_word else (Matcher, Dematcher)
    chosen: dict[str, StreamBlock] = {
        core.direction: AxisWrapper(core, design, options)
        if options.axis
        else core(design, options)
        for core in cores
    }
    if options.whole_word:
        chosen["mapper"] = Mapper(design, options)
    return chosen


def tree_core(block: StreamBlock) -> TreeCore | None:
    """The core that a block is or wraps; None for the mapper."""
    core = block.core if isinstance(block, AxisWrapper) else block
    return core if isinstance(core, TreeCore) else None


def table_plans(block: StreamBlock) -> list[TablePlan]:
    core = tree_core(block)
    return core.plan.tables if core else []


class _Exporter:
    """Converts each kind of unit once. Amaranth alone would repeat a table for every LUT."""

    def __init__(self, top: str) -> None:
        self._top = top
        self.netlists: dict[str, str] = {}
        self.texts: dict[str, str] = {}

    def instance(self, unit: Unit) -> Instance:
        module = f"{self._top}_{unit.kind}"
        if module not in self.netlists and module not in self.texts:
            self.convert(unit, module)
        clocking = {"clk": ClockSignal(), "rst": ResetSignal()}
        connections = [("i", name, clocking[name]) for name in unit.clock_ports]
        connections += [
            ("i" if member.flow == In else "o", name, getattr(unit, name))
            for name, member in unit.signature.members.items()
        ]
        return Instance(module, *connections)

    def convert(self, unit: Unit, module: str) -> None:
        if text := unit.verilog(module):
            self.texts[module] = text
            return
        m = unit.build()
        m.domains.sync = sync = ClockDomain(reset_less="rst" not in unit.clock_ports)
        signals = {name: getattr(sync, name) for name in unit.clock_ports}
        signals |= {name: getattr(unit, name) for name in unit.signature.members}
        outer_names = [signal.name for signal in signals.values()]
        for name, signal in signals.items():
            signal.name = name
        ports = {name: (signal, None) for name, signal in signals.items()}
        netlist = rtlil.convert(m, module, self, ports=ports, emit_src=False)
        self.netlists[module] = order_ports(netlist, list(ports))
        for name, signal in zip(outer_names, signals.values(), strict=True):
            signal.name = name


def export(block: StreamBlock) -> str:
    """A block's Verilog file. The top module is `block.module_name`."""
    exporter = _Exporter(block.module_name)
    exporter.convert(block, block.module_name)
    in_rom = block.options.rom_style != "ram"
    modules = to_verilog("\n".join(exporter.netlists.values()), keep_memory_contents=in_rom)
    return "\n".join([header(block), modules, *exporter.texts.values()])


def header(block: StreamBlock) -> str:
    """The comment that opens a file."""
    notes = [line for note in block.notes for line in textwrap.wrap(note, 94)]
    return render("hidm.rtl", "header.v", block=block, notes=notes, version=VERSION)


def generate(design: Design, options: Options | None = None) -> dict[str, str]:
    """Every Verilog file for a design, by file name."""
    return sources(blocks(design, options or Options()))


def sources(
    chosen: Mapping[str, StreamBlock], given: Mapping[str, str] | None = None
) -> dict[str, str]:
    """The blocks' files by name: fresh, or else picked from those `given`."""
    files = {}
    for block in chosen.values():
        if given is not None and block.file_name not in given:
            raise HidmError(f"{block.file_name} is missing: generate it with the same options")
        files[block.file_name] = export(block) if given is None else given[block.file_name]
    return files


def hex_tables(design: Design, options: Options | None = None) -> dict[str, str]:
    """Each table's rows as the hardware stores them, one per line, by file name."""
    return {
        f"{block.module_name}_{plan.name}.hex": format_hex(
            plan.rows, plan.rom.width << plan.split_bits
        )
        for block in blocks(design, options or Options()).values()
        for plan in table_plans(block)
        if plan.rom.width
    }
