"""Expectation-maximisation for

    x_t = Q z_t + W u_t + ε_t,    var ε_jt = ψ_j,

where Q is sparse and W, which carries the noise that series share, is dense. Each round scores
(z_t, u_t) by weighted least squares, then regresses each series on the scores.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from sgfa._compute.masked import Blanks
from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.refined.autocorrelation import variance_inflation
from sgfa._estimate.refined.inclusion import BASE_WEIGHTS, update_odds
from sgfa._estimate.refined.noise import shared_noise
from sgfa._estimate.refined.posterior import summarise
from sgfa._estimate.refined.selection import Rows, Scores, update
from sgfa._schema.table import Flags, Floats, Integers

_MOST_ROUNDS = 32
_SETTLED_ROUNDS = 8
_HOLD = math.log(19)  # in log odds: a settled loading changes at a probability of 0.05 or 0.95
_INFLATION_ROUNDS = (0, 5, 11)  # at which the noise's autocorrelation is measured
_TOLERANCE = 0.02  # root mean square change of the loadings, in standard errors
_LEAST_NOISE = 0.1  # of the median share of noise, so that no one series becomes a factor
# The first rounds take the data as less sure than they are. That smooths away the poor local optima
# in which a factor holds part of another column of (Q, W).
_HEAT, _COOLING = 24.0, 0.75
_WORK_PER_TASK = 2_000_000


class Refined(NamedTuple):
    """The arrays are factors by series."""

    loadings: Floats
    probabilities: Floats
    standard_errors: Floats
    shared_noises: int  # W's rank
    inflation: float  # the median series' τ


def refine(
    sample: Floats,
    blank: Flags,
    start: Floats,
    groups: Integers,
    settled: Flags | None,
    pool: ThreadPool,
) -> Refined:
    """`start` holds the first fit's loadings, and `groups` the series' groups for each factor.

    If the start is an earlier result of this method, `settled` marks the series that it had. It
    needs no annealing then, and their loadings stay zero, or not, until that is clearly wrong.
    """
    r, p = start.shape
    factors = sample @ np.linalg.solve(start @ start.T, start).T
    values = np.hstack([factors, shared_noise(sample, blank, factors, start, pool)])
    values /= np.sqrt(np.maximum((values**2).mean(axis=0), 1e-300))
    k = values.shape[1]
    scores = Scores(values, np.zeros((k, k)), values.T @ values)
    known = np.where(blank, 0.0, sample) if blank.any() else sample
    rows = _first_rows(sample, known, blank, scores, r)
    slab = np.maximum((rows.mean**2).mean(axis=0), 1e-12)
    weights = np.tile(BASE_WEIGHTS, (r, 1))
    width = max(16, _WORK_PER_TASK // (k + 4) ** 3)
    parts = [slice(j, j + width) for j in range(0, p, width)]
    blocks = [(Rows._make(field[part] for field in rows), Blanks(blank.T[part])) for part in parts]
    by_period = Blanks(blank) if blank.any() else None
    team = pool if len(blocks) > 1 else pool.serial()
    rounds = _MOST_ROUNDS if settled is None else _SETTLED_ROUNDS
    held = np.where(start.T, _HOLD, -_HOLD) * (0.0 if settled is None else settled[:, None])
    rows.odds[:] = held
    for turn in range(rounds):
        pool.report(turn / rounds, "refining")
        before = rows.mean[:, :r].copy()
        if turn > 1:  # the sites need two rounds to take hold
            scores = _score(known, by_period, rows, scores)
            np.matmul(known.T, scores.values, out=rows.moments)
        if turn in _INFLATION_ROUNDS:
            _inflate(rows, variance_inflation(known, blank, scores.values, rows.mean)[:, :r])
        heat = max(1.0, _HEAT * _COOLING**turn) if settled is None else 1.0
        share = team.during(turn / rounds, (turn + 1) / rounds)
        list(share.map(functools.partial(update, scores, slab, heat), blocks, "refining"))
        _bound_noise(rows)
        update_odds(rows.evidence, groups, weights, rows.odds)
        rows.odds[:] += held
        slab = _slab(rows, slab)
        change = np.mean((rows.mean[:, :r] - before) ** 2 / rows.cavity_variance)
        if heat == 1 and change < _TOLERANCE**2:
            break
    inflation = float(np.median(rows.inflation))
    return Refined(*summarise(rows, scores, slab, held), k - r, inflation)


def _first_rows(sample: Floats, known: Floats, blank: Flags, scores: Scores, r: int) -> Rows:
    p, k = known.shape[1], len(scores.gram)
    size, squares = (~blank).sum(axis=0).astype(float), np.einsum("tj,tj->j", known, known)
    moments = known.T @ scores.values
    # From the filled sample: zeros for blanks would shrink the loadings, and what they then left of
    # the factors would pass for autocorrelated noise.
    mean = sample.T @ scores.values @ np.linalg.pinv(scores.gram, 1e-10, hermitian=True)
    rows = Rows(
        size=size,
        squares=squares,
        moments=moments,
        inflation=np.ones(p),
        own_inflation=np.ones((p, r)),
        odds=np.zeros((p, r)),
        noise=(squares - (mean * moments).sum(axis=1)) / size,
        precision=np.tile(1 / np.maximum((mean**2).mean(axis=0), 1e-12), (p, 1)),
        shift=np.zeros((p, k)),
        mean=mean,
        cavity_mean=np.zeros((p, r)),
        cavity_variance=np.ones((p, r)),
        evidence=np.zeros((p, r)),
        probability=np.zeros((p, r)),
    )
    _bound_noise(rows)
    return rows


def _score(known: Floats, blanks: Blanks | None, rows: Rows, last: Scores) -> Scores:
    """The scores' posterior, with their own covariance in the last round as the prior."""
    k = len(last.gram)
    root = np.linalg.cholesky(last.gram / len(known) + last.doubt + 1e-9 * np.eye(k))
    loadings = rows.mean @ root
    weighted = loadings / rows.noise[:, None]
    doubt = np.linalg.inv(weighted.T @ loadings + np.eye(k))
    moments = known @ weighted
    if blanks is not None:
        values = blanks.solve(loadings, 1 / rows.noise, moments, np.ones_like(moments)) @ root.T
    else:
        values = moments @ (doubt @ root.T)
    doubt = root @ doubt @ root.T
    # Back to unit variances, or shrinkage would slowly move all scale from the loadings to these.
    gram = values.T @ values
    scale = np.sqrt(gram.diagonal() / len(known) + doubt.diagonal())
    both = scale[:, None] * scale
    return Scores(values / scale, doubt / both, gram / both)


def _inflate(rows: Rows, tau: Floats) -> None:
    rows.inflation[:] = np.exp(np.log(tau).mean(axis=1))
    rows.own_inflation[:] = tau / rows.inflation[:, None]


def _bound_noise(rows: Rows) -> None:
    variance = np.maximum(rows.squares / rows.size, 1e-12)
    middle = np.partition(rows.noise / variance, len(variance) // 2)[len(variance) // 2]
    np.maximum(rows.noise, max(_LEAST_NOISE * middle, 1e-8) * variance, out=rows.noise)


def _slab(rows: Rows, slab: Floats) -> Floats:
    """The mean square of the loadings that are not zero, and no less than their errors'."""
    alpha, v, r = rows.probability, rows.cavity_variance, rows.odds.shape[1]
    kept = slab[:r] / (slab[:r] + v)
    squares = (alpha * kept * (kept * rows.cavity_mean**2 + v)).sum(axis=0)
    sparse = np.maximum(squares / (alpha.sum(axis=0) + 1e-9), 1 / (1 / v).mean(axis=0))
    return np.concatenate([sparse, (rows.mean[:, r:] ** 2).mean(axis=0) + 1e-12])
