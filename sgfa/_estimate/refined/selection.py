"""Each series' regression on the scores, under a spike-and-slab prior.

A loading is zero, or else normal with its factor's slab variance. Expectation propagation stands a
normal *site* in for each such prior. Taking a site out of the posterior leaves the *cavity*: what
the data say of that loading, allowing for doubt about the others. Unlike a mean-field update, this
stays honest when the factors are correlated, as persistent ones are in a short sample.
"""

import math
from typing import NamedTuple

from sgfa._compute.jit import in_place_kernel, subkernel
from sgfa._compute.linear import add_multiple, invert, subtract_outer
from sgfa._compute.masked import Blanks
from sgfa._compute.simd import WIDTH, aligned_zeros, fma, load, splat, store, total
from sgfa._schema.table import Flags, Floats, Integers

_DAMPING = 0.7
_MOST_BLUR = 0.2  # of the slab: with more, a weak factor would melt away
_SHARPEST = 1e4  # a site's precision over its cavity's; beyond this the cavity is lost to rounding


class Scores(NamedTuple):
    """Of the factors and then the shared noises."""

    values: Floats  # periods by scores
    doubt: Floats  # the covariance of one period's error
    gram: Floats  # valuesᵀ values


class Rows(NamedTuple):
    """One row for each series. `update` changes the fields from `noise` on."""

    size: Floats  # the number of values
    squares: Floats
    moments: Floats  # Σ x_t scores_t
    inflation: Floats  # τ, by which autocorrelated noise multiplies the likelihood's variance
    own_inflation: Floats  # for each factor: its own τ over that one
    odds: Floats  # the prior log odds that each loading is not zero
    noise: Floats  # ψ
    precision: Floats  # of the sites, for all scores
    shift: Floats  # their precisions times their means
    mean: Floats  # the posterior's, for all scores
    cavity_mean: Floats  # this and the rest: for the factors alone
    cavity_variance: Floats
    evidence: Floats  # the log Bayes factor for the slab
    probability: Floats


def update(scores: Scores, slab: Floats, heat: float, block: tuple[Rows, Blanks]) -> None:
    """One round for every site, and for each series' noise variance.

    `heat` multiplies the cavities' variances when loadings are told from zero.
    """
    (rows, blanks), (n, k) = block, scores.values.shape
    values, matrices = aligned_zeros(n, k), aligned_zeros(5 * k + 2, k)
    values[:, :k], matrices[:k, :k], matrices[k : 2 * k, :k] = scores
    update_rows(*blanks.steps, values, slab, heat, rows, matrices)


@in_place_kernel
def update_rows(
    order: Integers,
    restarts: Flags,
    ends: Integers,
    cases: Integers,
    signs: Floats,
    values: Floats,
    slab: Floats,
    heat: float,
    rows: Rows,
    work: Floats,
) -> None:
    """`work` starts with the scores' doubt and their Gram matrix."""
    k, n = len(slab), work.shape[1]
    observed, gram, covariance = work[2 * k : 3 * k], work[3 * k : 4 * k], work[4 * k : 5 * k]
    mean, scratch = work[5 * k], work[5 * k + 1]
    for turn in range(len(order)):
        j = order[turn]
        if restarts[turn]:
            for i in range(0, k * n, WIDTH):
                store(observed, i, load(work, k * n + i))
        for step in range(ends[turn], ends[turn + 1]):
            subtract_outer(observed, -signs[step], values[cases[step]])
        for i in range(0, k * n, WIDTH):
            store(gram, i, fma(load(work, i), rows.size[j], load(observed, i)))
        _posterior(rows, j, slab, gram, covariance, mean, scratch)
        for a in range(rows.odds.shape[1]):
            _update_site(rows, j, a, slab[a], heat, covariance, mean, scratch)
        subtract_outer(covariance, -rows.inflation[j], mean)  # now τ times the second moments
        explained = splat(0.0)
        for i in range(0, k * n, WIDTH):
            explained = fma(load(gram, i), load(covariance, i), explained)
        left = rows.squares[j] + total(explained) / rows.inflation[j]
        for a in range(k):
            left -= 2 * mean[a] * rows.moments[j, a]
            rows.mean[j, a] = mean[a]
        rows.noise[j] = left / rows.size[j]


@subkernel
def _posterior(
    rows: Rows,
    j: int,
    slab: Floats,
    gram: Floats,
    covariance: Floats,
    mean: Floats,
    scratch: Floats,
) -> None:
    """Set `covariance` and `mean`, given the sites as they stand."""
    (k, n), weight = gram.shape, 1 / (rows.noise[j] * rows.inflation[j])
    for i in range(0, k * n, WIDTH):
        store(covariance, i, load(gram, i) * weight)
    for a in range(k):
        covariance[a, a] += rows.precision[j, a] if a < rows.odds.shape[1] else 1 / slab[a]
    invert(covariance, scratch)
    for i in range(0, n, WIDTH):
        part = splat(0.0)
        for a in range(k):
            target = rows.moments[j, a] * weight + rows.shift[j, a]
            part = fma(load(covariance, a * n + i), target, part)
        store(mean, i, part)


@subkernel
def _update_site(
    rows: Rows,
    j: int,
    a: int,
    slab: float,
    heat: float,
    covariance: Floats,
    mean: Floats,
    scratch: Floats,
) -> None:
    """Match the site to the true prior's effect on its cavity, and update the posterior."""
    own, precision, shift = covariance[a, a], rows.precision[j, a], rows.shift[j, a]
    if not own > 0:
        return
    v = 1 / max(1 / own - precision, 1e-6 / slab)
    m = v * (mean[a] / own - shift)
    kept = slab / (slab + v)
    doubt = v * rows.own_inflation[j, a]
    blurred = max(doubt, min(heat * v, _MOST_BLUR * slab))
    evidence = 0.5 * (m * m * slab / (blurred * (slab + blurred)) - math.log1p(slab / blurred))
    alpha = 1 / (1 + math.exp(min(-evidence - rows.odds[j, a], 700.0)))
    rows.cavity_mean[j, a], rows.cavity_variance[j, a] = m, doubt
    rows.evidence[j, a], rows.probability[j, a] = evidence, alpha

    spread = alpha * kept * (v + (1 - alpha) * kept * m * m)
    wanted = min(max(1 / max(spread, 1e-300) - 1 / v, 1 / slab), max(_SHARPEST / v, 1 / slab))
    # Damp the variance, not the precision, which spans many orders of magnitude.
    new_own = _DAMPING / (wanted + 1 / v) + (1 - _DAMPING) / (precision + 1 / v)
    new_mean = _DAMPING * alpha * kept * m + (1 - _DAMPING) * mean[a]
    rows.precision[j, a] = 1 / new_own - 1 / v
    rows.shift[j, a] = new_mean / new_own - m / v

    moved, shrunk = (new_mean - mean[a]) / own, (own - new_own) / (own * own)
    for i in range(0, len(mean), WIDTH):
        store(scratch, i, load(covariance, a * len(mean) + i))
    add_multiple(mean, moved, scratch)
    subtract_outer(covariance, shrunk, scratch)
