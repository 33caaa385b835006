"""Gaussian conditioning with dense matrices, by the textbook's formulas.

Cells are flattened by period. Nothing here is shared with the library.
"""

import numpy as np


def path_covariance(lags, shock_covariance, n_periods):
    """Of y_t = Σ_l lags[l] y_{t−1−l} + e_t, with y = 0 before the first period."""
    p = len(shock_covariance)
    responses = np.zeros((n_periods, p, n_periods, p))
    for t in range(n_periods):
        responses[t, :, t] = np.eye(p)
        for before in range(t):
            responses[t] += np.tensordot(lags[t - 1 - before], responses[before], 1)
    responses = responses.reshape(n_periods * p, n_periods * p)
    return responses @ np.kron(np.eye(n_periods), shock_covariance) @ responses.T


def gain(covariance, known):
    """The slope of every cell's conditional mean in each known cell."""
    return np.linalg.solve(covariance[np.ix_(known, known)], covariance[known]).T


def condition(mean, covariance, values):
    """The means and the variances, given the values that are not NaN."""
    known = ~np.isnan(values)
    slopes = gain(covariance, known)
    variances = np.diag(covariance - slopes @ covariance[known])
    return mean + slopes @ (values - mean)[known], variances.clip(0)
