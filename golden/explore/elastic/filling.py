"""Filling a class exactly: the package-merge of Larmore and Hirschberg (J. ACM 37(3), 1990)."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import add


def cheapest_code(costs: Sequence[list[float]]) -> list[int] | None:
    """How many words of each codeword length make the cheapest complete code; None if none do.

    costs[l]: what each word costs whose codeword would have l bits, ascending.
    """
    packages: list[float] = []
    merged = []
    for own in reversed(costs):
        items = sorted(own + packages)
        merged.append(items)
        packages = list(map(add, items[::2], items[1::2]))
    if not merged[-1]:
        return None
    counts, wanted = [], 1
    for own, items in zip(costs, reversed(merged), strict=True):
        taken = 0
        if wanted:  # of items that cost the same, words go before packages
            dearest = items[wanted - 1]
            ties = wanted - bisect_left(items, dearest)
            taken = min(bisect_right(own, dearest), bisect_left(own, dearest) + ties)
        counts.append(taken)
        wanted = 2 * (wanted - taken)
    return counts
