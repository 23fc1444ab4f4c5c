"""Alpha: the bit errors out of the dematcher for one wrong bit in."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hidm.golden.design import Design
from hidm.golden.layout import LayerShape
from hidm.golden.matcher import decode, encode
from hidm.support.errors import HidmError

_BATCH = 1 << 21


class Confusions(NamedTuple):
    """Constraint values that one wrong bit under a LUT turns into others, sorted by `sent`.

    weight: given `sent`, the expected number of the bits under the LUT that lead to `received`.
    """

    sent: np.ndarray
    received: np.ndarray
    weight: np.ndarray


def exact_alpha(design: Design) -> float:
    """The mean over every input word and every position of the wrong bit.

    One wrong bit disturbs one path to the root, and what lies under a LUT depends on the rest
    of the tree through its constraint value alone, so the layers can be taken one at a time.
    """
    confusions: list[Confusions] = []
    errors: list[np.ndarray] = []  # per constraint value: summed over the bits under the LUT
    for shape, table in zip(design.layout.layers, design.tables, strict=True):
        rows_per_value, values = 1 << shape.data_bits, 1 << shape.constraint_bits
        row_errors = np.zeros(len(table.forward))
        for branch in shape.branches:
            row_errors += errors[branch.layer][branch.field(table.forward)]
        pairs = np.zeros(0, np.int64)
        weights: np.ndarray = np.zeros(0)
        for rows, words, weight in disturbed_words(shape, table.forward, confusions):
            addresses = table.inverse[words]
            wrong = np.bitwise_count((rows ^ addresses) & rows_per_value - 1)
            row_errors += np.bincount(rows, weight * wrong, len(row_errors))
            sent, received = rows >> shape.data_bits, addresses >> shape.data_bits
            changed = sent != received
            pairs, groups = np.unique(
                np.append(pairs, (sent * values + received)[changed]), return_inverse=True
            )
            weights = np.bincount(groups, np.append(weights, weight[changed] / rows_per_value))
        confusions.append(Confusions(pairs // values, pairs % values, weights))
        errors.append(row_errors.reshape(values, rows_per_value).mean(axis=1))
    return float(errors[-1][0]) / design.output_bits


def disturbed_words(
    shape: LayerShape, forward: np.ndarray, below: list[Confusions]
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of (row sent, word received, weight) for one wrong bit under a LUT."""
    rows = np.arange(len(forward))
    if not shape.branches:
        for bit in range(shape.word_bits):
            yield rows, forward ^ 1 << bit, np.ones(len(rows))
    for branch in shape.branches:
        child, sent = below[branch.layer], branch.field(forward)
        starts = np.searchsorted(child.sent, sent)
        counts = np.searchsorted(child.sent, sent, side="right") - starts
        for batch in np.array_split(rows, 1 + counts.sum() // _BATCH):
            repeated = np.repeat(batch, counts[batch])
            entries = starts[repeated] + np.arange(len(repeated))
            entries -= np.searchsorted(repeated, repeated)
            change = child.sent[entries] ^ child.received[entries]
            yield repeated, forward[repeated] ^ change << branch.offset, child.weight[entries]


def flip_bits(bits: np.ndarray, errors: int, rng: np.random.Generator) -> np.ndarray:
    """A copy of the words with `errors` different bits of each inverted."""
    if not 1 <= errors <= bits.shape[1]:
        raise HidmError(f"a word can take 1 to {bits.shape[1]} errors, not {errors}")
    positions = rng.random(bits.shape, np.float32).argpartition(errors - 1, axis=1)[:, :errors]
    flipped = bits.copy()
    flipped[np.arange(len(bits))[:, None], positions] ^= 1
    return flipped


def sampled_alpha(design: Design, words: int = 100_000, errors: int = 1, seed: int = 0) -> float:
    """The mean bit errors out per word, with `errors` errors inserted into each of `words`."""
    if words < 1:
        raise HidmError("error insertion needs at least one word")
    rng = np.random.default_rng(seed)
    total, step = 0, max(1, _BATCH // design.output_bits)
    for start in range(0, words, step):
        data = rng.integers(0, 2, (min(step, words - start), design.input_bits), np.uint8)
        received = flip_bits(encode(design, data), errors, rng)
        total += int(np.count_nonzero(decode(design, received) != data))
    return total / words
