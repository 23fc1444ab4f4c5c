"""The regression's tests as plain data: what goes in, what must come out, and at what pace."""

import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from typing import Literal

import numpy as np

from hidm.golden import Design, Mode
from hidm.golden.register_map import mode_bits
from hidm.rtl import AxisWrapper
from hidm.rtl.export import tree_core
from hidm.rtl.stream import StreamBlock
from hidm.tb.regression.beats import Beats, unpack
from hidm.tb.regression.reference import Reference, word_lengths
from hidm.tb.regression.stimulus import Stimulus

Image = list[tuple[int, int]]
Kind = Literal["stream", "full_rate", "reset", "axis_library", "reload", "record"]


@dataclass(frozen=True)
class Pace:
    """How often the source idles and the sink stalls, and for how many clocks at a time."""

    idle: float = 0
    stall: float = 0
    burst: int = 1
    ready_waits_for_valid: bool = False


@dataclass(frozen=True)
class Case:
    """One test. `source` and `sink` are port prefixes in the harness."""

    name: str
    kind: Kind
    seed: int
    source: str
    sink: str
    inputs: Beats
    expected: Beats
    words: int
    latency: int
    pace: Pace = field(default_factory=Pace)
    looped: bool = False
    # With a gearbox: the input beats that the first output beat needs.
    first_needs: int | None = None
    # For a reload: the block, the new image, and the output had it been there from the start.
    reload: tuple[str, Image, Beats] | None = None


@dataclass(frozen=True)
class Plan:
    """All that the simulator's side needs."""

    cases: list[Case]
    idle_inputs: list[str]
    backpressure: bool
    images: dict[str, tuple[int, Image]]  # by block: the ID register, and the design's image


_PACES = {
    "idles": Pace(idle=0.5),
    "stalls": Pace(stall=0.5),
    "idles_and_stalls": Pace(idle=0.3, stall=0.3),
    "long_pauses": Pace(idle=0.3, stall=0.5, burst=20),
    "ready_after_valid": Pace(idle=0.3, ready_waits_for_valid=True),
}
_Maker = Callable[[Stimulus], Beats]


