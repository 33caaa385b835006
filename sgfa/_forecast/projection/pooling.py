"""Coefficients that borrow from the other series of their kind.

Each series' coefficients have a normal prior. Its mean is the pooled regression's, and its
covariance is learned by expectation-maximisation, so series are pooled only in the ways that they
are alike.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import in_place_kernel
from sgfa._compute.linear import dot, invert
from sgfa._compute.simd import WIDTH
from sgfa._compute.thread_pool import ThreadPool
from sgfa._forecast.projection.features import COMMON, DRIFT, GAP, LEVEL, REGRESSORS
from sgfa._forecast.projection.profiles import Kind, Profiles
from sgfa._schema.table import Flags, Floats, Integers

_POOLED_PRIOR = 10.0  # cases for each period of the horizon
_LEAST_POOLED_PRIOR = 150.0
# The first covariance is worth this many cases, times the root of the horizon. The longer the
# series, the more they show of how they differ, so the worth falls as their length grows.
_SERIES_PRIOR_TIMES_CASES, _LEAST_SERIES_PRIOR, _MOST_SERIES_PRIOR = 3500.0, 10.0, 120.0
_DIAGONAL_SHARE = 0.1
_OTHER_KINDS = 0.05  # the weight of a similar kind's series in the pooled regression
_PRIOR_SERIES = 5.0  # how many series the first covariance counts for
_MOST_SERIES = 48  # from which the covariance is learned
_ROUNDS = (12, 4, 3, 2)  # at the first horizons, and then at the rest
_BLOCKS_FOR_CERTAINTY = 20.0
_CLEARLY_BETTER = 0.25  # the ratio of squared errors under which the mean is no longer doubted
_SOLVES_PER_TASK = 300
_LEAST_NOISE = 0.002  # of the target's variance


def _all_but(*left_out: int) -> Integers:
    return np.array([k for k in range(REGRESSORS) if k not in left_out])


_TREND, _MEAN, _LOCAL = _all_but(GAP, LEVEL), _all_but(DRIFT), _all_but(GAP, LEVEL, COMMON)


class Regressions(NamedTuple):
    """Series by horizons, then by regressors."""

    grams: Floats
    moments: Floats
    horizons: Integers


def pool_coefficients(
    data: Regressions, profiles: Profiles, n_periods: int, learn: bool, threads: ThreadPool
) -> Floats:
    """Series by horizons by regressors. Without `learn`, the first covariance stays.

    A short sample overstates mean reversion. So a stationary series also gets a forecast without a
    mean, which counts for up to half as the horizon becomes a larger share of the sample.
    """
    result = np.zeros(data.grams.shape[:3])
    trust = (1 + np.exp(-_BLOCKS_FOR_CERTAINTY * data.horizons / n_periods))[:, None] / 2
    for kind in np.unique(profiles.kind):
        members, stationary = profiles.kind == kind, kind <= Kind.RARE_COUNTS
        similar = (profiles.stationary == stationary) & (profiles.kind != Kind.STEPS)
        votes = members + _OTHER_KINDS * similar * (kind != Kind.STEPS)
        start = np.zeros((len(data.horizons), REGRESSORS))
        if not stationary:
            strength = profiles.centre[members] ** 2 * profiles.most_counted[members]
            start[:, DRIFT] = data.horizons * np.mean(strength / (strength + 25))
            result[members] = _pool(data, members, votes, _TREND, start, learn, threads)
            continue
        start[:, LEVEL] = -1.0
        result[members] = _pool(data, members, votes, _MEAN, start, learn, threads)
        if learn:
            local = _pool(data, members, votes, _LOCAL, start, False, threads)
            ours, theirs = (
                _squared_errors(data, members, each) for each in (result[members], local)
            )
            doubt = (1 - trust) * np.minimum(ours / theirs / _CLEARLY_BETTER, 1.0)[..., None] ** 2
            result[members] += doubt * (local - result[members])
    return result


def _squared_errors(data: Regressions, members: Flags, coefficients: Floats) -> Floats:
    every = np.zeros(data.grams.shape[:3])  # far less to copy than the members' Gram matrices
    every[members] = coefficients
    moments, fitted = data.moments[members], np.einsum("jkab,jkb->jka", data.grams, every)[members]
    errors = moments[..., -2] + (coefficients * (fitted - 2 * moments[..., :-2])).sum(axis=2)
    return np.asarray(np.maximum(errors, 1e-9))


def _pool(
    data: Regressions,
    members: Flags,
    votes: Floats,
    used: Integers,
    start: Floats,
    learn: bool,
    threads: ThreadPool,
) -> Floats:
    """The members' coefficients, of which only the `used` ones are not zero."""
    rows, horizons = np.flatnonzero(members), data.horizons[:, None]
    cases = np.maximum(data.moments[..., -1], 1e-9).T
    variance = data.moments[..., -2].T / cases + 1e-3
    weight = votes * _medians(variance[:, rows]) / variance
    means, typical = _pooled_regression(data, weight, used, start)
    worth = _SERIES_PRIOR_TIMES_CASES / _medians(cases[:1, rows])
    strength = worth.clip(_LEAST_SERIES_PRIOR, _MOST_SERIES_PRIOR) * np.sqrt(horizons[..., None])
    priors = strength * typical * (1 - _DIAGONAL_SHARE * (1 - np.eye(len(used))))
    every = np.tile(rows, (len(horizons), 1))
    shifts, _, left = _posterior(data, every, used, means, priors, np.ones(every.shape), threads)
    if learn:
        noise: Floats = (
            np.maximum(left / cases[:, rows], _LEAST_NOISE * variance[:, rows]) * horizons
        )
        priors /= _medians(noise)[..., None]
        first = _PRIOR_SERIES * np.linalg.inv(priors)
        # Ranks pick the same series whatever their order.
        some = np.argsort(noise)[:, :: -(-len(rows) // _MOST_SERIES)]
        their_rows, their_noise = (
            np.ascontiguousarray(rows[some]),
            np.take_along_axis(noise, some, axis=1),
        )
        rounds = np.array(_ROUNDS)[np.arange(len(horizons)).clip(max=len(_ROUNDS) - 1)]
        for done in range(rounds[0]):
            k = (rounds > done).sum()
            spread = _posterior(data, their_rows[:k], used, means, priors, their_noise, threads)[1]
            priors[:k] = np.linalg.inv(spread + first[:k]) * (some.shape[1] + _PRIOR_SERIES)
        shifts = _posterior(data, every, used, means, priors, noise, threads)[0]
    result = np.zeros((len(rows), len(horizons), REGRESSORS))
    result[..., used] = means + shifts.swapaxes(0, 1)
    return result


def _medians(rows: Floats) -> Floats:
    ranked, n = np.sort(rows), rows.shape[1]
    return np.asarray((ranked[:, [(n - 1) // 2]] + ranked[:, [n // 2]]) / 2)


def _pooled_regression(
    data: Regressions, weight: Floats, used: Integers, start: Floats
) -> tuple[Floats, Floats]:
    """By horizon: the coefficients, shrunk towards `start`, and the Gram matrix of one case."""
    shape, eye = data.grams.shape, np.eye(len(used))
    gram = (weight[:, None] @ data.grams.reshape(*shape[:2], -1).swapaxes(0, 1)).reshape(shape[1:])
    gram, moment = gram[:, used][:, :, used], (weight[:, None] @ data.moments.swapaxes(0, 1))[:, 0]
    typical = gram / np.maximum(moment[:, -1], 1e-9)[:, None, None] + 1e-6 * eye
    ridge = (_POOLED_PRIOR * data.horizons[:, None, None] + _LEAST_POOLED_PRIOR) * typical * eye
    means = np.linalg.solve(gram + ridge, moment[:, used, None] + ridge @ start[:, used, None])
    return np.asarray(means[..., 0], float), typical


class _Posterior(NamedTuple):
    """By horizon."""

    shifts: Floats  # each series', from the mean
    spread: Floats  # the sum of the shifts' second moments
    left: Floats  # each series' residual sum of squares


def _posterior(
    data: Regressions,
    rows: Integers,
    used: Integers,
    means: Floats,
    priors: Floats,
    noise: Floats,
    threads: ThreadPool,
) -> _Posterior:
    """`rows` and `noise` are the first horizons by some series. The priors are precisions."""
    m = len(used)
    found = _Posterior(
        np.empty((*rows.shape, m)), np.zeros((len(rows), m, m)), np.empty(rows.shape)
    )
    means, priors, noise = map(np.ascontiguousarray, (means, priors, noise))

    def solve(first: int) -> None:
        scratch, stop = np.zeros((m + 2, m + -m % WIDTH)), min(first + step, len(rows))
        _solve(data, rows, used, means, priors, noise, first, stop, scratch, found)

    step = -(-_SOLVES_PER_TASK // rows.shape[1])
    threads = threads if step < len(rows) else threads.serial()
    list(threads.map(solve, range(0, len(rows), step), "learning the forecasts"))
    return found


@in_place_kernel
def _solve(
    data: Regressions,
    rows: Integers,
    used: Integers,
    means: Floats,
    priors: Floats,
    noise: Floats,
    first: int,
    stop: int,
    scratch: Floats,
    found: _Posterior,
) -> None:
    m = len(used)
    inverse, score = scratch[:m], scratch[m, :m]
    for k in range(first, stop):
        mean, prior, spread = means[k], priors[k], found.spread[k]
        for i in range(rows.shape[1]):
            gram, moments = data.grams[rows[k, i], k], data.moments[rows[k, i], k]
            shift, precision, left = found.shifts[k, i], 1 / noise[k, i], moments[REGRESSORS]
            for a in range(m):
                row, total = gram[used[a]], moments[used[a]]
                for b in range(m):
                    total -= row[used[b]] * mean[b]
                    inverse[a, b] = row[used[b]] * precision + prior[a, b]
                score[a] = total
                left -= mean[a] * (moments[used[a]] + total)
            invert(inverse, scratch[m + 1])
            for a in range(m):
                shift[a] = dot(score, inverse[a]) * precision
                left -= shift[a] * score[a]
            for a in range(m):
                for b in range(m):
                    spread[a, b] += inverse[a, b] + shift[a] * shift[b]
            found.left[k, i] = left
