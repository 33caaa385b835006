"""From the last round's posterior to unit loadings, probabilities and standard errors."""

import numpy as np

from sgfa._estimate.refined.selection import Rows, Scores
from sgfa._schema.table import Floats


def summarise(rows: Rows, scores: Scores, slab: Floats) -> tuple[Floats, Floats, Floats]:
    """Each result is factors by series. A loading is zero when that is the likelier case."""
    r = rows.odds.shape[1]
    alpha, m, v = rows.probability, rows.cavity_mean, rows.cavity_variance
    kept = slab[:r] / (slab[:r] + v)
    chosen = (alpha >= 0.5) | (
        rows.evidence == rows.evidence.max(axis=0)
    )  # no factor is left empty
    loadings = np.where(chosen, kept * m, 0.0)
    variance = kept * v + _turning_variance(rows, scores, slab) * kept**2
    length = np.maximum(np.sqrt((loadings**2).sum(axis=0)), 1e-300)
    return (loadings / length).T, alpha.T, (np.sqrt(variance) / length).T


def _turning_variance(rows: Rows, scores: Scores, slab: Floats) -> Floats:
    """The doubt that comes from the scores being estimates.

    Adding a multiple of another column of (Q, W) to a factor's loadings fits the data as well. Only
    the factor's zeros pin that multiple down, with, for W, the noise's independence of the factors.
    """
    alpha, v = rows.probability, rows.cavity_variance
    (p, r), k = alpha.shape, len(slab)
    weights = (1 - alpha) / v + alpha / (slab[:r] + v)
    prior = np.where(np.arange(k) < r, 1.0, len(scores.values))
    variance = np.zeros((p, r))
    for factor in range(r):
        others = np.delete(rows.mean, factor, axis=1)
        precision = (others.T * weights[:, factor]) @ others + np.diag(np.delete(prior, factor))
        variance[:, factor] = ((others @ np.linalg.inv(precision)) * others).sum(axis=1)
    return variance
