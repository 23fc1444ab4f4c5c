"""A bit's place in a buffer of rows, and the rotator that lines a beat up with it."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value

from hidm.rtl.datapath import Pipeline, add_modulo, look_up, named
from hidm.rtl.shifters import thermometer


class Cursor:
    """A `place` below `limit`, which is `row` * `columns` + `column`. All three are registers.

    Places count in units of `grain` bits.
    """

    def __init__(self, m: Module, columns: int, grain: int, origin: int, limit: int) -> None:
        self._m, self._columns, self._grain = m, columns, grain
        self.place = Signal(range(limit), init=origin, name="place")
        self.column: Value = self.place[: (columns - 1).bit_length()]
        self.row: Value = self.place[len(self.column) :]
        self._divides = columns.bit_count() > 1
        if self._divides:
            self.column = Signal(range(columns), init=origin % columns, name="column")
            self.row = Signal(range((limit - 1) // columns + 1), init=origin // columns, name="row")

    def move(self, moving: Value, restart: Value, choice: Value, steps: Sequence[int]) -> None:
        """Go back to the origin, or else on by `steps[choice]`, which may be negative."""

        def added(register: Value, amounts: Sequence[int]) -> Value:
            return register + look_up(choice, [n % (1 << len(register)) for n in amounts])

        updates = [(self.place, added(self.place, steps))]
        if self._divides:
            rows, columns = zip(*(divmod(step, self._columns) for step in steps), strict=True)
            column, wraps = add_modulo(self.column, look_up(choice, columns), self._columns)
            updates += [(self.column, column), (self.row, added(self.row, rows) + wraps)]
        for register, value in updates:
            following = Mux(restart, register.init, value[: len(register)])
            self._m.d.sync += register.eq(Mux(moving, following, register))

    def passed(self) -> Value:
        """For each bit of a row, whether it lies below the column."""
        marks = thermometer(Pipeline(self._m, None), self.column, self._columns, "passed")
        marks = named(self._m, "passed", marks)
        return Cat(mark.replicate(self._grain) for mark in marks) if self._grain > 1 else marks

    def rotate(self, bits: Value, direction: int) -> Value:
        """A row's bits, turned by the column: upward for direction 1, downward for -1."""
        for place, digit in enumerate(self.column):
            amount = self._grain << place
            turned = Mux(digit, bits.rotate_left(direction * amount), bits)
            bits = named(self._m, f"turned_by{amount}", turned)
        return bits
