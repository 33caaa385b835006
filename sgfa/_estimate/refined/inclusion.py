"""The prior probability that a loading is not zero, which is how groups act.

Each pair of a group and a factor has its own share of nonzeros, drawn from a few values with
weights that are learned. A loading's prior comes from the *other* series of its group, so a group
of one falls back on its factor's overall share, and wrong groups cost little.
"""

import math

import numpy as np

from sgfa._compute.jit import in_place_kernel, subkernel
from sgfa._schema.table import Floats, Integers

SHARES = np.array([0.001, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 0.999])
BASE_WEIGHTS = np.array([0.25, 0.05, 0.1, 0.1, 0.1, 0.1, 0.05, 0.25])
_BASE_GROUPS = 3.0  # how many groups' worth the base weights count for


def update_odds(evidence: Floats, groups: Integers, weights: Floats, odds: Floats) -> None:
    """`evidence` and `odds` are series by factors, `groups` and `weights` have a row for each
    factor. This sets `odds`, and takes one EM step on `weights`."""
    by_group = np.empty((2, groups.max() + 1, len(SHARES)))
    _update_odds(evidence, groups, weights, odds, np.empty((len(odds), len(SHARES))), *by_group)


@in_place_kernel
def _update_odds(
    evidence: Floats,
    groups: Integers,
    weights: Floats,
    odds: Floats,
    likelihood: Floats,
    posterior: Floats,
    pending: Floats,
) -> None:
    (p, r), n_shares = evidence.shape, len(SHARES)
    for k in range(r):
        n_groups = 0
        for j in range(p):
            n_groups = max(n_groups, groups[k, j] + 1)
        for g in range(n_groups):
            for i in range(n_shares):
                posterior[g, i], pending[g, i] = 0.0, 1.0
        for j in range(p):
            g, ratio = groups[k, j], math.exp(min(evidence[j, k], 50.0))
            present, absent = ratio / (1 + ratio), 1 / (1 + ratio)
            for i in range(n_shares):
                likelihood[j, i] = SHARES[i] * present + (1 - SHARES[i]) * absent
                pending[g, i] *= likelihood[j, i]
                if pending[g, i] < 1e-250:  # a log for each term would cost more than all the rest
                    posterior[g, i] += math.log(pending[g, i])
                    pending[g, i] = 1.0
        for g in range(n_groups):
            for i in range(n_shares):
                posterior[g, i] += math.log(pending[g, i])
            _weigh(posterior[g], weights[k])
        for j in range(p):
            present = absent = 0.0
            for i in range(n_shares):
                others = posterior[groups[k, j], i] / likelihood[j, i]
                present += others * SHARES[i]
                absent += others * (1 - SHARES[i])
            odds[j, k] = math.log(present / absent)
        for i in range(n_shares):
            count = _BASE_GROUPS * BASE_WEIGHTS[i]
            for g in range(n_groups):
                count += posterior[g, i]
            weights[k, i] = count / (n_groups + _BASE_GROUPS)


@subkernel
def _weigh(row: Floats, prior: Floats) -> None:
    """From log likelihoods to posterior probabilities."""
    most, total = -np.inf, 0.0
    for i in range(len(row)):
        most = max(most, row[i])
    for i in range(len(row)):
        row[i] = prior[i] * math.exp(row[i] - most)
        total += row[i]
    for i in range(len(row)):
        row[i] /= total
