"""How much autocorrelated noise widens the errors of a regression on the scores.

A coefficient's variance is multiplied by τ = 1 + 2 Σ_h ρ(h) a(h), where ρ is the noise's
autocorrelation and a the regressor's. So persistent noise says little about a persistent factor.
"""

import numpy as np

from sgfa._schema.table import Flags, Floats

_MOST_LAGS = 12
_MOST_PERSISTENCE = 0.98


def variance_inflation(known: Floats, blank: Flags, scores: Floats, loadings: Floats) -> Floats:
    """τ for each series (row) and score. `loadings` has that shape too."""
    residuals = scores @ loadings.T
    np.subtract(known, residuals, out=residuals)
    residuals[blank] = 0.0
    lags = min(_MOST_LAGS, max(1, len(known) // 20))
    rho, a = autocorrelations(residuals, lags), autocorrelations(scores, lags)
    size = len(known) - blank.sum(axis=0)
    if blank.any():  # only pairs of values count
        rho[0] *= size / np.maximum((~(blank[1:] | blank[:-1])).sum(axis=0), size / 2)
    phi = _unbiased(rho[0], a[0], size)
    geometric = _of_first_order(np.outer(phi, a[0]))
    # Noise with a small, lasting part has more at later lags than its first would suggest.
    summed = 1 + 2 * (rho.T * (1 - np.arange(lags) / lags)) @ a
    tau = np.maximum(np.maximum(geometric, summed), 1.0)
    # The mean and the scores also absorb more of such noise, and leave less in the residuals.
    absorbed = np.minimum((_of_first_order(phi) + (tau - 1).sum(axis=1)) / size, 0.5)
    return np.asarray(np.minimum(tau / (1 - absorbed)[:, None], size[:, None]))


def mutual_inflation(scores: Floats) -> Floats:
    """τ for the chance correlation of each pair of scores."""
    a = autocorrelations(scores, 1)[0]
    a = a + (1 + 3 * a) / len(scores)
    return np.maximum(_of_first_order(np.outer(a, a)), 1.0)


def _unbiased(rho: Floats, a: Floats, size: Floats) -> Floats:
    """Residuals are less persistent than the noise, since the mean and the scores take its slow
    part. Each is then shrunk to the panel's mean, as far as chance explains their spread."""
    phi = rho
    for _ in range(4):
        taken = 1 + phi + (1 - phi**2) * (a / (1 - phi[:, None] * a)).sum(axis=1)
        phi = np.clip(rho + (taken + 2 * phi) / size, -_MOST_PERSISTENCE, _MOST_PERSISTENCE)
    chance = 1.3 * (1 - phi**2) / size  # the correction adds to the estimate's variance
    real = max(phi.var() - chance.mean(), 0.0)
    return np.asarray(phi.mean() + (phi - phi.mean()) * real / (real + chance))


def _of_first_order(product: Floats) -> Floats:
    """τ for two AR(1) series, given the product of their coefficients."""
    product = np.minimum(product, _MOST_PERSISTENCE)
    return (1 + product) / (1 - product)


def autocorrelations(x: Floats, lags: int) -> Floats:
    """Lags by columns."""
    sums = np.array([np.einsum("tj,tj->j", x[h:], x[: len(x) - h]) for h in range(lags + 1)])
    return np.asarray(sums[1:] / np.maximum(sums[0], 1e-300))
