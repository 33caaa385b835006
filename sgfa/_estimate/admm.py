"""The paper's ADMM, at O(pr) for each iteration.

Column by column it solves

    min  −sᵀG B q + Σ P(|q_j|; λ1) + Σ P(‖δ_g‖; √d_g λ2)    with  s = Bq,  δ = q,  ‖s‖ = 1,

where G = ŜŜᵀ projects on the eigen basis and B = I − S̃S̃ᵀ removes the earlier columns. With
multipliers v1 and v2, and ρ1 = ρ2 = 1, one iteration is

    s  ∝ G B q + B q − v1
    q  = T1(w),       w = B(G s + s + v1) + δ + v2 + q − B q
    δ  = T2(u),       u = q − v2
    v1 += s − B q,    v2 += δ − q

G and B act only inside the span of Ŝ and S̃. The rows of the frame F are an orthonormal basis of
that span, with Ŝ first. A vector x is held as its coordinates F x, and as any x̄ that equals it
outside the frame. All but one product with F and one with Fᵀ then happen in the coordinates.
Since δ is a multiple of u in each group and v2 = δ − u, only u is stored.
"""

import math
from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import in_place_kernel, subkernel
from sgfa._compute.simd import WIDTH, aligned_zeros, fma, load, splat, store, total
from sgfa._estimate import passes
from sgfa._estimate.frame import TILE, collect, extend_frame, lift, move_frame, new_frame
from sgfa._estimate.lanes import Lanes
from sgfa._estimate.passes import SCALE, SUMS, WORK_ROWS, Q, U, V
from sgfa._estimate.penalties import Threshold
from sgfa._schema.table import Flags, Floats, Integers

_LEAST_NEW_LENGTH = 1e-6  # a column with less than this outside the earlier ones is dependent

# The rows of the coordinates: two of scratch, F q, F B q, F v1, F v̄, F s, F s̄, G's diagonal, and
# the column's start.
_H, _BH, _Q, _BQ, _V, _V_BAR, _S, _S_BAR, _G, _START, _COORDINATE_ROWS = range(11)
_DEPENDENT, _UNCONVERGED, _ITERATIONS, _OUTCOMES = range(4)


class Problem(NamedTuple):
    basis: Floats  # Ŝᵀ, factors by series
    start: Floats  # where each column starts, as a row of coordinates in that basis
    lanes: Lanes
    grouping_of: Integers  # for each factor, its row in `lanes`
    entry_rule: Threshold
    group_rule: Threshold
    anchor: float = 0.0  # κ, in a further penalty κ/2 ‖G q − start‖² that resists rotation


class StoppingRule(NamedTuple):
    """For each column."""

    tolerance: float  # on ‖s − Bq‖ + ‖δ − q‖
    most_iterations: int


class Solution(NamedTuple):
    """One entry for each pair of penalties."""

    loadings: Floats  # (pairs, factors, series)
    span: Floats  # S̃ᵀ: an orthonormal basis of the loadings, of the same shape
    independent: Flags  # no column is empty, or a combination of earlier ones
    converged: Flags
    iterations: Integers
    nonzeros: Integers


def solve(problem: Problem, penalties: Floats, rule: StoppingRule, stop: Flags) -> Solution:
    """Fit every row (λ1, λ2) of `penalties` from the start. Setting `stop[0]` abandons it."""
    (r, p), lanes = problem.basis.shape, problem.lanes
    frame = new_frame(problem.basis, lanes.slot[0])
    found, outcomes = (
        np.zeros((2, len(penalties), r, p)),
        np.zeros((_OUTCOMES, len(penalties)), int),
    )
    b, x = aligned_zeros(2 * r, 2 * r), aligned_zeros(_COORDINATE_ROWS, 2 * r)
    work, sums = aligned_zeros(WORK_ROWS, len(frame) * TILE), aligned_zeros(2 * r, WIDTH)
    rules = problem.entry_rule, problem.group_rule
    given = (
        problem.start,
        problem.anchor,
        problem.grouping_of,
        *lanes,
        *rules,
        penalties,
        *rule,
        stop,
    )
    solve_columns(*given, frame, b, x, work, sums, found, outcomes)
    flags = outcomes[_DEPENDENT] == 0, outcomes[_UNCONVERGED] == 0
    nonzeros = np.array([np.count_nonzero(loadings) for loadings in found[0]])
    return Solution(found[0], found[1], *flags, outcomes[_ITERATIONS], nonzeros)


