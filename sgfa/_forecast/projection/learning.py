"""Learning a projection from the series' past."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sgfa._compute.thread_pool import ThreadPool
from sgfa._forecast.projection import features, spread
from sgfa._forecast.projection.factors import (
    FactorRegression,
    find_factors,
    with_averages,
)
from sgfa._forecast.projection.features import ANCHOR, COMMON, LEVEL, RECENT, REGRESSORS, VOLATILITY
from sgfa._forecast.projection.gaps import interpolate
from sgfa._forecast.projection.model import Coefficients, Projection, Shocks
from sgfa._forecast.projection.moments import Cases, gram_matrices, target_moments, target_residuals
from sgfa._forecast.projection.pooling import Regressions, pool_coefficients
from sgfa._forecast.projection.profiles import Profiles, any_oscillates, profile_series
from sgfa._schema.table import Flags, Floats, Integers

Result = TypeVar("Result")

_MOST_PERIODS = 20_000
_LEAST_MEMORY, _MEMORY_SHARE = 333.0, 0.55  # periods, or a share of the sample, for a weight of 1/e
_FIRST_CASE = 3
_HUBER = 2.0  # mean absolute residuals
_SPIKE = 2.0  # times its bound: such a stationary level is clipped as a target, and is no origin
_HORIZONS = np.array([1, 2, 3, 6, 12, 24, 48, 96, 192, 384])
_LONGEST_SHARE = 0.34  # of the periods; beyond `_USUAL_LONGEST`, `_LONG_SHARE`
_USUAL_LONGEST, _LONG_SHARE = 24, 0.04
_CELLS_KEPT = 600_000  # the traces of a larger panel are computed again for each pass


def learn_projection(
    values: Floats, loadings: Floats, rare: Flags, overfit: Floats, pool: ThreadPool
) -> Projection:
    """`values` is periods by series, and `loadings` factors by series.

    `overfit` is the share of each series' noise that went into its seasons.
    """
    last = np.flatnonzero(~np.isnan(values).all(axis=1)).max(initial=1)
    values = values[: last + 1][-_MOST_PERIODS:]
    filled = interpolate(values)
    profiles = profile_series(filled, rare)
    past = _Past(profiles, values, filled, loadings, pool.during(0, 0.15))
    n, horizons = len(values), past.horizons
    none = np.zeros((values.shape[1], len(horizons), REGRESSORS))

    def sums(part: slice, cases: Cases) -> tuple[Floats, Floats]:
        return gram_matrices(cases), target_moments(cases, none[part])

    grams, moments = past.gather(sums, pool.during(0.15, 0.35))
    rough = pool_coefficients(
        Regressions(grams, moments, horizons), profiles, n, False, pool.during(0.4, 0.4)
    )
    [moments] = past.gather(
        lambda part, cases: (target_moments(cases, rough[part], _HUBER),), pool.during(0.4, 0.6)
    )
    own = pool_coefficients(
        Regressions(grams, moments, horizons), profiles, n, True, pool.during(0.6, 0.6)
    )
    del grams
    regression = FactorRegression(past.factor_regressors, past.age_weight, horizons)

    def remainder(part: slice, cases: Cases) -> tuple[Floats, ...]:
        residuals = target_residuals(cases, own[part])
        return *regression.regress(residuals), *past.recent_errors(part, cases, residuals)

    slopes, evidence, errors, recent = past.gather(remainder, pool.during(0.7, 0.9))
    slopes *= regression.weights(evidence, profiles.kind)[..., None]
    intercept = -slopes @ regression.mean
    r = len(past.factors.scorer)
    slopes[..., :r] += own[..., COMMON, None] * past.factors.common.T[:, None]

    sizes = spread.learn_spread(errors, recent, horizons, profiles.kind, profiles.most_counted + 12)
    unseen = np.sqrt((1 + overfit) / (1 - np.minimum(overfit, 0.6))) - 1
    sizes.size[:] = np.hypot(sizes.size, sizes.size[0] * np.sqrt((1 + unseen) ** 2 - 1))
    shock_loadings, noise = spread.learn_shocks(errors[:, 0], recent)
    deviation = 1.25 * sizes.size[0] * recent[:, -60:].mean(axis=1)
    return Projection(
        horizons=horizons.astype(float),
        profiles=profiles,
        factors=past.factors,
        coefficients=Coefficients(own[..., :COMMON].copy(), slopes, intercept),
        spread=sizes,
        shocks=Shocks(shock_loadings * deviation, noise * deviation**2),
    )


class _Past:
    """The cases of all series, in chunks."""

    def __init__(
        self, profiles: Profiles, values: Floats, filled: Floats, loadings: Floats, pool: ThreadPool
    ) -> None:
        n, p = values.shape
        self._profiles, self._parts = profiles, features.chunks(p, n)
        self._rows, self._published = np.ascontiguousarray(filled.T), ~np.isnan(values.T)
        self._seen = ~np.isnan(self._rows)
        longest = max(min(_LONGEST_SHARE * n, _USUAL_LONGEST), _LONG_SHARE * n, 1)
        every = np.union1d(_HORIZONS, np.arange(1, 13)) if any_oscillates(filled) else _HORIZONS
        self.horizons: Integers = every[every <= longest]
        self.age_weight = np.exp(-np.arange(n)[::-1] / max(_LEAST_MEMORY, _MEMORY_SHARE * n))
        self._traces: dict[int, Floats] = {}
        self._cases: dict[int, Cases] = {}
        self._keep = n * p <= _CELLS_KEPT
        signals = self._map(
            lambda part: features.signals_in(self._trace(part), profiles.stationary[part]), pool
        )
        self.factors, self._scores = find_factors(np.vstack([*signals]), self._seen, loadings)
        self.factor_regressors = with_averages(self._scores, np.zeros(len(self._scores)))

    def gather(
        self, task: Callable[[slice, Cases], tuple[Floats, ...]], pool: ThreadPool
    ) -> list[Floats]:
        """Each of the task's results, for all series."""
        results, whole = (
            self._map(lambda part: task(part, self._cases_of(part)), pool),
            list[Floats](),
        )
        for part, fields in zip(self._parts, results, strict=True):
            whole = whole or [np.empty((len(self._rows), *x.shape[1:]), x.dtype) for x in fields]
            for array, field in zip(whole, fields, strict=True):
                array[part] = field
        return whole

    def recent_errors(self, part: slice, cases: Cases, residuals: Floats) -> tuple[Floats, Floats]:
        """Errors with their jumps put back, and the volatility, at evenly spaced recent origins."""
        n = residuals.shape[2]
        stride = 1 + (self.horizons[-1] > _USUAL_LONGEST) * (n // spread.PERIODS_USED // 2 * 2)
        origins = slice(range(n - 1, -1, -stride)[: spread.PERIODS_USED][-1], n, stride)
        trace, first = cases.trace, origins.start
        jumps = self._rows[part, first:] / self._profiles.unit[part, None] - trace[:, LEVEL, first:]
        jumps[~self._published[part, first:]] = np.nan
        used = cases.weight[:, origins] > 0
        now = np.where(used, trace[:, ANCHOR, origins] - trace[:, LEVEL, origins], np.nan)
        shape = len(now), len(self.horizons), now.shape[1]
        errors: NDArray[Any] = np.full(shape, np.nan, np.float32)
        for k, horizon in enumerate(self.horizons):
            later = jumps[:, horizon::stride]
            known = slice(later.shape[1])
            errors[:, k, known] = residuals[:, k, origins][:, known] + later - now[:, known]
        return errors, np.where(used, trace[:, RECENT, origins], 1.0).astype(np.float32)

    def _map(self, task: Callable[[slice], Result], pool: ThreadPool) -> Iterator[Result]:
        pool = pool if len(self._parts) > 1 else pool.serial()
        return pool.map(task, self._parts, "learning the forecasts")

    def _trace(self, part: slice) -> Floats:
        profiles = self._profiles.of(part)
        trace = features.follow(profiles, features.blank_state(profiles), self._rows[part])
        if self._keep:
            self._traces[part.start] = trace
        return trace

    def _cases_of(self, part: slice) -> Cases:
        if part.start in self._cases:
            return self._cases[part.start]
        trace = self._traces[part.start] if self._keep else self._trace(part)
        seen, published = self._seen[part], self._published[part]
        trace[:, COMMON] = self.factors.common[:, part].T @ self._scores
        used = published & (np.arange(seen.shape[1]) >= seen.argmax(axis=1)[:, None] + _FIRST_CASE)
        used[:, :-1] &= published[:, 1:]
        profiles, level = self._profiles.of(part), trace[:, LEVEL]
        most = np.where(profiles.stationary, _SPIKE * profiles.bound, np.inf)[:, None]
        used &= np.abs(level) <= most
        level.clip(-most, most, out=level)
        plain = used * self.age_weight
        weight = plain / np.maximum(trace[:, VOLATILITY], 1e-3) ** 2
        weight *= (plain.sum(axis=1) / np.maximum(weight.sum(axis=1), 1e-300))[:, None]
        cases = Cases(trace, weight, seen.shape[1] - seen[:, ::-1].argmax(axis=1), self.horizons)
        if self._keep:
            self._cases[part.start] = cases
        return cases
