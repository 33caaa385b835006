"""The noise that series share, as the first fit's residuals show it."""

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.spectrum import Spectrum
from sgfa._schema.table import Flags, Floats

_MOST_SHARED = 12
_MARGIN = 1.2  # over the largest eigenvalue that independent noise would give
_CLEAR_MARGIN = 2.5


def shared_noise(
    sample: Floats, blank: Flags, factors: Floats, loadings: Floats, pool: ThreadPool
) -> Floats:
    """Periods by shared noises: the residuals' components that stand clear of the bulk."""
    # Regressing on the factors removes what errors in the first loadings would leave of them.
    span = np.linalg.qr(factors)[0]
    residuals = span @ (span.T @ sample)
    np.subtract(sample, residuals, out=residuals)
    residuals[blank] = 0.0
    length = np.sqrt(np.einsum("tj,tj->j", residuals, residuals))
    residuals /= np.maximum(length, 1e-6 * np.sqrt(len(sample)))
    scores, heights = _components(residuals, factors.shape[1], pool)
    clear = int((heights > _CLEAR_MARGIN).sum())
    if 0 < clear < len(heights):
        # The bulk's edge holds for equal variances, so even out what the clear components leave.
        taken = np.linalg.qr(scores[:, :clear])[0].T @ residuals
        residuals /= np.sqrt(np.maximum(1 - (taken**2).sum(axis=0), 0.05))
        scores = _components(residuals, factors.shape[1], pool)[0]
    # Those scores are uncorrelated with the factors, which hold some of the noise. Score their
    # directions outside the loadings' span instead, or the next fit would take that noise in.
    directions = (scores.T @ sample).T
    directions -= loadings.T @ np.linalg.lstsq(loadings.T, directions)[0]
    return np.asarray(sample @ directions)


def _components(residuals: Floats, n_factors: int, pool: ThreadPool) -> tuple[Floats, Floats]:
    """The scores, and each one's eigenvalue over Marchenko and Pastur's edge for those after it."""
    n, p = (size - n_factors for size in residuals.shape)
    most = min(_MOST_SHARED, n // 5, p // 5)
    spectrum = Spectrum(residuals, pool)
    values, scores = spectrum.principal_components(most + 1)
    heights, left = list[float](), spectrum.sum_of_squares
    lagged = float(np.vdot(residuals[1:], residuals[:-1]))
    for count, value in enumerate(values[:most]):
        rho = min(max(lagged / max(left, 1e-300), 0.0), 0.9)
        periods = (n - count) * (1 - rho) / (1 + rho)  # autocorrelated ones are worth fewer
        edge = max(left * (periods**-0.5 + (p - count) ** -0.5) ** 2, 1e-6)
        if value <= _MARGIN * edge:
            break
        heights.append(value / edge)
        left -= value
        lagged -= float(scores[1:, count] @ scores[:-1, count])
    return scores[:, : len(heights)], np.array(heights)
