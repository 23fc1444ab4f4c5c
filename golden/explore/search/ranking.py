"""Picking the best entries of parallel arrays."""

import numpy as np

_TIE = 1e-9


def group_numbers(*columns: np.ndarray) -> np.ndarray:
    """Equal numbers for entries that agree in all columns, ascending as the columns do."""
    shifted = [(column - column.min(initial=0)).astype(int) for column in columns]
    return np.ravel_multi_index(shifted, [column.max(initial=0) + 1 for column in shifted])


def least_in_group(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each entry, the least value in its group."""
    least = np.full(groups.max(initial=0) + 1, np.inf)
    np.minimum.at(least, groups, values)
    return least[groups]


def first_in_group(groups: np.ndarray) -> np.ndarray:
    """The index of each group's first entry, in the order of the groups."""
    return np.unique(groups, return_index=True)[1]


def unbeaten(costs: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """The indices of the Pareto front, cheapest first."""
    order = np.lexsort((losses, costs))
    record = np.minimum.accumulate(losses[order])
    return order[np.diff(record, prepend=np.inf) < -_TIE]
