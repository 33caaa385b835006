"""The factors of each period: z = (QᵀQ)⁻¹Qᵀx, for transformed and standardised x.

A period's blanks are first estimated from its other values and from the factors before it.
"""

from typing import NamedTuple

import numpy as np

from sgfa._schema.table import Floats, Integers

_LEAST_NOISE = 0.02  # of a series' variance
_MOST_PERSISTENCE = 0.999
_PAIR_CELLS = 2_000_000


class FactorScores(NamedTuple):
    """All but the last two are by series."""

    mean: Floats
    scale: Floats
    deviation: Floats  # the standard deviation after scaling
    weight: Floats  # 0 for a copy of another series, else 1
    noise: Floats  # the variance that the factors leave
    transition: Floats
    shock_precision: Floats

    def of(self, transformed: Floats, loadings: Floats) -> Floats:
        """Periods by factors. `loadings` is factors by series."""
        x = (transformed - self.mean) / self.scale
        blank, scorer = np.isnan(x), scorer_of(loadings, self.weight)
        x[blank] = 0.0
        factors, rows = x @ scorer.T, np.flatnonzero(blank.any(axis=1))
        if len(rows):
            weighted = loadings * self.weight / self.noise
            precision = self.shock_precision + _sum_pairs(1.0 - blank[rows], weighted, loadings)
            filling = _sum_pairs(blank[rows] * 1.0, scorer, loadings) @ np.linalg.inv(precision)
            factors[rows] += (filling @ (x[rows] @ weighted.T)[..., None])[..., 0]
            for t, carried in zip(
                rows, filling @ (self.shock_precision @ self.transition), strict=True
            ):
                if t:
                    factors[t] += carried @ factors[t - 1]
        return np.asarray(factors)


def learn_factor_scores(
    sample: Floats, loadings: Floats, source: Integers, weight: Floats, mean: Floats, scale: Floats
) -> FactorScores:
    """`sample` and `loadings` are of the distinct series, and `source` gives each series its
    own."""
    factors = sample @ scorer_of(loadings, np.ones(sample.shape[1])).T
    variance = np.einsum("tj,tj->j", sample, sample) / len(sample)
    moments, covariance = factors.T @ sample / len(sample), factors.T @ factors / len(sample)
    noise = variance + np.einsum("kj,kj->j", loadings, covariance @ loadings - 2 * moments)
    transition = np.linalg.lstsq(factors[:-1], factors[1:], rcond=1e-9)[0].T
    transition *= _MOST_PERSISTENCE / max(
        np.abs(np.linalg.eigvals(transition)).max(), _MOST_PERSISTENCE
    )
    shocks = factors[1:] - factors[:-1] @ transition.T
    floor = np.diag(1e-6 * covariance.diagonal() + 1e-18)
    return FactorScores(
        mean=mean,
        scale=scale,
        deviation=np.sqrt(variance)[source],
        weight=weight,
        noise=np.maximum(noise, _LEAST_NOISE * variance + 1e-14)[source],
        transition=transition.astype(float),
        shock_precision=np.linalg.inv(shocks.T @ shocks / len(shocks) + floor).astype(float),
    )


def scorer_of(loadings: Floats, weight: Floats) -> Floats:
    """(QᵀQ)⁻¹Qᵀ, over the series that have weight."""
    weighted = loadings * weight
    return np.ascontiguousarray(np.linalg.inv(weighted @ loadings.T) @ weighted)


def _sum_pairs(masks: Floats, a: Floats, b: Floats) -> Floats:
    """For each row of `masks`, Σ_j mask_j a_j b_jᵀ."""
    r, width = len(a), max(_PAIR_CELLS // len(a) ** 2, 1)
    parts = (slice(j, j + width) for j in range(0, a.shape[1], width))
    total = sum(masks[:, s] @ (a[:, None, s] * b[:, s]).reshape(r * r, -1).T for s in parts)
    return np.reshape(total, (len(masks), r, r))
