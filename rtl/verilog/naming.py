"""One name for each net that needs one, and no aliases."""

import re
from collections import Counter
from collections.abc import Collection

from hidm.rtl.verilog.circuit import Bits, Circuit, Net, as_slice, runs, update_reads

_MAX_TERMS = 8  # of one expression, before a part of it gets a net of its own
# SystemVerilog's too, since many flows read a .v file as that.
_KEYWORDS = frozenset(
    re.findall(
        r"\w+",
        """accept_on alias always always_comb always_ff always_latch and assert assign assume
        automatic before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez
        cell chandle checker class clocking cmos config const constraint context continue cover
        covergroup coverpoint cross deassign default defparam design disable dist do edge else end
        endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup
        endinterface endmodule endpackage endprimitive endprogram endproperty endsequence
        endspecify endtable endtask enum event eventually expect export extends extern final
        first_match for force foreach forever fork forkjoin function generate genvar global highz0
        highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include
        initial inout input inside instance int integer interconnect interface intersect join
        join_any join_none large let liblist library local localparam logic longint macromodule
        mailbox matches medium modport module nand negedge nettype new nexttime nmos nor
        noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge
        primitive priority process program property protected pull0 pull1 pulldown pullup
        pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
        realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
        rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared semaphore sequence
        shortint shortreal showcancelled signed small soft solve specify specparam static string
        strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table
        tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1
        triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use
        uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire
        with within wor xnor xor""",
    )
)


def legal(name: str) -> str:
    name = re.sub(r"\W", "_", name)
    return f"{name}_" if name in _KEYWORDS else name


class _Names:
    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._counts: Counter[str] = Counter()

    def take(self, wish: str) -> str:
        name = wish = legal(wish)
        while name in self._taken:
            self._counts[wish] += 1
            name = f"{wish}_t{self._counts[wish]}"
        self._taken.add(name)
        return name

    def after(self, owner: str) -> str:
        """A name for a term of `owner`'s expression."""
        self._taken.add(owner)
        return self.take(owner)


def name_nets(circuit: Circuit, partly_idle: Collection[Net]) -> None:
    """A gate that is left without a name is written inside the one expression that reads it."""
    names = _Names()
    ports = {port: names.take(port) for port in circuit.ports}
    for port, net in circuit.inputs.items():
        net.name = ports[port]
    own_names = {bits: label for label, bits in reversed(circuit.labels)}
    held = {register.output.bits for register in circuit.registers}
    for port, bits in circuit.outputs.items():
        found = as_slice(bits)
        if bits in held and own_names.get(bits, port) != port:
            continue  # a register keeps its author's name
        if found and not found[0].name and found[1] == found[0].span == range(len(bits)):
            found[0].name = ports[port]
    for instance in circuit.instances:
        instance.name = names.take(instance.name)
        for port, net in instance.outputs.items():
            net.name = net.name or names.take(f"{instance.name}_{port}")
    for memory in circuit.memories:
        memory.name = names.take(memory.name)
        for number, read in enumerate(memory.reads):
            read.data.name = read.data.name or names.take(f"{memory.name}_read{number}")
    for label, bits in circuit.labels:
        source = bits[0][0]
        if source and source.span and not source.name and _is_called(source, bits):
            source.name = names.take(label)
    for register in circuit.registers:
        register.output.name = register.output.name or names.take("state")
    _name_terms(circuit, names, partly_idle)


def _is_called(net: Net, label: Bits) -> bool:
    """Whether the label's bits have the net's own numbers, for all that are declared."""
    return label[: net.span.stop] == net.bits[: net.span.stop]


def _name_terms(circuit: Circuit, names: _Names, partly_idle: Collection[Net]) -> None:
    """Name each term that is shared or long after a net that it feeds."""
    terms: dict[Net | None, int] = {}
    apart = set()
    for net in circuit.gates:
        operands = net.operands_in(net.span)
        size = sum(terms.get(source, 1) for bits in operands for source, _ in runs(bits))
        if net.name or net.readers > 1 or net in partly_idle or size > _MAX_TERMS:
            apart.add(net)
        else:
            terms[net] = size
    owners: dict[Net | None, str] = {}

    def claim(bits: Bits, owner: str) -> None:
        for source, _ in runs(bits):
            owners.setdefault(source, owner)

    for port, bits in circuit.outputs.items():
        claim(bits, port)
    for instance in circuit.instances:
        for port, bits in instance.inputs.items():
            claim(bits, f"{instance.name}_{port}")
    for register in circuit.registers:
        for bits in update_reads(register.update, register.output.span):
            claim(bits, register.output.name)
    for net in reversed(circuit.gates):
        for bits in net.operands_in(net.span):
            claim(bits, net.name or owners.setdefault(net, "address"))
    for net in circuit.gates:
        if net in apart and not net.name:
            net.name = names.after(owners[net])
