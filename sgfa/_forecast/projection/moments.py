"""The sums of products behind each series' regression at each horizon."""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import in_place_kernel
from sgfa._compute.linear import add_multiple, dot
from sgfa._compute.simd import (
    WIDTH,
    absolute,
    aligned_zeros,
    copysign,
    fma,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
)
from sgfa._forecast.projection.features import LEVEL, REGRESSORS, VOLATILITY
from sgfa._schema.table import Floats, Integers

_LEVEL, _VOLATILITY, _WEIGHT, _TARGET, _RESIDUAL, _WEIGHTED, _WORK_ROWS = range(7)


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


def target_moments(cases: Cases, coefficients: Floats, clip: float = 0.0) -> Floats:
    """The targets' products with the regressors, then with themselves, then the sum of the weights.

    With `clip`, each target is first moved to within that many mean absolute residuals of its fit,
    as in Huber's regression.
    """
    (p, n), k = cases.weight.shape, len(cases.horizons)
    moments = np.empty((p, k, REGRESSORS + 2))
    _fit_targets(cases, coefficients, clip, False, _work_for(n, cases.horizons), moments)
    return moments


def target_residuals(cases: Cases, coefficients: Floats) -> Floats:
    """Series by horizons by periods; zero for a case with no weight."""
    (p, n), k = cases.weight.shape, len(cases.horizons)
    residuals = np.zeros((p, k, n))
    _fit_targets(cases, coefficients, 0.0, True, _work_for(n, cases.horizons), residuals)
    return residuals


def _work_for(n_periods: int, horizons: Integers) -> Floats:
    return aligned_zeros(_WORK_ROWS, n_periods + int(horizons[-1]) + WIDTH)


@in_place_kernel
def _sum_grams(cases: Cases, row: Floats, grams: Floats) -> None:
    """A shorter horizon only adds cases."""
    for j in range(len(grams)):
        for a in range(REGRESSORS):
            x, weight = cases.trace[j, a], cases.weight[j]
            for t in range(len(row)):
                row[t] = x[t] * weight[t]
            for b in range(a + 1):
                so_far, start = 0.0, 0
                for k in range(len(cases.horizons) - 1, -1, -1):
                    stop = max(cases.end[j] - cases.horizons[k], 0)
                    so_far += dot(row[start:stop], cases.trace[j, b, start:stop])
                    grams[j, k, a, b] = grams[j, k, b, a] = so_far
                    start = stop


@in_place_kernel
def _fit_targets(
    cases: Cases, coefficients: Floats, clip: float, keep: bool, work: Floats, result: Floats
) -> None:
    """`result` takes the residuals if `keep`, and else the moments."""
    level, volatility, weight = work[_LEVEL], work[_VOLATILITY], work[_WEIGHT]
    target, residual, weighted = work[_TARGET], work[_RESIDUAL], work[_WEIGHTED]
    for j in range(len(result)):
        trace, counted = cases.trace[j], cases.weight.shape[1]
        for t in range(counted):
            level[t], volatility[t] = trace[LEVEL, t], trace[VOLATILITY, t]
            weight[t] = cases.weight[j, t]
        for k in range(len(cases.horizons)):
            ahead, out = cases.horizons[k], result[j, k]
            m = max(cases.end[j] - ahead, 0)
            for t in range(m, counted):  # so the last vector may reach past the cases
                weight[t] = 0.0
            counted = m
            for t in range(0, m, WIDTH):
                change = load(level, t + ahead) - load(level, t)
                store(target, t, change)
                store(residual, t, change)
            for a in range(REGRESSORS):
                if coefficients[j, k, a]:
                    add_multiple(residual[:m], -coefficients[j, k, a], trace[a])
            errors = sizes = weights = splat(0.0)
            for t in range(0, m, WIDTH):
                w, v = load(weight, t), load(volatility, t)
                error = load(residual, t) * minimum(w * 1e300, 1.0)
                store(residual, t, error)
                errors, sizes = fma(w * v, absolute(error), errors), fma(w * v, v, sizes)
                weights = weights + w
            if keep:
                add_multiple(out[:m], 1.0, residual)
                continue
            bound = clip * total(errors) / total(sizes) if clip * total(errors) > 0 else 1e300
            squares = splat(0.0)
            for t in range(0, m, WIDTH):
                error = load(residual, t)
                excess = maximum(absolute(error) - load(volatility, t) * bound, 0.0)
                clipped = load(target, t) - copysign(excess, error)
                store(weighted, t, load(weight, t) * clipped)
                squares = fma(load(weighted, t), clipped, squares)
            for a in range(REGRESSORS):
                out[a] = dot(weighted[:m], trace[a])
            out[REGRESSORS], out[REGRESSORS + 1] = total(squares), total(weights)