class Planner:
    """Each case draws from its own seed, so it is the same when it runs alone."""

    def __init__(self, blocks: Mapping[str, StreamBlock], words: int, seed: int) -> None:
        self._blocks, self._words, self._seed = blocks, words, seed
        self._options = blocks["dm"].options
        self.reference = Reference(blocks["dm"].design)

    def names(self) -> list[str]:
        return [name for name, *_ in self._recipes()]

    def plan(self, only: str | None = None) -> Plan:
        recipes = [recipe for recipe in self._recipes() if only in (None, recipe[0])]
        return self._around([self._case(*recipe) for recipe in recipes])

    def replay(self, key: str, inputs: Beats) -> Plan:
        """One case, whose output the bench writes down."""
        pace = Pace(idle=0.2, stall=0.2)
        return self._around([self._case("replay", [key], "record", lambda _: inputs, pace)])

    def _around(self, cases: list[Case]) -> Plan:
        return Plan(
            cases=cases,
            idle_inputs=[
                f"{key}_{port.name}"
                for key, block in self._blocks.items()
                for port in block.ports[2:]
                if port.direction == "input"
            ],
            backpressure=self._options.backpressure,
            images={
                key: (block.registers.identity, block.registers.image(block.design))
                for key, block in self._blocks.items()
                if block.registers
            },
        )

    def _recipes(self) -> Iterator[tuple[str, list[str], Kind, _Maker, Pace]]:
        many, few = self._words, max(64, self._words // 8)
        mixed = Pace(idle=0.2, stall=0.2)

        def random(words: int) -> _Maker:
            return partial(Stimulus.random, words=words)

        paths = {key: [key] for key in self._blocks} | {"back_to_back": ["dm", "invdm"]}
        for title, path in paths.items():
            block = self._blocks[path[0]]

            if len(path) == 1 and tree_core(block):
                yield f"{title}_directed", path, "stream", Stimulus.directed, Pace()
            if tree_core(block) and Stimulus(block, np.random.default_rng(0)).can_exhaust:
                yield f"{title}_exhaustive", path, "stream", Stimulus.exhaustive, Pace()
            if not (isinstance(block, AxisWrapper) and block.geared_side):
                yield f"{title}_full_rate", path, "full_rate", random(many), Pace()
            elif len(path) == 1:  # two gearboxes in a row have no one latency
                for mode in range(len(block.design.rates)):
                    packet = partial(Stimulus.one_packet, words=many, mode=mode)
                    suffix = f"_mode{mode}" if block.design.modes else ""
                    yield f"{title}_full_rate{suffix}", path, "full_rate", packet, Pace()
            if title == "invdm":
                yield f"{title}_corrupted", path, "stream", lambda s: s.corrupted(many), mixed
            for name, pace in _PACES.items():
                if self._options.backpressure or name == "idles":
                    yield f"{title}_{name}", path, "stream", random(few), pace
            yield f"{title}_reset", path, "reset", random(64), mixed
            if isinstance(block, AxisWrapper):
                yield f"{title}_cocotbext_axi", path, "axis_library", random(few), mixed
            if block.registers and len(path) == 1:
                yield f"{title}_reload", path, "reload", random(64 * 4 * block.options.lanes), mixed

    def _case(self, name: str, path: list[str], kind: Kind, make: _Maker, pace: Pace) -> Case:
        seed = self._seed << 32 | zlib.crc32(name.encode())
        chain = [self._blocks[key] for key in path]
        first, last = chain[0], chain[-1]
        inputs = make(Stimulus(first, np.random.default_rng(seed)))
        beats, line_beats = inputs, 0
        for block in chain:
            given = {
                n: [v & (1 << f.width) - 1 for v in beats[n]]
                for n, f in block.inputs.fields.items()
            }
            predicted = self.reference.predict(block, given)
            beats = {name: predicted[name] for name in block.outputs.fields}
            line_beats = len((beats if block is self._blocks["dm"] else given)["data"])
        case = Case(
            name=name,
            kind=kind,
            seed=seed,
            source=f"{path[0]}_{first.inputs.prefix}",
            sink=f"{path[-1]}_{last.outputs.prefix}",
            inputs=inputs,
            expected=beats,
            words=line_beats * self._options.lanes,
            latency=sum(block.latency for block in chain),
            pace=pace,
            looped=len(chain) > 1,
            first_needs=_first_needs(first, inputs),
        )
        if kind == "reload" and first.registers:
            other = _other_rates(first.design)
            after = Reference(other).predict(first, inputs)
            case = replace(case, reload=(path[0], first.registers.image(other), after))
        return case


def _first_needs(block: StreamBlock, inputs: Beats) -> int | None:
    width = block.options.client_width
    if not isinstance(block, AxisWrapper) or width is None:
        return None
    mode = unpack(inputs["user"][:1], block.user_fields["in"]).get("mode", [0])[0]
    lengths = map(sum, word_lengths(block.core, mode & (1 << mode_bits(block.design)) - 1))
    if block.geared_side == "in":
        beats = -(-next(lengths) // width)
    else:
        beats = next(n for n, total in enumerate(accumulate(lengths), 1) if total >= width)
    return min(beats, len(inputs["data"]))


def _other_rates(design: Design) -> Design:
    """Rates that the core was not generated with, the first of them unshaped."""
    unshaped = tuple(shape.word_bits - shape.constraint_bits for shape in design.layout.layers)
    shares = [unshaped, *(mode.data_bits for mode in design.modes[:-1])]
    one_table = (len(shares) // 2,) * len(unshaped)
    return replace(design, modes=tuple(Mode(bits, one_table) for bits in shares))
