"""Many regressions on one design, each of which skips its own blank cases."""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import in_place_kernel, subkernel
from sgfa._compute.simd import WIDTH, aligned_zeros, fma, load, store
from sgfa._schema.table import Flags, Floats, Integers


class Steps(NamedTuple):
    """How each row's Gram matrix follows from the one before."""

    order: Integers  # of the rows
    restarts: Flags  # whether it starts from the matrix of all cases instead
    ends: Integers  # its changes lie from ends[i] to ends[i + 1]
    cases: Integers  # of each change
    signs: Floats  # 1 to add the case, −1 to remove it


class Blanks:
    """Rows that have the same blanks share a Gram matrix, and each matrix is made from the one
    before it, by adding and removing the cases in which their blanks differ."""

    def __init__(self, blank: Flags) -> None:
        """`blank` is rows by cases."""
        packed = np.ascontiguousarray(np.packbits(blank, axis=1))
        order = np.argsort(packed.view(f"V{packed.shape[1]}").ravel(), kind="stable")
        ordered = blank[order]
        changed = ordered.copy()
        changed[1:] ^= ordered[:-1]
        restarts = np.count_nonzero(ordered, axis=1) <= np.count_nonzero(changed, axis=1)
        changed[restarts] = ordered[restarts]
        cells, n_cases = np.flatnonzero(changed), blank.shape[1]
        ends = np.searchsorted(cells, np.arange(len(blank) + 1) * n_cases)
        signs = np.where(ordered.take(cells), -1.0, 1.0)
        self.steps = Steps(order, restarts, ends, cells % n_cases, signs)

    def solve(self, design: Floats, weights: Floats, moments: Floats, ridge: Floats) -> Floats:
        """For each row i, solve (Dᵀ W_i D + diag(ridge_i)) b = moments_i.

        `design` is cases by k. W_i holds the weights, with zeros where row i is blank. A variable
        that the earlier ones explain in full gets a coefficient of zero.
        """
        k = design.shape[1]
        scaled, work = aligned_zeros(len(design), k + 1), aligned_zeros(3 * k, k + 1)
        np.multiply(design, np.sqrt(weights)[:, None], out=scaled[:, :k])
        work[:k] = (scaled.T @ scaled)[:k]
        result = np.array(moments, order="C")
        solve_in_turn(*self.steps, scaled, np.array(ridge, order="C"), work, result)
        return result


def solve_rows(
    design: Floats, weights: Floats, blank: Flags, moments: Floats, ridge: Floats
) -> Floats:
    """`Blanks.solve`, for blanks that are used once."""
    return Blanks(blank).solve(design, weights, moments, ridge)


@in_place_kernel
def solve_in_turn(
    order: Integers,
    restarts: Flags,
    ends: Integers,
    cases: Integers,
    signs: Floats,
    design: Floats,
    ridge: Floats,
    work: Floats,
    result: Floats,
) -> None:
    """`work` stacks the whole Gram matrix, the row's, and its equations with the moments beside.

    Only the vectors that reach the upper triangle are kept up.
    """
    k, n = result.shape[1], work.shape[1]
    gram, equations = k * n, 2 * k * n
    for i in range(len(order)):
        if restarts[i]:
            for at in range(0, gram, WIDTH):
                store(work, gram + at, load(work, at))
        for step in range(ends[i], ends[i + 1]):
            _add_outer(work, gram, 0, k, signs[step], design, cases[step])
        for at in range(gram, equations, WIDTH):
            store(work, gram + at, load(work, at))
        b, system = result[order[i]], work[2 * k :]
        for a in range(k):
            system[a, a] += ridge[order[i], a]
            system[a, k] = b[a]
        for a in range(k):  # b holds the pivots' inverses, until the coefficients replace them
            b[a] = 1.0 / system[a, a] if system[a, a] > 1e-11 * work[a, a] else 0.0
            _add_outer(work, equations, a + 1, k, -b[a], work, 2 * k + a)
        for a in range(k - 1, -1, -1):
            left = system[a, k]
            for c in range(k - 1, a, -1):
                left -= system[a, c] * b[c]
            b[a] *= left


@subkernel
def _add_outer(
    work: Floats, start: int, first: int, k: int, factor: float, rows: Floats, row: int
) -> None:
    """Add factor · x xᵀ, for x = rows[row], to rows `first` to k of the matrix at `start`."""
    n, x = work.shape[1], rows[row]
    for j in range(first - first % WIDTH, n, WIDTH):
        part = load(x, j) * factor
        for a in range(first, min(j + WIDTH, k)):
            at = start + a * n + j
            store(work, at, fma(part, x[a], load(work, at)))
