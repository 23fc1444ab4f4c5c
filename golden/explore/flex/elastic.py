"""One elastic tree for many rates: each is a class of the root, and all else is shared."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hidm.golden.analysis.cost import all_stored_bits
from hidm.golden.analysis.yardsticks import best_single_lut
from hidm.golden.constellation import Constellation
from hidm.golden.design import Design
from hidm.golden.explore.elastic.growth import (
    CAREFUL,
    CLOSE,
    Effort,
    Growth,
    Plan,
    every_split,
    root_depths,
    splits_of,
)
from hidm.golden.explore.elastic.nodes import Family, Node
from hidm.golden.explore.elastic.trees import FIRST_PRICE, steered
from hidm.golden.explore.elastic.worth import Rates
from hidm.golden.explore.flex.rates import rate_losses
from hidm.golden.explore.search.forms import Forms
from hidm.golden.explore.search.request import shaped_input_bits
from hidm.golden.layers import Mode
from hidm.support.errors import HidmError

_SAMPLE_RATES = 11
_PASSES = 6
_FIRST_TRIES = 3  # at falling prices, since every rate must find a code
_SLACK_BITS = 0.15  # what a rate below the peak may give up for a shorter code
_SAFE_SIDE = 1.02


class _Tree(NamedTuple):
    """losses: per mode, in bits per QAM symbol."""

    root: Node
    losses: np.ndarray
    design: Design


def elastic_flexible(
    constellation: Constellation,
    symbols: int,
    rates: Sequence[int],
    forms: Forms,
    budget: int | None,
    max_rate_loss: float | None,
    seed: int,
) -> Design:
    """The least area for `max_rate_loss`, or else the least loss in `budget` stored bits.

    With neither, area counts as it does for a typical single rate.
    """
    explorer = _Explorer(constellation, symbols, rates, forms, seed)
    trees = explorer.look(budget, max_rate_loss)
    fitting = [tree for tree in trees if budget is None or all_stored_bits(tree.design) <= budget]
    if not fitting:
        least = min(all_stored_bits(tree.design) for tree in trees)
        raise HidmError(
            f"no elastic tree fits in {budget} stored bits: the smallest found needs {least}; "
            "allow that much, or take fewer rates"
        )
    if max_rate_loss is None:
        return min(fitting, key=explorer.score(FIRST_PRICE if budget is None else 0)).design
    enough = [tree for tree in fitting if tree.losses.max() <= max_rate_loss]
    if not enough:
        least_loss = np.ceil(min(tree.losses.max() for tree in fitting) * 1000) / 1000
        raise HidmError(
            f"no elastic tree has a peak rate loss of {max_rate_loss:g}: the least found is "
            f"{least_loss:g}; allow that much, or a longer word"
        )
    return min(enough, key=lambda tree: tree.root.area).design


class _Explorer:
    def __init__(
        self,
        constellation: Constellation,
        symbols: int,
        rates: Sequence[int],
        forms: Forms,
        seed: int,
    ) -> None:
        self._constellation, self._symbols, self._forms = constellation, symbols, forms
        self._bits = [shaped_input_bits(constellation, symbols, bits) for bits in rates]
        self._sample = np.unique(np.linspace(0, len(rates) - 1, _SAMPLE_RATES).round().astype(int))
        sampled = [self._bits[mode] for mode in self._sample]
        self._rates = Rates.of(constellation.label_energies, symbols, sampled, len(rates))
        self._rng = random.Random(seed)

    def score(self, price: float) -> Callable[[_Tree], float]:
        """The average of the mean and the peak loss, in bits per word, plus the area's price."""
        return lambda t: (
            (t.losses.mean() + t.losses.max()) * self._symbols / 4 + price * t.root.area
        )

    def look(self, budget: int | None, max_rate_loss: float | None) -> list[_Tree]:
        plan, price, found = every_split(self._symbols), FIRST_PRICE, []
        for _ in range(_FIRST_TRIES):
            if found := self._grow(plan, price, CAREFUL):
                break
            price = steered(price, 0)
        else:
            raise HidmError(
                "no elastic tree takes all these rates, since it drops rare words: leave out the "
                "rates with next to no shaping, or drop --elastic"
            )
        leader = min(found, key=self.score(price))
        for _ in range(_PASSES):
            if max_rate_loss is not None:
                floor = self._floor()
                price = steered(
                    price,
                    (max_rate_loss - floor) / max(leader.losses.max() - floor, 1e-9) / _SAFE_SIDE,
                )
            elif budget is not None:
                price = steered(price, _SAFE_SIDE * all_stored_bits(leader.design) / max(budget, 1))
            self._favour_the_worst(leader.losses)
            trees = self._grow(splits_of(leader.root), price, CLOSE)
            found += trees
            leader = min(trees, key=self.score(price), default=leader)
        return found

    def _floor(self) -> float:
        """The peak loss of one giant table for each rate."""
        limits = [
            best_single_lut(self._constellation, self._symbols, k)
            for k in self._rates.bits.tolist()
        ]
        return max(limit.rate_loss for limit in limits)

    def _favour_the_worst(self, losses: np.ndarray) -> None:
        nearest = abs(np.arange(len(losses))[:, None] - self._sample).argmin(axis=1)
        worst = np.array([losses[nearest == place].max() for place in range(len(self._sample))])
        weights = self._rates.weights * (worst.clip(1e-9) / worst.max()) ** 4 + 1e-3
        self._rates = replace(self._rates, weights=weights / weights.sum())

    def _grow(self, plan: Plan, price: float, effort: Effort) -> list[_Tree]:
        families = Growth(self._rates, self._forms, plan, price, effort, self._rng).root_families()
        return [tree for family in families for tree in self._roots(family)]

    def _roots(self, family: Family) -> list[_Tree]:
        """For each longest codeword. A rate that is not the worst takes a shorter code."""
        constellation, symbols, trees = self._constellation, self._symbols, []
        classes = [
            [family.whole_class(k, depth) for k in self._bits]
            for depth in root_depths(family, self._forms)
        ]
        energies = [[each.energy if each else np.inf for each in row] for row in classes]
        losses = np.array(
            [rate_losses(constellation, symbols, self._bits, np.array(row)) for row in energies]
        )
        for least in (row for row in losses if np.isfinite(row).all()):
            depths = (losses <= np.minimum(least.max(), least + 2 * _SLACK_BITS / symbols)).argmax(
                axis=0
            )
            chosen = [each for mode, depth in enumerate(depths) if (each := classes[depth][mode])]
            root = family.node(chosen, shared=True)
            *lower, top = root.layers()
            modes = tuple(Mode(root=code) for code in top.classes or ())
            layers = (*lower, replace(top, classes=()))
            design = Design(
                "tree", constellation.pam, constellation.shaped_levels, layers, modes=modes
            )
            trees.append(_Tree(root, losses[depths, range(len(depths))], design))
        return trees
