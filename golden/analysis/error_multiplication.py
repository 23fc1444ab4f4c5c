"""Alpha: the bit errors out of the dematcher for one wrong bit in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from hidm.golden.analysis.confusions import Confusions, Damage, disturbed_words
from hidm.golden.analysis.routed_errors import routed_damage
from hidm.golden.constellation import Constellation
from hidm.golden.design import Design
from hidm.golden.layers import Layer
from hidm.golden.layout import LayerShape
from hidm.golden.matcher import decode, encode
from hidm.golden.tables import Table
from hidm.support.errors import HidmError

_BATCH = 1 << 21


def exact_alpha(design: Design) -> float:
    """The mean over every input word and every position of the wrong bit.

    One wrong bit disturbs one path to the root, and what lies under a LUT depends on the rest
    of the tree through its constraint value alone, so the layers can be taken one at a time.
    """
    design.require_one_rate()
    below = _damage_below(_LowerLayers(design.constellation, design.layers[:-1], design))
    root = layer_damage(design.layout.layers[-1], design.tables[-1], below)
    return float(root.errors[0]) / design.output_bits


@dataclass(frozen=True)
class _LowerLayers:
    """The modes of an elastic design share these, so they are worked out once."""

    constellation: Constellation
    layers: tuple[Layer, ...]
    design: Design = field(compare=False)


@lru_cache(maxsize=1)
def _damage_below(lower: _LowerLayers) -> list[Damage]:
    damage: list[Damage] = []
    for shape, table in zip(lower.design.layout.layers[:-1], lower.design.tables, strict=False):
        damage.append(layer_damage(shape, table, damage))
    return damage


def layer_damage(shape: LayerShape, table: Table, below: Sequence[Damage]) -> Damage:
    return (routed_damage if shape.elastic else _plain_damage)(shape, table, below)


def _plain_damage(shape: LayerShape, table: Table, below: Sequence[Damage]) -> Damage:
    rows_per_value, values = 1 << shape.data_bits, 1 << shape.constraint_bits
    row_errors = np.zeros(len(table.forward))
    for branch in shape.branches:
        row_errors += below[branch.layer].errors[branch.field(table.forward)]
    pairs = np.zeros(0, np.int64)
    weights: np.ndarray = np.zeros(0)
    for events in disturbed_words(shape, table.forward, [damage.confusions for damage in below]):
        rows, addresses = events.rows, table.inverse[events.words]
        wrong = np.bitwise_count((rows ^ addresses) & rows_per_value - 1)
        row_errors += np.bincount(rows, events.weights * wrong, len(row_errors))
        sent, received = rows >> shape.data_bits, addresses >> shape.data_bits
        changed = sent != received
        pairs, groups = np.unique(
            np.append(pairs, (sent * values + received)[changed]), return_inverse=True
        )
        weights = np.bincount(groups, np.append(weights, events.weights[changed] / rows_per_value))
    errors = row_errors.reshape(values, rows_per_value).mean(axis=1)
    confusions = Confusions(pairs // values, pairs % values, weights)
    return Damage(confusions, errors, weights[:, None, None])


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
