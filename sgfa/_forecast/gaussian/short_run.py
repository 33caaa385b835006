"""A vector autoregression whose links between series are all of low rank.

    e_t = Σ_l own_l y_{t−l} − on_factorsᵀ f_t,      e_t ~ N(0, ΛᵀΛ + D), independent over time
    f_t = (Σ_l filter_l z_{t−l} for each filter),   z_t = scorer Σ_l signal_l y_{t−l}

with `own` and `signal` acting on each series alone. It describes deviations from a path, so it has
no intercept. Cells are arrays whose last two axes are periods and series.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sgfa._schema.table import Floats


@dataclass(frozen=True)
class ShortRun:
    own: Floats  # lags by series; 1 at lag 0
    signal: Floats  # lags by series
    scorer: Floats  # factors by series
    filters: Floats  # filters by lags; 0 at lag 0
    on_factors: Floats  # (filters × factors) by series
    shock_loadings: Floats  # Λ, shocks by series
    noise: Floats  # D; infinite for a series that is left out

    def shocks(self, cells: Floats, count: int) -> Floats:
        """e in the last `count` periods, when all before the cells is zero."""
        n = cells.shape[-2]
        factors = _convolve(self.signal, cells, n) @ self.scorer.T
        filtered = [matrix @ factors for matrix in toeplitz(self.filters.T, n, count)]
        return np.asarray(
            _convolve(self.own, cells, count) - np.concatenate(filtered, -1) @ self.on_factors
        )

    def pull_back(self, weights: Floats, n: int) -> Floats:
        """The transpose of `shocks`: from weights on the last shocks to weights on n periods."""
        matrices = toeplitz(self.filters.T, n, weights.shape[-2])
        parts = np.split(weights @ self.on_factors.T, len(matrices), axis=-1)
        on_factors = sum(matrix.T @ part for matrix, part in zip(matrices, parts, strict=True))
        return _correlate(self.own, weights, n) - _correlate(
            self.signal, on_factors @ self.scorer, n
        )

    def weigh(self, shocks: Floats) -> Floats:
        """(ΛᵀΛ + D)⁻¹ e, by Woodbury's identity."""
        scaled = self.shock_loadings / self.noise
        return np.asarray(shocks / self.noise - shocks @ scaled.T @ self.shock_posterior @ scaled)

    def future_weights(self, weights: Floats) -> Floats:
        """Restate a weighted sum of cells as one of their periods' shocks, by back substitution."""
        result, n = weights.copy(), weights.shape[-2]
        filters = toeplitz(self.filters.T, n, n)
        signals = np.zeros((*weights.shape[:-1], len(self.scorer)))  # the weights on each z
        for t in range(n - 1, -1, -1):
            now = result[..., t, :]
            now -= np.einsum("...lj,lj->...j", result[..., t + 1 :, :], self.own[1 : n - t])
            for lag in np.flatnonzero(self.signal[: n - t].any(axis=1)):
                now += signals[..., t + lag, :] @ (self.scorer * self.signal[lag])
            on_factors = (now @ self.on_factors.T).reshape(
                *now.shape[:-1], len(filters), len(self.scorer)
            )
            signals += filters[:, t].T @ on_factors
        return result

    def covariance_of(self, on_shocks: Floats) -> Floats:
        """Of several weighted sums of shocks."""
        own = on_shocks * np.sqrt(np.where(np.isinf(self.noise), 0.0, self.noise))
        parts = own, on_shocks @ self.shock_loadings.T
        return np.asarray(sum(np.tensordot(x, x, ([1, 2], [1, 2])) for x in parts))

    @cached_property
    def shock_posterior(self) -> Floats:
        """The covariance of the common shocks given a period's e."""
        loadings = self.shock_loadings
        return np.asarray(
            np.linalg.inv(np.eye(len(loadings)) + loadings / self.noise @ loadings.T), float
        )

    def filter_matrix(self, n: int) -> Floats:
        """From z to f in n periods, both flattened by period."""
        r = len(self.scorer)
        weights = toeplitz(self.filters.T, n, n)
        return np.reshape(
            np.einsum("fts,ab->tfasb", weights, np.eye(r)), (n * len(weights) * r, n * r)
        )


def toeplitz(weights: Floats, n: int, count: int) -> Floats:
    """For each column of lag weights, the matrix from n periods to the last `count`."""
    lags = np.arange(n - count, n)[:, None] - np.arange(n)
    return np.asarray(weights.T[:, lags.clip(0)] * (lags >= 0))


def _convolve(weights: Floats, cells: Floats, count: int) -> Floats:
    n = cells.shape[-2]
    result = np.zeros((*cells.shape[:-2], count, cells.shape[-1]))
    for lag in np.flatnonzero(weights[:n].any(axis=1)):
        rows = min(count, n - lag)
        result[..., count - rows :, :] += weights[lag] * cells[..., n - lag - rows : n - lag, :]
    return result


def _correlate(weights: Floats, later: Floats, n: int) -> Floats:
    count = later.shape[-2]
    lags = np.flatnonzero(weights[:n].any(axis=1))
    if later.ndim == 3 and min(len(later), len(lags), count) > 2:  # a product for each series
        by_series = np.ascontiguousarray(later.transpose(2, 0, 1))
        return (by_series @ toeplitz(weights, n, count)).transpose(1, 2, 0)
    result = np.zeros((*later.shape[:-2], n, later.shape[-1]))
    if len(lags) > count:
        for i in range(count):
            end = n - count + i + 1
            result[..., :end, :] += weights[:end][::-1] * later[..., i : i + 1, :]
        return result
    for lag in lags:
        rows = min(count, n - lag)
        result[..., n - lag - rows : n - lag, :] += weights[lag] * later[..., count - rows :, :]
    return result
