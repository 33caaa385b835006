"""The sums of products behind each series' regression at each horizon."""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import in_place_kernel
from sgfa._compute.linear import add_multiple, dot
from sgfa._forecast.projection.features import LEVEL, REGRESSORS, VOLATILITY
from sgfa._schema.table import Floats, Integers


class Cases(NamedTuple):
    """Of some series. Case t predicts the change in `LEVEL` from period t to t + h."""

    trace: Floats  # series by rows by periods
    weight: Floats  # series by periods
    end: Integers  # the period after each one's last value
    horizons: Integers


def gram_matrices(cases: Cases) -> Floats:
    """Series by horizons by regressors by regressors."""
    p, n = cases.weight.shape
    grams = np.empty((p, len(cases.horizons), REGRESSORS, REGRESSORS))
    _sum_grams(cases, np.empty(n), grams)
    return grams


def fit_targets(cases: Cases, coefficients: Floats, clip: float = 0.0) -> tuple[Floats, Floats]:
    """Return the moments, and the residuals by series, horizon and period.

    The moments are the targets' products with the regressors, then with themselves, then the sum of
    the weights. With `clip`, each target is first moved to within that many mean absolute
    residuals of its fit, as in Huber's regression.
    """
    (p, n), k = cases.weight.shape, len(cases.horizons)
    moments, residuals = np.empty((p, k, REGRESSORS + 2)), np.zeros((p, k, n))
    _sum_moments(cases, coefficients, clip, np.empty((2, n)), moments, residuals)
    return moments, residuals


@in_place_kernel
def _sum_grams(cases: Cases, row: Floats, grams: Floats) -> None:
    """A shorter horizon only adds cases."""
    for j in range(len(grams)):
        for a in range(REGRESSORS):
            x, weight = cases.trace[j, a], cases.weight[j]
            for t in range(len(row)):
                row[t] = x[t] * weight[t]
            for b in range(a + 1):
                total, start = 0.0, 0
                for k in range(len(cases.horizons) - 1, -1, -1):
                    stop = max(cases.end[j] - cases.horizons[k], 0)
                    total += dot(row[start:stop], cases.trace[j, b, start:stop])
                    grams[j, k, a, b] = grams[j, k, b, a] = total
                    start = stop


@in_place_kernel
def _sum_moments(
    cases: Cases,
    coefficients: Floats,
    clip: float,
    scratch: Floats,
    moments: Floats,
    residuals: Floats,
) -> None:
    target, weighted = scratch[0], scratch[1]
    for j in range(len(moments)):
        trace, weight = cases.trace[j], cases.weight[j]
        level, volatility = trace[LEVEL], trace[VOLATILITY]
        for k in range(len(cases.horizons)):
            m = max(cases.end[j] - cases.horizons[k], 0)
            residual, later = residuals[j, k, :m], level[cases.horizons[k] :]
            for t in range(m):
                residual[t] = target[t] = later[t] - level[t]
            for a in range(REGRESSORS):
                if coefficients[j, k, a]:
                    add_multiple(residual, -coefficients[j, k, a], trace[a])
            errors = sizes = total = 0.0
            for t in range(m):
                residual[t] *= weight[t] > 0
                errors += weight[t] * volatility[t] * abs(residual[t])
                sizes += weight[t] * volatility[t] * volatility[t]
                total += weight[t]
            bound = clip * errors / sizes if clip * errors > 0 else 1e300
            for t in range(m):
                most = bound * volatility[t]
                target[t] += max(-most, min(most, residual[t])) - residual[t]
                weighted[t] = weight[t] * target[t]
            for a in range(REGRESSORS):
                moments[j, k, a] = dot(weighted[:m], trace[a])
            moments[j, k, REGRESSORS] = dot(weighted[:m], target)
            moments[j, k, REGRESSORS + 1] = total
