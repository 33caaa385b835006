"""Many regressions on one design, each of which skips its own blank cases."""

import numpy as np

from sgfa._compute.jit import kernel, subkernel
from sgfa._compute.linear import cholesky, solve_lower, solve_upper
from sgfa._schema.table import Flags, Floats


@kernel
def solve_rows(
    design: Floats, weights: Floats, blank: Flags, moments: Floats, ridge: Floats
) -> Floats:
    """For each row i, solve (Dᵀ W_i D + diag(ridge_i)) b = moments_i.

    `design` is cases by k. W_i holds the weights, with zeros where `blank[i]` is set.
    """
    k = design.shape[1]
    whole, gram = whole_gram(design, weights), np.empty((k, k))
    result = moments.copy()
    for i in range(len(blank)):
        observed_gram(design, weights, blank[i], whole, gram)
        for a in range(k):
            gram[a, a] += ridge[i, a]
        cholesky(gram, k)
        solve_lower(gram, result[i], k)
        solve_upper(gram, result[i], k)
    return result


@subkernel
def whole_gram(design: Floats, weights: Floats) -> Floats:
    gram = np.zeros((design.shape[1], design.shape[1]))
    for case in range(len(design)):
        _add_case(gram, design, case, weights[case])
    return gram


@subkernel
def observed_gram(
    design: Floats, weights: Floats, blank: Flags, whole: Floats, gram: Floats
) -> None:
    """Set `gram` by taking the blank cases from `whole`, or adding up the others if fewer."""
    n_blank = 0
    for case in range(len(blank)):
        n_blank += blank[case]
    subtract = 2 * n_blank <= len(blank)
    for a in range(len(gram)):
        for b in range(len(gram)):
            gram[a, b] = whole[a, b] * subtract
    if n_blank:
        for case in range(len(blank)):
            if blank[case] == subtract:
                _add_case(gram, design, case, -weights[case] if subtract else weights[case])


@subkernel
def _add_case(gram: Floats, design: Floats, case: int, weight: float) -> None:
    for a in range(len(gram)):
        factor = weight * design[case, a]
        for b in range(len(gram)):
            gram[a, b] += factor * design[case, b]