@in_place_kernel
def solve_columns(
    start: Floats,
    anchor: float,
    grouping_of: Integers,
    slots: Integers,
    carries: Floats,
    stretches: Integers,
    root_sizes: Floats,
    entry: Threshold,
    group: Threshold,
    penalties: Floats,
    tolerance: float,
    most_iterations: int,
    stop: Flags,
    frame: Floats,
    b: Floats,
    x: Floats,
    work: Floats,
    sums: Floats,
    found: Floats,
    outcomes: Integers,
) -> None:
    """b is F B Fᵀ, and x holds the coordinates. `found` takes the loadings and their span."""
    r, laid_out, q = len(start), 0, work[Q]
    for c in range(len(penalties)):
        lambda1, lambda2 = penalties[c, 0], penalties[c, 1]
        grouped = lambda2 > 0
        _clear(b)
        for j in range(2 * r):
            b[j, j] = 1.0
        for k in range(r):
            rank, which = r + k, grouping_of[k]
            slot, carry = slots[which], carries[which]
            if which != laid_out:
                move_frame(frame, rank, slots[laid_out], slot, q)
                laid_out = which
            whole_norm = _begin_column(start[k], frame, rank, b, x, work, carry)
            steps, converged = 0, False
            while not (converged or stop[0]) and steps < most_iterations:
                steps += 1
                inverse_norm = _s_step(x, b, rank, whole_norm, anchor)
                whole_gap, whole_norm = passes.entry_step(
                    frame, rank, x[_H], sums, work, carry, grouped, inverse_norm, lambda1, entry
                )
                collect(sums, rank, x[_Q])
                gap = _multiplier_step(x, b, rank, whole_gap)
                if grouped:
                    passes.group_step(work, stretches[which], root_sizes[which], lambda2, group)
                    if gap <= tolerance or steps == most_iterations:
                        gap += math.sqrt(passes.group_gap(work, carry))
                converged = gap <= tolerance
            outcomes[_ITERATIONS, c] += steps
            outcomes[_UNCONVERGED, c] += not converged
            column = work[SUMS if grouped else Q]
            _in_series_order(column, slot, found[0, c, k])
            extend_frame(frame, rank, column, x, sums)
            if stop[0] or not _deflate(b, rank + 1, x):
                outcomes[_DEPENDENT, c] = 1
                break
            lift(frame, rank + 1, x[_H], q)
            _in_series_order(q, slot, found[1, c, k])


@subkernel
def _begin_column(
    start: Floats, frame: Floats, rank: int, b: Floats, x: Floats, work: Floats, carry: Floats
) -> float:
    """Start at q = δ = B · start, with both multipliers at zero. Return ‖q‖²."""
    size, squares = work.shape[1], splat(0.0)
    _clear(x)
    for j in range(len(start)):
        x[_START, j], x[_G, j] = start[j], 1.0
    _apply(b, rank, x, _START, _Q)
    for j in range(rank):
        x[_BQ, j] = x[_Q, j]
    lift(frame, rank, x[_Q], work[Q])
    for i in range(0, len(carry), WIDTH):
        q = load(work, i)
        squares = fma(q, q, squares)
        store(work, V * size + i, splat(0.0))
        store(work, U * size + i, q)
        store(work, SCALE * size + i, 1.0 - load(carry, i))
    return float(total(squares))


