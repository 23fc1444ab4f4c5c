"""Improving a cut by simulated annealing on its list of class sizes."""

import math
import random
from collections.abc import Callable

from hidm.golden.explore.elastic.partition import Cut, Partitioner

_HOTTEST, _COLDEST = 0.7, 0.03  # against the price of a class


def anneal(
    partitioner: Partitioner,
    start: Cut,
    score: Callable[[Cut], float],
    steps: int,
    rng: random.Random,
) -> Cut:
    """The cut of least `score` that it meets."""
    chain = _chain(partitioner, [partitioner.empty], start.sizes)
    best = current = score(start), start
    hottest = _HOTTEST * partitioner.prices.each_class
    for step in range(steps):
        sizes = chain[-1].sizes
        place = rng.randrange(len(sizes))
        tried = _chain(partitioner, chain[: place + 1], _changed(sizes[place:], rng))
        if len(tried) > 1:
            temperature = hottest * (_COLDEST / _HOTTEST) ** (step / steps)
            if (value := score(tried[-1])) < current[0] - temperature * math.log(1 - rng.random()):
                chain, current = tried, (value, tried[-1])
                best = min(best, current, key=lambda pair: pair[0])
    return best[1]


def _chain(partitioner: Partitioner, cuts: list[Cut], sizes: list[int]) -> list[Cut]:
    """The cut after each class. One that cannot be filled is tried at half the size."""
    for bits in sizes:
        if cut := partitioner.extended(cuts[-1], bits) or partitioner.extended(cuts[-1], bits - 1):
            cuts.append(cut)
    return cuts


def _changed(sizes: list[int], rng: random.Random) -> list[int]:
    """The first size changed, dropped, doubled, split, merged with the next, or moved behind it."""
    first, rest, step = sizes[0], sizes[1:], rng.choice((-1, 1))
    return rng.choice(
        [
            [first + step, *rest],
            [first + step, *rest],
            rest,
            [first, first + rng.choice((-1, 0, 1)), *rest],
            [first - 1, first - 1, *rest],
            [max(sizes[:2]) + 1, *rest[1:]],
            [*rest[:1], first, *rest[1:]],
            [first + step, *(bits - step for bits in rest[:1]), *rest[1:]],
            [bits + step for bits in sizes],
        ]
    )
