"""What the other series say of each one's future.

The loadings are applied to the forecaster's own signals, a change or a distance from the mean, so
no transform code enters. Principal components of what they leave complete the factors.
"""

from typing import NamedTuple

import numpy as np

from sgfa._schema.table import Flags, Floats, Integers

AVERAGE_RATE = 0.12
MOST_FACTORS = 8
FOLDS = 5
_CLIP = 5.0  # standard deviations: a crash in a few series says little of the next period
_RIDGE = 300.0  # cases, times the root of the horizon
_PRIOR_EVIDENCE = 10.0
_PERIODS_USED = 2000
_POWER_STEPS = 3


class Factors(NamedTuple):
    signal_mean: Floats
    signal_scale: Floats
    scorer: Floats  # orthonormal rows, by series
    common: Floats  # factors by series: the signal that the fitted loadings' factors explain

    def standardise(self, signals: Floats, seen: Flags) -> Floats:
        """Series by periods."""
        scaled: Floats = signals - self.signal_mean[:, None]
        scaled /= self.signal_scale[:, None]
        scaled.clip(-_CLIP, _CLIP, out=scaled)
        scaled *= seen
        return scaled


def find_factors(signals: Floats, seen: Flags, loadings: Floats) -> tuple[Factors, Floats]:
    """Also return the factors, by periods."""
    (p, n), count = signals.shape, np.maximum(seen.sum(axis=1), 1)
    mean = signals.sum(axis=1) / count
    scale = np.sqrt(np.maximum(np.einsum("jt,jt->j", signals, signals) / count - mean**2, 1e-6))
    empty = np.zeros((0, p))
    scaled = Factors(mean, scale, empty, empty).standardise(signals, seen)
    recent, most = scaled[:, -_PERIODS_USED:], min(MOST_FACTORS, p // 3, n // 5)
    vectors, sizes, _ = np.linalg.svd(loadings.T, full_matrices=False)
    fitted = vectors.T[sizes > 1e-8]
    if len(fitted):  # principal axes, so that only the loadings' span matters
        scores = fitted @ recent
        fitted = np.linalg.eigh(scores @ scores.T)[1].T[::-1][:most] @ fitted
    others = leading_directions(recent - fitted.T @ (fitted @ recent), most - len(fitted))[0]
    scorer = np.vstack([fitted, others])
    factors = Factors(mean, scale, scorer, np.vstack([fitted * scale, 0 * others]))
    return factors, scorer @ scaled


def leading_directions(x: Floats, count: int) -> tuple[Floats, Floats]:
    """Rows that are x's first left singular vectors, and the singular values, by subspace
    iteration."""
    if count <= 0:
        return np.zeros((0, len(x))), np.zeros(0)
    right = np.random.default_rng(0).standard_normal((x.shape[1], min(count + 6, *x.shape)))
    for _ in range(_POWER_STEPS):
        right = np.linalg.qr(x.T @ (x @ right))[0]
    vectors, sizes, _ = np.linalg.svd(x @ right, full_matrices=False)
    return vectors.T[:count], sizes[:count]


def with_averages(factors: Floats, average: Floats) -> Floats:
    """The factors above their exponential averages, which start from `average`."""
    averages, shift = AVERAGE_RATE * factors, 1
    averages[:, :1] += (1 - AVERAGE_RATE) * average[:, None]
    while shift < factors.shape[1]:  # each step doubles the periods that are summed
        averages[:, shift:] += (1 - AVERAGE_RATE) ** shift * averages[:, :-shift]
        shift *= 2
    return np.vstack([factors, averages])


class FactorRegression:
    """A ridge regression of residuals on the factors and their averages, checked on held-out
    spans."""

    def __init__(self, regressors: Floats, age_weight: Floats, horizons: Integers) -> None:
        self.mean = regressors @ age_weight / age_weight.sum()
        # One scale for the factors and one for their averages, so weak factors are shrunk more.
        sizes = regressors.std(axis=1).reshape(2, -1) + 1e-9
        self.scale = np.repeat(sizes.sum(axis=1) / max(sizes.shape[1], 1), sizes.shape[1])
        scaled = (regressors - self.mean[:, None]) / self.scale[:, None]
        self._weighted, self._age_weight, self._horizons = scaled * age_weight, age_weight, horizons
        n, eye = len(age_weight), np.eye(len(scaled))
        self._spans = [slice(n * f // FOLDS, n * (f + 1) // FOLDS) for f in range(FOLDS)]
        cut = [
            [slice(s.start, max(min(s.stop, n - h), s.start)) for h in horizons]
            for s in self._spans
        ]
        self._grams = np.array(
            [[self._weighted[:, s] @ scaled[:, s].T for s in row] for row in cut]
        )
        whole = self._grams.sum(axis=0) + _RIDGE * np.sqrt(horizons)[:, None, None] * eye
        self._inverse, self._without = np.linalg.inv(whole), np.linalg.inv(whole - self._grams)

    def regress(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Of residuals by series, horizon and period: the slopes, series by horizon by regressor,
        and the held-out predictions' products with the residuals and with themselves."""
        p, k, n = residuals.shape
        flat = residuals.reshape(-1, n)
        parts = np.array([flat[:, s] @ self._weighted[:, s].T for s in self._spans])
        parts = parts.reshape(FOLDS, p, k, len(self.mean)).swapaxes(1, 2)
        whole = parts.sum(axis=0)
        held_out = (whole - parts) @ self._without
        evidence = np.array(
            [np.einsum("fkja,fkja->jk", held_out, x) for x in (parts, held_out @ self._grams)]
        )
        variance = np.einsum("jkt,jkt,t->jk", residuals, residuals, self._age_weight)
        evidence *= self._age_weight.sum() / (variance + 1e-12)
        return (whole @ self._inverse).swapaxes(0, 1) / self.scale, evidence.transpose(1, 2, 0)

    def weights(self, evidence: Floats, kinds: Floats) -> Floats:
        """Series by horizon: the share of the slopes that the held-out spans bear out."""
        pooled, prior = np.zeros(evidence.shape[:2]), _PRIOR_EVIDENCE * self._horizons
        for kind in np.unique(kinds):
            total = evidence[kinds == kind].sum(axis=0)
            pooled[kinds == kind] = total[:, 0] / (total[:, 1] + 1e-9)
        return np.asarray(
            ((evidence[..., 0] + prior * pooled) / (evidence[..., 1] + prior)).clip(0, 1)
        )
