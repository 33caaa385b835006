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

from sgfa._compute.jit import kernel, subkernel
from sgfa._compute.linear import dot, normalise, remove
from sgfa._compute.simd import WIDTH, aligned_zeros, fma, load, padded, splat, store, total
from sgfa._estimate import passes
from sgfa._estimate.frame import extend_frame, move_frame, reset_frame
from sgfa._estimate.lanes import Lanes
from sgfa._estimate.passes import SCALE, WORK_ROWS, Q, U
from sgfa._estimate.penalties import Threshold
from sgfa._schema.table import Flags, Floats, Integers

TOLERANCE = 1e-5
MAX_ITERATIONS = 1000
_LEAST_NEW_LENGTH = 1e-6  # a column with less than this outside the earlier ones is dependent

# The rows of the coordinates array: F q, F B q, F v1, F v̄, F s, F s̄, scratch, and G's diagonal.
_Q, _BQ, _V, _V_BAR, _S, _S_BAR, _H, _BH, _G, _COORDINATE_ROWS = range(10)


class Problem(NamedTuple):
    basis: Floats  # Ŝᵀ, factors by series
    start: Floats  # the rotated basis, factors by series
    lanes: Lanes
    grouping_of: Integers  # for each factor, its row in `lanes`
    entry_rule: Threshold
    group_rule: Threshold


class Solution(NamedTuple):
    """One entry for each pair of penalties."""

    loadings: Floats  # (pairs, factors, series)
    span: Floats  # S̃ᵀ: an orthonormal basis of the loadings, of the same shape
    independent: Flags  # no column is empty, or a combination of earlier ones
    converged: Flags
    iterations: Integers
    nonzeros: Integers


@kernel
def solve(problem: Problem, penalties: Floats, tolerance: float, stop: Flags) -> Solution:
    """Fit every row (λ1, λ2) of `penalties` from a cold start. Setting `stop[0]` abandons it."""
    count, (r, p) = len(penalties), problem.basis.shape
    loadings, span = np.zeros((count, r, p)), np.zeros((count, r, p))
    independent, converged = np.ones(count, np.bool_), np.ones(count, np.bool_)
    iterations, nonzeros = np.zeros(count, np.int64), np.zeros(count, np.int64)
    size, width = padded(p), padded(2 * r)
    frame, work = aligned_zeros(width, size), aligned_zeros(WORK_ROWS, size)
    b, coordinates = aligned_zeros(width, width), aligned_zeros(_COORDINATE_ROWS, width)
    for c in range(count):
        laid_out = -1
        for k in range(r):
            which = problem.grouping_of[k]
            slot = problem.lanes.slot[which]
            if laid_out < 0:
                reset_frame(frame, b, problem.basis, slot)
            elif which != laid_out:
                move_frame(frame, problem.lanes.slot[laid_out], slot)
            laid_out = which
            q, s = loadings[c, k], span[c, k]
            for j in range(p):
                q[j] = problem.start[k, j]
            remove(span[c, :k], q)
            _begin_column(work, coordinates, frame, r, r + k, q, slot)
            aim = penalties[c, 0], penalties[c, 1], tolerance
            steps = _iterate(problem, k, aim, frame, b, work, coordinates, stop)
            iterations[c] += min(steps, MAX_ITERATIONS)
            converged[c] &= steps <= MAX_ITERATIONS
            for j in range(p):
                q[j] = s[j] = work[Q, slot[j]]
                nonzeros[c] += q[j] != 0
            remove(span[c, :k], s)
            if stop[0] or not normalise(s, _LEAST_NEW_LENGTH):
                independent[c] = False
                break
            if k + 1 < r:
                extend_frame(frame, b, r + k, s, slot)
    return Solution(loadings, span, independent, converged, iterations, nonzeros)


