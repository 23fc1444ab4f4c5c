"""One pass of the search: grow subtrees from the leaves up, and keep the best of each kind.

A kind is (symbols, constraint bits, data bits in all). The best has the least
loss + price * cost, and one is kept for each of several prices.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hidm.golden.analysis.cost import Measure
from hidm.golden.explore.search.splits import splits
from hidm.golden.explore.search.subtree import Exchange, Subtree, sorted_rows
from hidm.golden.validation import MAX_LAYERS, MAX_TABLE_BITS

_MAX_CONSTRAINT_BITS = MAX_TABLE_BITS // 2
_BATCH_WORDS = 1 << 18
_AFFORDABLE = 0.8  # bits of loss that no single table can win back
_HOPELESS = 0.6  # bits of score behind the best subtree of equal size and constraint bits
_NEAR_MISS = 1.0  # bits of score, for the whole tree
_STEPS_PER_OCTAVE = 8
_ALWAYS_MIRROR_BITS = 10  # in words this wide, halving a table costs next to no energy
_SMALL_WORD_BITS = 4  # always tried, at any price: such tables reach every rate


@dataclass(frozen=True)
class Forms:
    """What a tree may be made of. The address bits are those of the ROMs, DM and invDM."""

    unequal: bool = True
    mirrored: bool = True
    address_bits: tuple[int, int] = (MAX_TABLE_BITS, MAX_TABLE_BITS)


class _Family(NamedTuple):
    """What lies under a LUT; no children at a leaf."""

    children: tuple[Subtree, ...]
    mirrored: bool


class _Offers(NamedTuple):
    """Possible LUTs on top of families, one to an entry. Energies are `means[block][row]`."""

    family: np.ndarray
    constraint_bits: np.ndarray
    data_bits: np.ndarray
    bits: np.ndarray
    loss: np.ndarray
    cost: np.ndarray
    block: np.ndarray
    row: np.ndarray


class Beam:
    """`breadth` is how many pairs of unequal siblings to try per price and pair of widths."""

    def __init__(
        self,
        label_energies: np.ndarray,
        symbols: int,
        bits: int,
        measure: Measure,
        forms: Forms,
        prices: Sequence[float],
        margin: float,
        breadth: int,
    ) -> None:
        self.labels, self.symbols, self.bits = label_energies, symbols, bits
        self.measure, self.forms, self.prices, self.breadth = measure, forms, prices, breadth
        self.exchange = Exchange.at(label_energies, bits / symbols, margin)
        self.splits = splits(symbols, forms.unequal)
        self._word_limits = [self._word_limit(price) for price in prices]
        self._best: dict[int, list[list[Subtree]]] = {}  # by size, then by price

    def roots(self, step: Callable[[], object] = lambda: None) -> list[Subtree]:
        """Whole trees that no other beats in both cost and energy, cheapest first."""
        for size in self.splits:
            families = list(dict.fromkeys(self._families(size)))
            means: list[np.ndarray] = []
            parts = list(self._offers(size, families, means))
            self._best[size] = [[] for _ in self.prices]
            if parts:
                offers = _Offers(*map(np.concatenate, zip(*parts, strict=True)))
                self._keep(size, offers, families, means)
            step()
        return self._best[self.symbols][0]

    def _word_limit(self, price: float) -> int:
        """The widest LUT word that can pay at this price."""
        half = self.forms.mirrored
        widths = range(_SMALL_WORD_BITS, MAX_TABLE_BITS + 1)
        costs = {width: price * self.measure.lut(width, width - 2, half) for width in widths}
        widest = max((w for w in widths if costs[w] <= _AFFORDABLE), default=_SMALL_WORD_BITS)
        return min(widest, self.forms.address_bits[1] + half)

    def _families(self, size: int) -> Iterator[_Family]:
        shaped_bits = len(self.labels).bit_length() - 1
        if size == 1 or size * shaped_bits <= max(self._word_limits):
            yield from self._both_ways((), size, size * shaped_bits)
        for split in self.splits[size]:
            for index, limit in enumerate(self._word_limits):
                if split[0] == split[-1]:
                    for child in self._best[split[0]][index]:
                        width = len(split) * child.constraint_bits
                        if width <= limit or child.constraint_bits == 1:
                            yield from self._both_ways((child,) * len(split), len(split), width)
                if self.forms.unequal and (split[0] != split[-1] or 2 * split[0] == self.symbols):
                    yield from self._unlike_pairs(split, index)

    def _both_ways(
        self, children: tuple[Subtree, ...], fan_out: int, word_bits: int
    ) -> Iterator[_Family]:
        ways = [False]
        if self.forms.mirrored and fan_out % 2 == 0:
            ways = [True] if word_bits >= _ALWAYS_MIRROR_BITS else [False, True]
        for mirrored in ways:
            if word_bits <= min(MAX_TABLE_BITS, self.forms.address_bits[1] + mirrored):
                yield _Family(children, mirrored)

    def _unlike_pairs(self, split: tuple[int, ...], index: int) -> Iterator[_Family]:
        """The best pair for each (two widths, data bits), and of those the best few."""
        left, right = (self._best[size][index] for size in split)
        if not left or not right:
            return
        price, limit = self.prices[index], self._word_limits[index]
        (r0, k0, score0), (r1, k1, score1) = (
            np.array([(t.constraint_bits, t.bits, t.loss + price * t.cost) for t in side]).T
            for side in (left, right)
        )
        width, total = np.add.outer(r0, r1), np.add.outer(k0, k1)
        share = self.bits * sum(split) / self.symbols
        tried = (width <= _SMALL_WORD_BITS) | (width >= limit - 5)
        tried &= width <= min(limit, self.forms.address_bits[1])
        tried &= (abs(np.subtract.outer(r0, r1)) <= 2) & (total < share + 1)
        tried &= total + width > share - 1
        first, second = np.nonzero(tried)
        order = np.argsort(score0[first] + score1[second], kind="stable")
        first, second = first[order], second[order]
        widths = (r0[first] * 16 + r1[second]).astype(int)
        leaders = np.sort(np.unique(total[first, second] * 256 + widths, return_index=True)[1])
        taken: dict[int, int] = defaultdict(int)
        for a, b, key in np.stack([first, second, widths], axis=1)[leaders].tolist():
            taken[key] += 1
            if taken[key] <= self.breadth or key // 16 + key % 16 <= 3:
                yield _Family((left[a], right[b]), False)

    def _offers(
        self, size: int, families: list[_Family], means: list[np.ndarray]
    ) -> Iterator[_Offers]:
        """Families with equal field widths are evaluated together, as rows of one array."""
        alike = defaultdict(list)
        for number, (children, mirrored) in enumerate(families):
            alike[tuple(child.constraint_bits for child in children), mirrored].append(number)
        for (widths, mirrored), numbers in alike.items():
            count = max(1, _BATCH_WORDS >> sum(widths))
            for start in range(0, len(numbers), count):
                batch = numbers[start : start + count]
                broods = [families[number].children for number in batch]
                columns = [np.array([c.energies for c in col]) for col in zip(*broods, strict=True)]
                floor, rows = sorted_rows(columns or [self.labels[None]] * size, mirrored)
                yield from self._tables(size, np.array(batch), broods, floor, rows, mirrored, means)

    def _tables(
        self,
        size: int,
        numbers: np.ndarray,
        broods: list[tuple[Subtree, ...]],
        floor: np.ndarray,
        rows: np.ndarray,
        mirrored: bool,
        means: list[np.ndarray],
    ) -> Iterator[_Offers]:
        """Every way to cut sorted rows into constraint values that suits the tree's rate."""
        word_bits = rows.shape[1].bit_length() - 1 + mirrored
        most = min(word_bits, self.forms.address_bits[0] + mirrored)
        below = np.array([sum(child.bits for child in brood) for brood in broods])
        base = np.array([self._cost_below(brood) for brood in broods])
        costs = np.array(
            [self.measure.lut(word_bits, max(v, mirrored), mirrored) for v in range(17)]
        )
        share = self.bits * size / self.symbols
        at_root = size == self.symbols
        for data_bits in range(mirrored, most + at_root):
            if data_bits > mirrored:
                rows = (rows[:, ::2] + rows[:, 1::2]) / 2
            widths = np.arange(1, min(most - data_bits, _MAX_CONSTRAINT_BITS) + 1)
            widths = np.zeros(1, int) if at_root else widths
            # The layers above add from 0 to r bits per LUT, which fixes a subtree's share.
            bits = below[:, None] + data_bits
            fits = (bits <= math.ceil(share)) & (bits + widths >= math.floor(share))
            used = np.flatnonzero(fits.any(axis=1))
            if len(used):
                means.append(floor[used] + rows[used, : 1 << widths[-1]])
                row, column = np.nonzero(fits[used])
                width, total = widths[column], bits[used[row], 0]
                worth = self.exchange.worths(means[-1])[row, (1 << width) - 1]
                yield _Offers(
                    family=numbers[used[row]],
                    constraint_bits=width,
                    data_bits=np.full(len(row), data_bits),
                    bits=total,
                    loss=size * self.exchange.worth_per_symbol - total - worth,
                    cost=base[used[row]] + costs[width + data_bits],
                    block=np.full(len(row), len(means) - 1),
                    row=row,
                )

    def _cost_below(self, children: tuple[Subtree, ...]) -> float:
        cost = sum(child.cost for child in children)
        if self.measure.wait and children:
            top = max(child.height for child in children)
            for child in children:
                skipped = top - child.height
                waiting = child.bits * (skipped + 1) + child.constraint_bits * skipped
                cost += self.measure.wait * waiting
        return cost

    def _keep(
        self, size: int, offers: _Offers, families: list[_Family], means: list[np.ndarray]
    ) -> None:
        made: dict[int, Subtree] = {}

        def subtrees(entries: np.ndarray) -> list[Subtree]:
            for entry in entries.tolist():
                if entry not in made:
                    values = (column[entry].item() for column in offers)
                    family, width, data_bits, bits, loss, cost, block, row = values
                    children, mirrored = families[family]
                    height = 1 + max((child.height for child in children), default=0)
                    energies = means[block][row, : 1 << width].copy()
                    made[entry] = Subtree(
                        size,
                        children,
                        width,
                        data_bits,
                        mirrored,
                        bits,
                        height,
                        energies,
                        loss,
                        cost,
                    )
            return [made[entry] for entry in entries.tolist()]

        if size == self.symbols:
            roots = subtrees(unbeaten(offers.cost, offers.loss))
            self._best[size][0] = [root for root in roots if len(root.kinds) <= MAX_LAYERS]
            return
        widths = offers.constraint_bits
        kinds = (offers.bits - offers.bits.min()) * 16 + widths
        # Trees of equal siblings are few, and far apart in cost: the best under a budget may
        # win at no price. So a close look keeps near misses too, one for each step in cost.
        steps, slack = kinds, 0.0
        if not self.forms.unequal and self.breadth > 1:
            octaves = np.log2(offers.cost.clip(1e-9))
            steps = kinds * 1024 + np.floor(_STEPS_PER_OCTAVE * octaves)
            slack = _NEAR_MISS * size / self.symbols
        for index, (price, limit) in enumerate(zip(self.prices, self._word_limits, strict=True)):
            score = offers.loss + price * offers.cost
            hopeful = (score <= _least_of(widths, score) + _HOPELESS) & (2 * widths <= limit + 1)
            hopeful |= 2 * widths <= _SMALL_WORD_BITS
            entries = np.flatnonzero(hopeful & (score <= _least_of(kinds, score) + slack))
            entries = entries[np.argsort(score[entries], kind="stable")]
            winners = entries[np.unique(steps[entries], return_index=True)[1]]
            self._best[size][index] = subtrees(winners)


def _least_of(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each entry, the least value in its group."""
    least = np.full(groups.max(initial=0) + 1, np.inf)
    np.minimum.at(least, groups, values)
    return least[groups]


def unbeaten(costs: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """The indices of the Pareto front, cheapest first."""
    order = np.lexsort((losses, costs))
    record = np.minimum.accumulate(losses[order])
    return order[np.diff(record, prepend=np.inf) < -1e-9]
