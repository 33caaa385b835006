"""Coefficients that borrow from the other series of their kind.

Each series' coefficients have a normal prior. Its mean is the pooled regression's, and its
covariance is learned by expectation-maximisation, so series are pooled only in the ways that they
are alike.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import kernel
from sgfa._compute.linear import dot, invert
from sgfa._compute.simd import padded
from sgfa._forecast.projection.features import COMMON, DRIFT, GAP, LEVEL, REGRESSORS
from sgfa._forecast.projection.profiles import Kind, Profiles
from sgfa._schema.table import Flags, Floats, Integers

_POOLED_PRIOR = 10.0  # cases for each period of the horizon
_LEAST_POOLED_PRIOR = 150.0
_SERIES_PRIOR = 50.0  # cases, times the root of the horizon, before the covariance is learned
_DIAGONAL_SHARE = 0.1
_OTHER_KINDS = 0.05  # the weight of a similar kind's series in the pooled regression
_PRIOR_SERIES = 5.0  # how many series the first covariance counts for
_MOST_SERIES = 48  # from which the covariance is learned
_ROUNDS = (12, 4, 3, 2)  # at the first horizons, and then at the rest
_BLOCKS_FOR_CERTAINTY = 20.0
_CLEARLY_BETTER = 0.25  # the ratio of squared errors under which the mean is no longer doubted
_LEAST_NOISE = 0.002  # of the target's variance


def _all_but(*left_out: int) -> Integers:
    return np.array([k for k in range(REGRESSORS) if k not in left_out])


_TREND, _MEAN, _LOCAL = _all_but(GAP, LEVEL), _all_but(DRIFT), _all_but(GAP, LEVEL, COMMON)


class Regressions(NamedTuple):
    """Series by horizons, then by regressors."""

    grams: Floats
    moments: Floats
    horizons: Integers


def pool_coefficients(data: Regressions, profiles: Profiles, n_periods: int, learn: bool) -> Floats:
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
            result[members] = _pool(data, members, votes, _TREND, start, learn)
            continue
        start[:, LEVEL] = -1.0
        result[members] = _pool(data, members, votes, _MEAN, start, learn)
        if learn:
            local = _pool(data, members, votes, _LOCAL, start, False)
            ours, theirs = (
                _squared_errors(data, members, each) for each in (result[members], local)
            )
            doubt = (1 - trust) * np.minimum(ours / theirs / _CLEARLY_BETTER, 1.0)[..., None] ** 2
            result[members] += doubt * (local - result[members])
    return result


def _squared_errors(data: Regressions, members: Flags, coefficients: Floats) -> Floats:
    moments = data.moments[members]
    fitted = (data.grams[members] @ coefficients[..., None])[..., 0]
    errors = moments[..., -2] + (coefficients * (fitted - 2 * moments[..., :-2])).sum(axis=2)
    return np.asarray(np.maximum(errors, 1e-9))


def _pool(
    data: Regressions, members: Flags, votes: Floats, used: Integers, start: Floats, learn: bool
) -> Floats:
    rows, eye = np.flatnonzero(members), np.eye(len(used))
    cases = np.maximum(data.moments[..., -1], 1e-9)
    variance = data.moments[..., -2] / cases + 1e-3
    weight = (votes[:, None] * np.median(variance[rows], axis=0) / variance).T[:, None]
    shape = data.grams.shape
    gram = (weight @ data.grams.reshape(*shape[:2], -1).swapaxes(0, 1)).reshape(shape[1:])
    gram, moment = gram[:, used][:, :, used], (weight @ data.moments.swapaxes(0, 1))[:, 0]
    typical = gram / np.maximum(moment[:, -1], 1e-9)[:, None, None] + 1e-6 * eye
    horizons = data.horizons[:, None, None]
    ridge = (_POOLED_PRIOR * horizons + _LEAST_POOLED_PRIOR) * typical * eye
    means = np.linalg.solve(gram + ridge, moment[:, used, None] + ridge @ start[:, used, None])[
        ..., 0
    ]
    priors = typical * (1 - _DIAGONAL_SHARE * (1 - eye)) * _SERIES_PRIOR * np.sqrt(horizons)

    result = np.zeros((len(rows), *shape[1:3]))
    for k, (mean, prior) in enumerate(zip(means, priors, strict=True)):
        noise = np.ones(len(rows))
        shifts, _, left = _posterior(data, k, rows, used, mean, prior, noise)
        if learn:
            noise = (
                np.maximum(left / cases[rows, k], _LEAST_NOISE * variance[rows, k])
                * data.horizons[k]
            )
            first = np.linalg.inv(prior) * np.median(noise)
            # Ranks pick the same series whatever their order.
            some = np.argsort(noise)[:: -(-len(rows) // _MOST_SERIES)]
            prior = np.linalg.inv(first)
            for _ in range(_ROUNDS[min(k, len(_ROUNDS) - 1)]):
                spread = _posterior(data, k, rows[some], used, mean, prior, noise[some])[1]
                prior = np.linalg.inv(spread + _PRIOR_SERIES * first) * (len(some) + _PRIOR_SERIES)
            shifts = _posterior(data, k, rows, used, mean, prior, noise)[0]
        result[:, k, used] = mean + shifts
    return result


@kernel
def _posterior(
    data: Regressions,
    k: int,
    rows: Integers,
    used: Integers,
    mean: Floats,
    prior: Floats,
    noise: Floats,
) -> tuple[Floats, Floats, Floats]:
    """At horizon k: each series' shift from `mean`, the sum of the shifts' second moments, and
    each one's residual sum of squares. `prior` is a precision."""
    m = len(used)
    shifts, spread, left = np.empty((len(rows), m)), np.zeros((m, m)), np.empty(len(rows))
    inverse, scratch, score = np.zeros((m, padded(m))), np.empty(padded(m)), np.empty(m)
    for i in range(len(rows)):
        gram, moments, precision = data.grams[rows[i], k], data.moments[rows[i], k], 1 / noise[i]
        left[i] = moments[-2]
        for a in range(m):
            score[a] = moments[used[a]]
            for b in range(m):
                score[a] -= gram[used[a], used[b]] * mean[b]
                inverse[a, b] = gram[used[a], used[b]] * precision + prior[a, b]
            left[i] -= mean[a] * (moments[used[a]] + score[a])
        invert(inverse, scratch)
        for a in range(m):
            shifts[i, a] = dot(score, inverse[a]) * precision
            left[i] -= shifts[i, a] * score[a]
        for a in range(m):
            for b in range(m):
                spread[a, b] += inverse[a, b] + shifts[i, a] * shifts[i, b]
    return shifts, spread, left
