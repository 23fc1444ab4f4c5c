"""Finding the best tree for a modulation, a word length, a rate and a budget or a least gain."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hidm.golden.analysis.cost import MEASURES, Measure
from hidm.golden.analysis.statistics import gain_db, qam_rate
from hidm.golden.constellation import Constellation
from hidm.golden.design import Design
from hidm.golden.explore.search.beam import Beam
from hidm.golden.explore.search.forms import Forms
from hidm.golden.explore.search.offers import Task
from hidm.golden.explore.search.ranking import unbeaten
from hidm.golden.explore.search.request import check_forms, level_choices, shaped_input_bits
from hidm.golden.explore.search.subtree import Exchange, Subtree
from hidm.golden.limits import MAX_TABLE_BITS
from hidm.support.errors import HidmError, brief, suggestion
from hidm.support.progress import progress_bar

# Prices are in octaves: log2 of the bits of loss that one middling table is worth.
_SURVEY_PRICES = (-10.0, -7.5, -5.0, -2.5, 0.0, 2.5, 5.0, 30.0)
_LAVISH_PRICES = (-16.0,)
_FRONT_PRICES = np.arange(-9.25, 7, 1.25)
_ALL_PRICES = np.arange(-10, 10, 0.1)
_NEAR = np.linspace(-1.5, 1.5, 5)
_MARGIN = 0.04  # a typical rate loss, in bits per PAM symbol
_CLOSE_DB = 0.02


class Candidate(NamedTuple):
    """A whole tree, before it is made into a design."""

    cost: float
    gain_db: float
    levels: tuple[int, ...]
    root: Subtree


class Point(NamedTuple):
    cost: float
    gain_db: float
    design: Design


class SearchResult(NamedTuple):
    """The chosen design, and those that no other beats in both cost and gain, cheapest first."""

    design: Design
    front: tuple[Point, ...]


def search(
    pam: int,
    symbols: int,
    bits: int,
    *,
    cost: str = "stored-bits",
    budget: float | None = None,
    min_gain: float | None = None,
    fec_rate: Fraction = Fraction(1),
    shaped_levels: Sequence[int] | None = None,
    unequal: bool = True,
    mirrored: bool = True,
    max_address_bits: tuple[int, int] = (MAX_TABLE_BITS, MAX_TABLE_BITS),
    whole_front: bool = False,
    name: str = "searched",
    seed: int = 0,
) -> SearchResult:
    """The most gain within `budget`, or the least cost that reaches `min_gain` dB.

    bits: information bits in a word's amplitudes, the unshaped levels included.
    cost: "stored-bits", "block-rams" or "area" (mm2), each for DM plus invDM.
    unequal, mirrored: whether siblings may differ, and whether tables may be halved.
    max_address_bits: the most address bits of any ROM, in the DM and in the invDM.
    whole_front: take time over the front far from the chosen design, too.
    """
    if cost not in MEASURES:
        raise HidmError(f"there is no cost {brief(cost)}: {suggestion(cost, MEASURES)}")
    if (budget is None) == (min_gain is None) or math.isnan(budget or min_gain or 0):
        raise HidmError("give a number for either a budget or a least gain")
    forms = Forms(unequal, mirrored, max_address_bits)
    choices = level_choices(pam, symbols, [bits], fec_rate, shaped_levels)
    check_forms(symbols, len(choices[0]), forms)
    trees = Explorer(pam, symbols, bits, MEASURES[cost], forms)
    found = trees.survey(choices)
    top = _front(found)[-1]
    if min_gain is not None and min_gain > top.gain_db:
        found += trees.grow(top.levels, _LAVISH_PRICES, _MARGIN, breadth=3)
    best = _choose(_front(found), budget, min_gain, cost)

    rng = np.random.default_rng(seed)
    rivals = [levels for levels in choices if _is_close(found, levels, best)]
    # Unequal siblings crowd out trees of equal ones that would have won in the end.
    equal = replace(trees, forms=replace(forms, unequal=False))
    looks = [(trees, _NEAR), (equal, _NEAR[::2]), (trees, _NEAR / 2), (trees, _NEAR / 3)]
    for explorer, offsets in looks if unequal else looks[:1]:
        price = trees.price_near(_front(found), best.cost if budget is None else budget)
        for levels in rivals:
            prices = price + offsets + rng.uniform(-0.3, 0.3)
            found += explorer.grow(levels, prices, _MARGIN * rng.uniform(0.6, 1.4), breadth=3)
        best = _choose(_front(found), budget, min_gain, cost)
        rivals = [best.levels]
    if whole_front:
        for levels in dict.fromkeys(tree.levels for tree in _front(found)):
            found += trees.grow(levels, _FRONT_PRICES, _MARGIN, breadth=2)

    def design(tree: Candidate) -> Design:
        return Design(name, pam, tree.levels, tree.root.layers(), fec_rate)

    front = _front(found)
    points = tuple(Point(tree.cost, tree.gain_db, design(tree)) for tree in front)
    return SearchResult(design(_choose(front, budget, min_gain, cost)), points)


@dataclass(frozen=True)
class Explorer:
    """Runs passes of the beam for one request."""

    pam: int
    symbols: int
    bits: int
    measure: Measure
    forms: Forms

    def survey(self, choices: Sequence[tuple[int, ...]]) -> list[Candidate]:
        """A rough front over all costs. It does not depend on the budget or the seed."""
        found = [
            tree for levels in choices for tree in self.grow(levels, _SURVEY_PRICES, _MARGIN, 1)
        ]
        if not found:
            raise HidmError(
                f"no tree of {self.symbols} symbols takes {self.bits} bits with tables this "
                "small: allow more address bits, or take an even number of symbols"
            )
        return found

    def grow(
        self, levels: tuple[int, ...], octaves: Iterable[float], margin: float, breadth: int
    ) -> list[Candidate]:
        constellation = Constellation(self.pam, levels)
        bits = shaped_input_bits(constellation, self.symbols, self.bits)
        prices = [2**octave / self._middling_table for octave in octaves]
        labels = constellation.label_energies
        exchange = Exchange.at(labels, bits / self.symbols, margin)
        task = Task(labels, self.symbols, bits, self.measure, self.forms, exchange)
        beam = Beam(task, prices, breadth)
        with progress_bar("growing trees", len(beam.splits), "size") as bar:
            roots = beam.roots(bar.update)
        rate = qam_rate(self.bits, self.symbols)
        return [
            Candidate(root.cost, gain_db(rate, 2 * root.energies[0] / self.symbols), levels, root)
            for root in roots
        ]

    def price_near(self, front: list[Candidate], cost: float) -> float:
        """The highest price, in octaves, at which the best tree costs that much or more."""
        costs, gains = np.array([tree[:2] for tree in front]).T
        # A bit per QAM symbol is worth about 3 dB.
        losses = -gains / 3 * self.symbols / 2
        scores = losses + np.outer(2**_ALL_PRICES, costs / self._middling_table)
        dear = costs[scores.argmin(axis=1)] >= cost
        return float(_ALL_PRICES[dear].max(initial=_ALL_PRICES[0]))

    @property
    def _middling_table(self) -> float:
        return self.measure.lut(10, 9, False)


def _front(found: list[Candidate]) -> list[Candidate]:
    costs, gains = np.array([tree[:2] for tree in found]).T
    return [found[index] for index in unbeaten(costs, -gains)]


def _is_close(found: list[Candidate], levels: tuple[int, ...], best: Candidate) -> bool:
    """Whether these levels could win with a closer look."""
    return any(
        tree.levels == levels
        and tree.cost <= 1.1 * best.cost
        and tree.gain_db > best.gain_db - _CLOSE_DB
        for tree in found
    )


def _choose(
    front: list[Candidate], budget: float | None, min_gain: float | None, cost: str
) -> Candidate:
    if budget is not None:
        if front[0].cost > budget:
            raise HidmError(
                f"no tree fits in {describe_cost(budget, cost)}: the smallest found needs "
                f"{describe_cost(front[0].cost, cost)}; allow that much, or shorten the word"
            )
        return [tree for tree in front if tree.cost <= budget][-1]
    enough = [tree for tree in front if min_gain is None or tree.gain_db > min_gain - 1e-7]
    if not enough:
        raise HidmError(
            f"no tree reaches {min_gain:g} dB: the most found is "
            f"{math.floor(front[-1].gain_db * 1000) / 1000:.3f} dB, in "
            f"{describe_cost(front[-1].cost, cost)}; ask for that, or allow a longer word "
            "or larger tables"
        )
    return enough[0]


def describe_cost(value: float, cost: str) -> str:
    """A cost with its unit, rounded up so that it serves as a budget."""
    if cost == "area":
        return f"{math.ceil(round(value * 1e4, 6)) / 1e4:g} mm2"
    return f"{value:.0f} {'stored bits' if cost == 'stored-bits' else 'block RAMs'}"
