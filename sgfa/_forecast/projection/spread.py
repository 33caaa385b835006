"""The size and the shape of forecast errors, learned from each horizon's own past errors.

An error is its series' size at that horizon, times a power of its recent volatility, times a draw
from a distribution that the series of one kind share.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sgfa._forecast.projection.factors import leading_directions
from sgfa._forecast.projection.profiles import Kind
from sgfa._schema.table import Floats, Integers

PROBABILITIES = np.array([0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.9999])
PERIODS_USED = 300
MOST_SHOCKS = 10
_FADING = 0.15  # how quickly recent volatility ceases to matter, as a power of the horizon
_CLIP = 5.0  # mean absolute errors
_PRIOR_BLOCKS = 3.0  # how many spans of the horizon the kind's growth of errors counts for
_PRIOR_ERRORS = 30.0  # how many independent errors Student's distribution counts for
_DEGREES = 6
_ESTIMATION = 4.0  # coefficients, in effect, whose errors the past errors do not show
# As a power of the horizon.
_LEAST_GROWTH = {Kind.NOISY: 0.05, Kind.WALK: 0.25, Kind.SMOOTH: 0.3, Kind.STEPS: 0.3}
_MOST_ERRORS = 6000
_SHRINKAGE = 0.15  # of the shocks' correlations
_LEAST_NOISE = 0.05


class Spread(NamedTuple):
    size: Floats  # horizons by series
    quantiles: Floats  # horizons by kinds by `PROBABILITIES`, of the absolute error over the size


def volatility_factor(recent: Floats, horizon: Floats) -> Floats:
    logs = np.log(recent) * horizon**-_FADING  # unlike a power, these two use vector instructions
    return np.asarray(np.exp(logs, out=logs))


def learn_spread(
    errors: Floats, recent: Floats, horizons: Integers, kinds: Floats, counts: Floats
) -> Spread:
    """`errors` are series by horizons by periods, and NaN where unknown."""
    known = ~np.isnan(errors)
    sizes = np.abs(errors, where=known, out=np.zeros_like(errors))
    sizes /= volatility_factor(recent[:, None], horizons[:, None].astype(errors.dtype))
    cases = known.sum(axis=2)
    size = sizes.sum(axis=2) / np.maximum(cases, 1)
    lumpy = np.isin(kinds, (Kind.RARE_COUNTS, Kind.STEPS))
    bound = np.where(lumpy[:, None], np.inf, _CLIP * size).astype(errors.dtype)
    size = np.minimum(sizes, bound[..., None]).sum(axis=2) / np.maximum(cases, 1)
    size = np.maximum(size.astype(float), 1e-3)
    size[cases[:, 0] < 3, 0] = 1.0
    growth, own = np.log(size / size[:, :1]), cases / (cases + _PRIOR_BLOCKS * horizons)
    prior = stdtrit(_DEGREES, (1 + PROBABILITIES) / 2) * 1.09  # over its mean absolute value
    quantiles = np.tile(prior, (len(horizons), len(Kind), 1))
    for kind in np.unique(kinds).astype(int):
        rows = np.flatnonzero(kinds == kind)
        default = np.log(horizons) / 2 * (kind > Kind.RARE_COUNTS)
        usual = ((own * growth)[rows].sum(axis=0) + 0.1 * default) / (own[rows].sum(axis=0) + 0.1)
        shrunk = own[rows] * growth[rows] + (1 - own[rows]) * usual
        least = _LEAST_GROWTH.get(kind, -1.0) * np.log(horizons)
        size[rows] = size[rows, :1] * np.exp(np.maximum.accumulate(shrunk - least, axis=1) + least)
        stride = 1 + len(rows) * errors.shape[2] // _MOST_ERRORS
        some = rows[np.argsort(size[rows, 0])][::stride]
        for k, horizon in enumerate(horizons):
            draws = np.sort((sizes[some, k] / size[some, k, None])[known[some, k]])
            if len(draws):
                share = len(draws) / (len(draws) + _PRIOR_ERRORS * horizon)
                found = draws[(PROBABILITIES[1:-1] * len(draws)).astype(int)]
                quantiles[k, kind, 1:-1] += share * (found - prior[1:-1])
    quantiles[..., -1] = np.maximum(quantiles[..., -1], 2 * quantiles[..., -2])
    return Spread(
        (size * np.sqrt(1 + _ESTIMATION * horizons / counts[:, None])).T.copy(), quantiles
    )


def learn_shocks(errors: Floats, recent: Floats) -> tuple[Floats, Floats]:
    """One-step errors' correlation matrix as loadingsᵀ loadings + diag(noise)."""
    known = ~np.isnan(errors)
    x, count = np.where(known, errors / recent, 0.0).astype(float), np.maximum(known.sum(axis=1), 1)
    bound = _CLIP * np.abs(x).sum(axis=1) / count
    x = x.clip(-bound[:, None], bound[:, None])
    x /= np.sqrt(np.einsum("jt,jt->j", x, x))[:, None] + 1e-150
    p, n = len(x), int(count.max())
    vectors, sizes = leading_directions(x, min(MOST_SHOCKS, p - 1, n // 4))
    bulk = max(p - (sizes**2).sum(), 0.0) / (p - len(sizes)) + p / n / 2
    loadings = vectors * np.sqrt((1 - _SHRINKAGE) * np.maximum(sizes**2 - bulk, 0.0))[:, None]
    loadings = loadings[sizes**2 > bulk]
    return loadings, np.maximum(1 - (loadings**2).sum(axis=0), _LEAST_NOISE)
