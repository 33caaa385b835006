"""Groupings as numbers, and which factor each belongs to."""

import numpy as np

from sgfa._schema.table import Floats, Integers


def number_groups(labels: list[str]) -> Integers:
    """Number the groups in order of first appearance, so that their names cannot matter."""
    numbers = {label: k for k, label in enumerate(dict.fromkeys(labels))}
    return np.fromiter(map(numbers.__getitem__, labels), np.int64, len(labels))


def assign_groupings(loadings: Floats, groupings: list[Integers]) -> Integers:
    """Give each factor (a row of `loadings`) one of as many groupings, by likelihood.

    A grouping fits a factor when the loadings are of like size within its groups: each group is
    scored as normal with its own variance.
    """
    if len(groupings) <= 1:
        return np.zeros(len(loadings), np.int64)
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    floor = 0.01 / loadings.shape[1]
    cost = np.empty((len(groupings), len(loadings)))
    for i, groups in enumerate(groupings):
        size = np.bincount(groups)
        cost[i] = [size @ np.log(np.bincount(groups, q**2) / size + floor) for q in loadings]
    order = np.lexsort(cost.T)  # so that ties fall the same way however they were listed
    assignment: Integers = order[linear_sum_assignment(cost[order].T)[1]]
    return assignment


def count_group_zeros(loadings: Floats, groupings: list[Integers], assignment: Integers) -> int:
    pairs = zip(loadings, assignment, strict=True)
    return sum(int((np.bincount(groupings[i], q != 0) == 0).sum()) for q, i in pairs)
