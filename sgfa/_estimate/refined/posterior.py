"""From the last round's posterior to unit loadings, probabilities and standard errors."""

import numpy as np
from scipy.special import expit, logit

from sgfa._estimate.refined.autocorrelation import mutual_inflation
from sgfa._estimate.refined.selection import Rows, Scores
from sgfa._schema.table import Floats


def summarise(
    rows: Rows, scores: Scores, slab: Floats, held: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each result is factors by series. A loading is zero when that is the likelier case.

    `held` is the part of the log odds that only keeps earlier choices, and is no evidence.
    """
    r = rows.odds.shape[1]
    m, v = rows.cavity_mean, rows.cavity_variance
    kept, surest = slab[:r] / (slab[:r] + v), rows.evidence == rows.evidence.max(axis=0)
    loadings = np.where((rows.probability >= 0.5) | surest, kept * m, 0.0)
    alpha = expit(logit(rows.probability) - held)
    variance = kept * v + _turning_variance(rows, scores, slab) * kept**2
    variance *= _student_widening(rows, len(slab)) ** 2
    variance += (1 - alpha) * loadings**2  # a loading that was kept may yet be zero
    length = np.maximum(np.sqrt((loadings**2).sum(axis=0)), 1e-300)
    return (loadings / length).T, alpha.T, (np.sqrt(variance) / length).T


def _student_widening(rows: Rows, n_scores: int) -> Floats:
    """Student's 97.5 % point over the normal's: the noise's variance is itself an estimate."""
    periods = rows.size[:, None] / (rows.inflation[:, None] * rows.own_inflation)
    freedom = np.maximum(periods - n_scores - 1, 3.0)
    return np.asarray(1 + 1.25 / (freedom - 0.9))  # within 2 %, and far quicker than `stdtrit`


def _turning_variance(rows: Rows, scores: Scores, slab: Floats) -> Floats:
    """The doubt that comes from the scores being estimates.

    Adding a multiple of another column of (Q, W) to a factor's loadings fits the data as well. Only
    the factor's zeros pin that multiple down, with, for W, the noise's independence of the factors.
    """
    alpha, v = rows.probability, rows.cavity_variance
    (p, r), k = alpha.shape, len(slab)
    weights = (1 - alpha) / v + alpha / (slab[:r] + v)
    prior = np.where(
        np.arange(k) < r, 1.0, len(scores.values) / mutual_inflation(scores.values)[:r]
    )
    variance = np.zeros((p, r))
    for factor in range(r):
        others = np.delete(rows.mean, factor, axis=1)
        precision = (others.T * weights[:, factor]) @ others + np.diag(
            np.delete(prior[factor], factor)
        )
        variance[:, factor] = ((others @ np.linalg.inv(precision)) * others).sum(axis=1)
    return variance