@subkernel
def _iterate(
    problem: Problem,
    k: int,
    aim: tuple[float, float, float],
    frame: Floats,
    b: Floats,
    work: Floats,
    coordinates: Floats,
    stop: Flags,
) -> int:
    """Iterate on column k. Return the iterations taken, or one over the limit if it never stops."""
    lambda1, lambda2, tolerance = aim
    which, rank = problem.grouping_of[k], len(problem.basis) + k
    carry, by_group = problem.lanes.carry[which], np.zeros(problem.lanes.root_size.shape[1])
    q_inside, weights = coordinates[_Q], coordinates[_H]
    grouped = lambda2 > 0
    for i in range(work.shape[1]):
        work[SCALE, i] = 1.0 - carry[i]
    whole_norm = dot(work[Q], work[Q])
    steps = 1
    while steps <= MAX_ITERATIONS and not stop[0]:
        inverse_norm = _s_step(coordinates, b, rank, whole_norm)
        passes.lift(frame, rank, weights, work)
        whole_gap, whole_norm = passes.entry_step(
            work, carry, grouped, inverse_norm, lambda1, problem.entry_rule
        )
        if grouped:
            passes.group_step(work, problem.lanes, which, lambda2, problem.group_rule, by_group)
        passes.project(frame, rank, work, q_inside)
        gap = _multiplier_step(coordinates, b, rank, whole_gap)
        if gap <= tolerance**2:
            group_gap = passes.group_gap(work, carry) if grouped else 0.0
            if math.sqrt(gap) + math.sqrt(group_gap) <= tolerance:
                break
        steps += 1
    if grouped:
        passes.clear_dropped_groups(work, carry)
    return steps


@subkernel
def _s_step(x: Floats, b: Floats, rank: int, whole_norm: float) -> float:
    """Update s, and leave in row _H what w lacks inside the frame. Return 1/‖GBq + Bq − v1‖."""
    n = x.shape[1]
    correction = splat(0.0)
    for i in range(0, rank, WIDTH):
        g, bq, v = load(x, _G * n + i), load(x, _BQ * n + i), load(x, _V * n + i)
        s, s_bar = fma(g, bq, bq) - v, load(x, _Q * n + i) - load(x, _V_BAR * n + i)
        correction = fma(s - s_bar, s + s_bar, correction)
        store(x, _S * n + i, s)
        store(x, _S_BAR * n + i, s_bar)
    inverse_norm = 1.0 / math.sqrt(max(whole_norm + float(total(correction)), 1e-24))
    for i in range(0, rank, WIDTH):
        s = load(x, _S * n + i) * inverse_norm
        store(x, _S * n + i, s)
        store(x, _S_BAR * n + i, load(x, _S_BAR * n + i) * inverse_norm)
        store(x, _H * n + i, fma(load(x, _G * n + i), s, s) + load(x, _V * n + i))
    _apply(b, rank, x, _H, _BH)
    for i in range(0, rank, WIDTH):
        wanted = load(x, _BH * n + i) + (load(x, _Q * n + i) - load(x, _BQ * n + i))
        store(x, _H * n + i, wanted - (load(x, _S_BAR * n + i) + load(x, _V_BAR * n + i)))
    return inverse_norm


@subkernel
def _multiplier_step(x: Floats, b: Floats, rank: int, whole_gap: float) -> float:
    """Update v1 inside the frame. Return ‖s − Bq‖²."""
    n = x.shape[1]
    _apply(b, rank, x, _Q, _BQ)
    correction = splat(0.0)
    for i in range(0, rank, WIDTH):
        step = load(x, _S * n + i) - load(x, _BQ * n + i)
        step_bar = load(x, _S_BAR * n + i) - load(x, _Q * n + i)
        correction = fma(step - step_bar, step + step_bar, correction)
        store(x, _V * n + i, load(x, _V * n + i) + step)
        store(x, _V_BAR * n + i, load(x, _V_BAR * n + i) + step_bar)
    return max(whole_gap + float(total(correction)), 0.0)


@subkernel
def _apply(b: Floats, rank: int, x: Floats, source: int, target: int) -> None:
    """x[target] = b x[source], in two interleaved sums to halve the chain of dependent steps."""
    n = x.shape[1]
    for i in range(0, rank, WIDTH):
        even = odd = splat(0.0)
        for j in range(0, rank, 2):
            even = fma(load(b, j * n + i), x[source, j], even)
            odd = fma(load(b, (j + 1) * n + i), x[source, j + 1], odd)
        store(x, target * n + i, even + odd)


@subkernel
def _begin_column(
    work: Floats, x: Floats, frame: Floats, r: int, rank: int, q: Floats, slot: Integers
) -> None:
    """Start at q = δ, which B leaves as it is, with both multipliers at zero."""
    work.fill(0.0)
    x.fill(0.0)
    for j in range(len(q)):
        work[Q, slot[j]] = work[U, slot[j]] = q[j]
    passes.project(frame, rank, work, x[_Q])
    for j in range(rank):
        x[_BQ, j] = x[_Q, j]
        x[_G, j] = j < r
