"""What one wrong bit under a LUT turns its word and its constraint value into."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hidm.golden.layout import LayerShape

_BATCH = 1 << 21


class Confusions(NamedTuple):
    """Constraint values that one wrong bit under a LUT turns into others, sorted by `sent`.

    weight: given `sent`, the expected number of the bits under the LUT that lead to `received`.
    An elastic layer lists equal values too, since its pool can be wrong even so.
    """

    sent: np.ndarray
    received: np.ndarray
    weight: np.ndarray


class Damage(NamedTuple):
    """errors: by constraint value, the wrong data bits in the subtree, summed over its bits.

    agreement: entry [confusion, i, j] is the weighted mean product of sent pool bit i and received
        pool bit j, as +1 and -1. The last bit of each is a constant 0.
    """

    confusions: Confusions
    errors: np.ndarray
    agreement: np.ndarray


class Events(NamedTuple):
    """Rows that were sent and the words that arrive, through one child's `confusions`."""

    rows: np.ndarray
    words: np.ndarray
    weights: np.ndarray
    child: int
    confusions: np.ndarray


def disturbed_words(
    shape: LayerShape,
    forward: np.ndarray,
    below: Sequence[Confusions],
    rows: np.ndarray | None = None,
    batch_size: int = _BATCH,
) -> Iterator[Events]:
    """Batches of all that one wrong bit under a LUT does to some ascending rows, or to all."""
    rows = np.arange(len(forward)) if rows is None else rows
    if not shape.branches:
        for bit in range(shape.word_bits):
            yield Events(rows, forward[rows] ^ 1 << bit, np.ones(len(rows)), 0, np.zeros_like(rows))
    for number, branch in enumerate(shape.branches):
        child, sent = below[branch.layer], branch.field(forward)
        starts = np.searchsorted(child.sent, sent)
        counts = np.searchsorted(child.sent, sent, side="right") - starts
        for batch in np.array_split(rows, 1 + counts[rows].sum() // batch_size):
            repeated = np.repeat(batch, counts[batch])
            entries = starts[repeated] + np.arange(len(repeated))
            entries -= np.searchsorted(repeated, repeated)
            change = child.sent[entries] ^ child.received[entries]
            words = forward[repeated] ^ change << branch.offset
            yield Events(repeated, words, child.weight[entries], number, entries)