@subkernel
def _s_step(x: Floats, b: Floats, rank: int, whole_norm: float, anchor: float) -> float:
    """Update s, and leave in row _H what w lacks inside the frame. Return 1/‖GBq + Bq − v1‖."""
    n = x.shape[1]
    correction = splat(0.0)
    for i in range(0, rank, WIDTH):
        bq = load(x, _BQ * n + i)
        s = fma(load(x, _G * n + i), bq, bq) - load(x, _V * n + i)
        s_bar = load(x, _Q * n + i) - load(x, _V_BAR * n + i)
        correction = fma(s - s_bar, s + s_bar, correction)
        store(x, _S * n + i, s)
        store(x, _S_BAR * n + i, s_bar)
    inverse_norm = 1.0 / math.sqrt(max(whole_norm + total(correction), 1e-24))
    for i in range(0, rank, WIDTH):
        s = load(x, _S * n + i) * inverse_norm
        store(x, _S * n + i, s)
        store(x, _S_BAR * n + i, load(x, _S_BAR * n + i) * inverse_norm)
        store(x, _H * n + i, fma(load(x, _G * n + i), s, s) + load(x, _V * n + i))
    _apply(b, rank, x, _H, _BH)
    for i in range(0, rank, WIDTH):
        wanted = load(x, _BH * n + i) + (load(x, _Q * n + i) - load(x, _BQ * n + i))
        away = load(x, _G * n + i) * load(x, _Q * n + i) - load(x, _START * n + i)
        wanted = fma(away, -anchor, wanted)
        store(x, _H * n + i, wanted - (load(x, _S_BAR * n + i) + load(x, _V_BAR * n + i)))
    return inverse_norm


@subkernel
def _multiplier_step(x: Floats, b: Floats, rank: int, whole_gap: float) -> float:
    """Update v1 inside the frame. Return ‖s − Bq‖."""
    n = x.shape[1]
    _apply(b, rank, x, _Q, _BQ)
    correction = splat(0.0)
    for i in range(0, rank, WIDTH):
        step = load(x, _S * n + i) - load(x, _BQ * n + i)
        step_bar = load(x, _S_BAR * n + i) - load(x, _Q * n + i)
        correction = fma(step - step_bar, step + step_bar, correction)
        store(x, _V * n + i, load(x, _V * n + i) + step)
        store(x, _V_BAR * n + i, load(x, _V_BAR * n + i) + step_bar)
    return math.sqrt(max(whole_gap + total(correction), 0.0))


@subkernel
def _deflate(b: Floats, rank: int, x: Floats) -> bool:
    """Take from B the column in row _BH, and leave its unit part s outside the earlier ones in _H.

    Say if it has such a part.
    """
    n, squares = x.shape[1], splat(0.0)
    _apply(b, rank, x, _BH, _H)
    for i in range(0, rank, WIDTH):
        squares = fma(load(x, i), load(x, i), squares)
    length = math.sqrt(total(squares))
    for i in range(0, rank, WIDTH):
        store(x, i, load(x, i) / length)
    for j in range(rank):
        for i in range(0, rank, WIDTH):
            store(b, j * n + i, fma(load(x, i), -x[_H, j], load(b, j * n + i)))
    return length > _LEAST_NEW_LENGTH


@subkernel
def _apply(b: Floats, rank: int, x: Floats, source: int, target: int) -> None:
    """x[target] = b x[source], in two interleaved sums to halve the chain of dependent steps."""
    n, row = x.shape[1], x[source]
    for i in range(0, rank, WIDTH):
        even = odd = splat(0.0)
        for j in range(0, rank, 2):
            even = fma(load(b, j * n + i), row[j], even)
            odd = fma(load(b, (j + 1) * n + i), row[j + 1], odd)
        store(x, target * n + i, even + odd)


@subkernel
def _in_series_order(row: Floats, slot: Integers, result: Floats) -> None:
    for j in range(len(slot)):
        result[j] = row[slot[j]]


@subkernel
def _clear(array: Floats) -> None:
    for i in range(0, array.size, WIDTH):
        store(array, i, splat(0.0))
