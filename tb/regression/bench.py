"""The cocotb test module: one test for each case of the plan that the runner left beside it."""

import itertools
import logging
import pickle
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, with_timeout
from cocotbext import axi

from hidm.golden import register_map
from hidm.tb.regression.beats import packets
from hidm.tb.regression.cases import Case, Image, Plan
from hidm.tb.regression.driver import Stream, describe_mismatch, pauses

_PERIOD_NS = 10

PLAN: Plan = pickle.loads(Path("plan.pickle").read_bytes())
_holding_own_image: set[str] = set()


class Registers:
    """A core's AXI4-Lite port, driven by cocotbext-axi."""

    def __init__(self, dut: Any, block: str) -> None:
        logging.getLogger(f"cocotb.{dut._name}.{block}_s_axil").setLevel(logging.WARNING)
        self._dut, self._block = dut, block
        self._master = axi.AxiLiteMaster(
            axi.AxiLiteBus.from_prefix(dut, f"{block}_s_axil"), dut.clk
        )
        channels = [self._master.write_if.aw_channel, self._master.write_if.w_channel]
        channels += [self._master.write_if.b_channel, self._master.read_if.ar_channel]
        for seed, channel in enumerate([*channels, self._master.read_if.r_channel]):
            channel.set_pause_generator(pauses(seed, 0.3))

    async def write(self, address: int, *values: int, refused: bool = False) -> None:
        data = b"".join(value.to_bytes(4, "little") for value in values)
        limit = (100 + 30 * len(values)) * _PERIOD_NS
        answer = await with_timeout(self._master.write(address, data), limit, "ns")
        wanted = axi.AxiResp.SLVERR if refused else axi.AxiResp.OKAY
        assert answer.resp == wanted, (
            f"write to {address:#x}: {answer.resp.name}, not {wanted.name}"
        )

    async def read(self, address: int) -> int:
        return await with_timeout(self._master.read_dword(address), 100 * _PERIOD_NS, "ns")

    async def load(self, image: Image) -> None:
        for _, run in itertools.groupby(enumerate(image), lambda item: item[1][0] - 4 * item[0]):
            addresses, values = zip(*(write for _, write in run), strict=True)
            await self.write(addresses[0], *values)

    async def start(self) -> None:
        """Tables outlast a reset, so they are loaded only when they are not the design's own."""
        identity, image = PLAN.images[self._block]
        assert await self.read(register_map.ID) == identity, "the ID register is another core's"
        assert await self.read(register_map.CONTROL) == 0, "RUN is set after reset"
        if self._block not in _holding_own_image:
            await self.load(image)
            _holding_own_image.add(self._block)
        await self.write(register_map.CONTROL, 1)

    async def _try_what_is_refused(self, image: Image) -> None:
        """Too many data bits, a bank that is not there, no register, and part of a word."""
        setting, unmapped = image[0][0], register_map.STATUS + 4
        for address, value in ((setting, 0xFF), (setting, 1 << 31), (unmapped, 0)):
            await self.write(address, value, refused=True)
        for access in (
            self._master.write(setting, b"\0"),
            self._master.read(unmapped, 4),
            self._master.read(setting, 4),
        ):
            answer = await with_timeout(access, 100 * _PERIOD_NS, "ns")
            assert answer.resp == axi.AxiResp.SLVERR, f"no SLVERR at {answer.address:#x}"

    async def reload_under_traffic(self, stream: Stream, case: Case) -> None:
        """Words before the stop use the old rates, words after it the new, and none is lost."""
        assert case.reload is not None
        _, image, after = case.reload
        await ClockCycles(self._dut.clk, 30)
        for address, value in (image[0], image[-1]):
            await self.write(address, value ^ 1, refused=True)
        await ClockCycles(self._dut.clk, 30)
        await self.write(register_map.CONTROL, 0)
        _holding_own_image.discard(self._block)
        while not await self.read(register_map.STATUS):
            pass
        stream.accepting = False
        before = len(stream.sent_at)
        assert 0 < before < len(case.inputs["data"]), "the load met no traffic"
        assert len(stream.received_at) == before, "IDLE is set with a word still inside"
        await self._try_what_is_refused(image)
        await self.load(image)
        assert len(stream.sent_at) == before, "a word was accepted during the load"
        for name, values in stream.expected.items():
            values[before:] = after[name][before:]
        await self.write(register_map.CONTROL, 1)
        stream.accepting = True


async def _reset(dut: Any, case: Case, registers: dict[str, Registers]) -> None:
    dut.rst.value = 1
    await RisingEdge(dut.clk)
    if PLAN.backpressure:
        ready = dut[f"{case.source}ready"]
        assert ready.value == 0, f"{ready._name} is high in reset, so a word would be lost"
    dut.rst.value = 0
    for name in PLAN.idle_inputs:
        dut[name].value = 0
    if PLAN.images and not registers:
        registers |= {block: Registers(dut, block) for block in PLAN.images}
    for port in registers.values():
        await port.start()


async def _through_axis_library(dut: Any, case: Case) -> None:
    ends = []
    for kind, prefix in ((axi.AxiStreamSource, case.source), (axi.AxiStreamSink, case.sink)):
        bus_name = prefix.removesuffix("_t")
        logging.getLogger(f"cocotb.{dut._name}.{bus_name}").setLevel(logging.WARNING)
        bus = axi.AxiStreamBus.from_prefix(dut, bus_name)
        ends.append(kind(bus, dut.clk, dut.rst, byte_lanes=1))
    source, sink = ends
    source.set_pause_generator(pauses(case.seed, case.pace.idle))
    sink.set_pause_generator(pauses(case.seed + 1, case.pace.stall))
    for packet in packets(case.inputs["last"]):
        part = slice(packet.start, packet.stop)
        await source.send(
            axi.AxiStreamFrame(case.inputs["data"][part], tuser=case.inputs["user"][part])
        )
    limit = 20 * _PERIOD_NS * (len(case.inputs["data"]) + len(case.expected["data"]) + case.latency)
    for packet in packets(case.expected["last"]):
        frame = await with_timeout(sink.recv(compact=False), limit, "ns")
        assert len(frame.tdata) == len(packet), f"word {packet.start}: its packet's length is wrong"
        for name, values in (("data", frame.tdata), ("user", frame.tuser)):
            for beat, got in zip(packet, values, strict=True):
                wanted = case.expected[name][beat]
                assert got == wanted, describe_mismatch(case.sink + name, beat, got, wanted)


def _record(stream: Stream) -> None:
    beats = {name: list(values.values()) for name, values in stream.seen.items()}
    Path("recorded.pickle").write_bytes(pickle.dumps(beats))


async def run_case(dut: Any, case: Case) -> None:
    for name in PLAN.idle_inputs:
        dut[name].value = 0
    dut.looped.value = case.looped
    Clock(dut.clk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    registers: dict[str, Registers] = {}
    await _reset(dut, case, registers)
    stream = Stream(dut, case, PLAN.backpressure)
    if case.kind == "axis_library":
        await _through_axis_library(dut, case)
        return
    if case.kind == "reset":
        await stream.fill()
        await _reset(dut, case, registers)
    if case.reload:
        loading = cocotb.start_soon(registers[case.reload[0]].reload_under_traffic(stream, case))
    await stream.run()
    if case.reload:
        await loading
    if case.kind == "full_rate":
        stream.check_full_rate()
    if case.kind == "record":
        _record(stream)


def _as_test(case: Case) -> object:
    async def test(dut: Any) -> None:
        await run_case(dut, case)

    return cocotb.test(name=case.name)(test)


globals().update({case.name: _as_test(case) for case in PLAN.cases})
