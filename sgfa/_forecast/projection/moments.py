"""The sums of products behind each series' regression at each horizon."""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import kernel
from sgfa._compute.linear import add_multiple, dot
from sgfa._forecast.projection.features import LEVEL, REGRESSORS, VOLATILITY
from sgfa._schema.table import Floats, Integers

_HUBER = 1.5  # mean absolute residuals


class Cases(NamedTuple):
    """Of some series. Case t predicts the change in `LEVEL` from period t to t + h."""

    trace: Floats  # series by rows by periods
    weight: Floats  # series by periods
    end: Integers  # the period after each one's last value
    horizons: Integers


@kernel
def gram_matrices(cases: Cases) -> Floats:
    """Series by horizons by regressors by regressors. A shorter horizon only adds cases."""
    p, n = cases.weight.shape
    horizons, row = cases.horizons, np.empty(n)
    grams = np.zeros((p, len(horizons), REGRESSORS, REGRESSORS))
    for j in range(p):
        for a in range(REGRESSORS):
            x, weight = cases.trace[j, a], cases.weight[j]
            for t in range(n):
                row[t] = x[t] * weight[t]
            for b in range(a + 1):
                total, start = 0.0, 0
                for k in range(len(horizons) - 1, -1, -1):
                    stop = max(cases.end[j] - horizons[k], 0)
                    total += dot(row[start:stop], cases.trace[j, b, start:stop])
                    grams[j, k, a, b] = grams[j, k, b, a] = total
                    start = stop
    return grams


@kernel
def fit_targets(cases: Cases, coefficients: Floats, clip: bool) -> tuple[Floats, Floats]:
    """Return the moments, and the residuals by series, horizon and period.

    The moments are the targets' products with the regressors, then with themselves, then the sum of
    the weights. With `clip`, each target is first moved to within Huber's bound of its fit.
    """
    p, n = cases.weight.shape
    horizons, target, weighted = cases.horizons, np.empty(n), np.empty(n)
    moments = np.zeros((p, len(horizons), REGRESSORS + 2))
    residuals = np.zeros((p, len(horizons), n))
    for j in range(p):
        level, volatility, weight = (
            cases.trace[j, LEVEL],
            cases.trace[j, VOLATILITY],
            cases.weight[j],
        )
        for k in range(len(horizons)):
            m = max(cases.end[j] - horizons[k], 0)
            residual, later = residuals[j, k, :m], level[horizons[k] :]
            for t in range(m):
                residual[t] = target[t] = later[t] - level[t]
            for a in range(REGRESSORS):
                if coefficients[j, k, a]:
                    add_multiple(residual, -coefficients[j, k, a], cases.trace[j, a])
            for t in range(m):
                residual[t] *= weight[t] > 0
                weighted[t] = weight[t] * volatility[t]
            if clip:
                bound = _HUBER * dot(np.abs(residual), weighted) / dot(weighted[:m], volatility)
                for t in range(m):
                    most = bound * volatility[t]
                    target[t] += (
                        max(-most, min(most, residual[t])) - residual[t] if most > 0 else 0.0
                    )
            total = 0.0
            for t in range(m):
                weighted[t] = weight[t] * target[t]
                total += weight[t]
            for a in range(REGRESSORS):
                moments[j, k, a] = dot(weighted[:m], cases.trace[j, a])
            moments[j, k, -2], moments[j, k, -1] = dot(weighted[:m], target), total
    return moments, residuals
