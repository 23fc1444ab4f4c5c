"""A width converter for packets whose beats may differ in length."""

from amaranth import Cat, Const, Module, Mux, ResetSignal, Signal
from amaranth.lib.wiring import In, Member, Out

from hidm.rtl.datapath import look_up, resize, select
from hidm.rtl.unit import Unit


class Gearbox(Unit):
    """Beats of `in_lengths[in_choice]` bits in, beats of `out_lengths[out_choice]` bits out.

    Input bits above a beat's length must be 0. `in_last` ends a packet: zeros fill its last beat,
    and the next packet starts a new one. `out_user` is the OR of the packet's `in_user` so far.
    The narrower side moves on every clock; a beat leaves one clock after its last bit came.
    """

    kind = "gearbox"

    def __init__(self, in_lengths: list[int], out_lengths: list[int], user_bits: int) -> None:
        self._in_lengths, self._out_lengths = in_lengths, out_lengths
        members: dict[str, Member] = {}
        for side, lengths, forward, backward in (
            ("in", in_lengths, In, Out),
            ("out", out_lengths, Out, In),
        ):
            members |= {
                f"{side}_data": forward(max(lengths)),
                f"{side}_user": forward(user_bits),
                f"{side}_last": forward(1),
                f"{side}_valid": forward(1),
                f"{side}_ready": backward(1),
                f"{side}_choice": In(max(1, (len(lengths) - 1).bit_length())),
            }
        super().__init__(members)

    def build(self) -> Module:
        m = Module()
        longest = max(self._out_lengths)
        capacity = longest - 1 + max(self._in_lengths)
        held = Signal(capacity, name="held", reset_less=True)
        count = Signal(range(capacity + 2), name="count")
        user = Signal(len(self.in_user), name="user", reset_less=True)
        ending = Signal(name="ending")  # the packet's last bit is in `held`
        begun = Signal(name="begun")

        wanted = look_up(self.out_choice, self._out_lengths)
        m.d.comb += [
            self.out_data.eq(held),
            self.out_user.eq(user),
            self.out_valid.eq(ending | begun & (count >= wanted)),
            self.out_last.eq(ending & (count <= wanted)),
        ]
        giving = self.out_valid & self.out_ready
        fresh = Signal(name="fresh")
        left = Signal(range(max(2, longest)), name="left")
        remaining = Mux(giving, (count - wanted)[: len(count)], count)
        m.d.comb += [fresh.eq(~begun | giving & self.out_last), left.eq(Mux(fresh, 0, remaining))]
        # Taking a beat only when the next one out is not whole yet keeps `held` short.
        room = fresh | ~ending & (remaining < longest)
        m.d.comb += self.in_ready.eq(room & ~ResetSignal(allow_reset_less=True))
        taking = self.in_valid & room

        shifted = select(self.out_choice, [resize(held[n:], capacity) for n in self._out_lengths])
        kept = Mux(fresh, Const(0, capacity), Mux(giving, shifted, held))
        arriving = Mux(taking, self.in_data, 0)
        for bit, step in enumerate(left):  # Amaranth checks `<<` for loops in quadratic time
            moved = Cat(Const(0, 1 << bit), arriving)[:capacity]
            stage = Signal(len(moved), name=f"shifted{bit}")
            m.d.comb += stage.eq(Mux(step, moved, arriving))
            arriving = stage
        added = left + look_up(self.in_choice, self._in_lengths)
        m.d.sync += [
            held.eq(kept | arriving),
            count.eq(Mux(taking, added, Mux(fresh, 0, remaining))),
            user.eq(Mux(fresh, 0, user) | Mux(taking, self.in_user, 0)),
            ending.eq(Mux(taking, self.in_last, ending & ~fresh)),
            begun.eq(taking | ~fresh),
        ]
        return m
