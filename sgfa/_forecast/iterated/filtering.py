"""Following a panel period by period, on the standardised scale.

Each period is predicted from the last. Its observed errors then tell the factors' shock η, and
that fills its blanks. The factors are the least-squares scores of the filled row, so a complete
row gives the paper's z = (QᵀQ)⁻¹Qᵀx, and a row with few values stays near its prediction.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import kernel, subkernel
from sgfa._compute.linear import add_multiple, dot, invert
from sgfa._compute.simd import padded
from sgfa._forecast.iterated.dynamics import Dynamics
from sgfa._forecast.iterated.uncertainty import ERROR_BINS, error_bin
from sgfa._schema.table import Floats

_STALE = 12  # periods without a value, after which a series' own lags are not trusted
_NEVER = 1e9
_MEMORY = 0.97  # of the volatility
_COUNT_MEMORY = 0.99
_MOST_DEVIATIONS = 5.0  # an error counts for no more, so that one crash does not rule for years


class Memory(NamedTuple):
    """All that the future needs of the past."""

    factors: Floats
    uncertainty: Floats  # the covariance of the factors' error
    lags: Floats  # the newest first, by series
    age: Floats  # by series: the periods since its last value
    volatility: Floats  # by series: the recent variance of one-step errors
    error_counts: Floats  # recent one-step errors of all series, counted by their size


def blank_memory(model: Dynamics) -> Memory:
    return Memory(
        factors=np.zeros(len(model.drift)),
        uncertainty=model.factor_covariance.copy(),
        lags=np.zeros_like(model.on_lags),
        age=np.full(len(model.intercept), _NEVER),
        volatility=model.variance.copy(),
        error_counts=np.zeros(ERROR_BINS),
    )


@kernel
def advance(model: Dynamics, memory: Memory, rows: Floats) -> Floats:
    """Take in `rows`, periods by series, filling their blanks in place. Return their factors."""
    r, p = model.loadings.shape
    factors, z = np.empty((len(rows), r)), np.empty(r)
    expected, scored = np.empty(p), np.empty(p)
    for t in range(len(rows)):
        x = rows[t]
        _predict(model, memory, z, expected)
        seen = 0
        for j in range(p):
            scored[j] = x[j]
            seen += not np.isnan(x[j])
        if seen < p:
            _fill(model, memory, x, z, expected, scored)
        else:
            memory.uncertainty.fill(0.0)
        for k in range(r):
            factors[t, k] = dot(model.scorer[k], scored) if seen else z[k]
        for j in range(p):
            scored[j] = min(max(scored[j], -model.clip_bound[j]), model.clip_bound[j])
        for k in range(r):
            memory.factors[k] = dot(model.scorer[k], scored) if seen else z[k]
        _remember(model, memory, x, expected)
    return factors


@subkernel
def _predict(model: Dynamics, memory: Memory, z: Floats, expected: Floats) -> None:
    for j in range(len(expected)):
        expected[j] = model.intercept[j]
    for k in range(len(z)):
        z[k] = model.drift[k] + dot(model.transition[k], memory.factors)
        add_multiple(expected, memory.factors[k], model.on_factors[k])
    for lag in range(len(memory.lags)):
        weights, values = model.on_lags[lag], memory.lags[lag]
        for j in range(len(expected)):
            expected[j] += weights[j] * values[j]


@subkernel
def _fill(
    model: Dynamics, memory: Memory, x: Floats, z: Floats, expected: Floats, scored: Floats
) -> None:
    """Set the blanks of `expected` and `scored` to their means given the period's values.

    For scoring, a stale series follows its loadings alone. Otherwise a factor that rests on stale
    series would feed on its own guesses.
    """
    r, p = model.loadings.shape
    slopes, weight, error = np.zeros((r, p)), np.zeros(p), np.zeros(p)
    for j in range(p):
        if not np.isnan(x[j]):
            stale = memory.age[j] >= _STALE
            weight[j] = model.weight[j] / (model.static_noise[j] if stale else model.noise[j])
            if stale:
                error[j] = x[j]
                for k in range(r):
                    slopes[k, j] = model.loadings[k, j]
                    error[j] -= slopes[k, j] * z[k]
            else:
                most = _MOST_DEVIATIONS * np.sqrt(max(memory.volatility[j], model.variance[j]))
                error[j] = min(max(x[j] - expected[j], -most), most)
                for k in range(r):
                    slopes[k, j] = model.response[k, j]
    shock = _infer_shock(model, memory.uncertainty, slopes, weight, error)
    for j in range(p):
        if np.isnan(x[j]):
            static = 0.0
            for k in range(r):
                expected[j] += model.response[k, j] * shock[k]
                static += model.loadings[k, j] * (z[k] + shock[k])
            scored[j] = static if memory.age[j] >= _STALE else expected[j]


@subkernel
def _infer_shock(
    model: Dynamics, uncertainty: Floats, slopes: Floats, weight: Floats, error: Floats
) -> Floats:
    """A Kalman step for error = slopesᵀ η + noise. It updates `uncertainty` in place."""
    r = len(slopes)
    inverse, scratch = np.zeros((r, padded(r))), np.empty(padded(r))
    carried, weighted, evidence = np.empty((r, r)), np.empty(len(weight)), np.empty(r)
    for a in range(r):
        for b in range(r):
            carried[a, b] = dot(model.transition[a], uncertainty[b])
    for a in range(r):
        for b in range(a + 1):
            inverse[a, b] = model.shock_covariance[a, b] + dot(carried[a], model.transition[b])
            inverse[b, a] = inverse[a, b]
    invert(inverse, scratch)
    for a in range(r):
        for j in range(len(weight)):
            weighted[j] = slopes[a, j] * weight[j]
        evidence[a] = dot(weighted, error)
        for b in range(a + 1):
            inverse[a, b] = inverse[b, a] = inverse[a, b] + dot(weighted, slopes[b])
    invert(inverse, scratch)
    shock = np.empty(r)
    for a in range(r):
        shock[a] = dot(evidence, inverse[a])
        for b in range(r):
            uncertainty[a, b] = inverse[a, b]
    return shock


@subkernel
def _remember(model: Dynamics, memory: Memory, x: Floats, expected: Floats) -> None:
    lags, age, volatility = memory.lags, memory.age, memory.volatility
    add_multiple(memory.error_counts, _COUNT_MEMORY - 1, memory.error_counts)
    for lag in range(len(lags) - 1, 0, -1):
        older, newer = lags[lag], lags[lag - 1]
        for j in range(len(x)):
            older[j] = newer[j]
    for j in range(len(x)):
        if np.isnan(x[j]):
            x[j] = expected[j]
            age[j] += 1
        else:
            if age[j] == 0:
                most = _MOST_DEVIATIONS**2 * max(volatility[j], model.variance[j])
                square = (x[j] - expected[j]) ** 2 * model.variance_inflation[j]
                place = error_bin(square, volatility[j], model.variance[j])
                memory.error_counts[place] += model.weight[j] / len(x)
                volatility[j] += (1 - _MEMORY) * (min(square, most) - volatility[j])
            elif age[j] >= _STALE:  # its first value says more of its past than the guesses did
                for lag in range(1, len(lags)):
                    lags[lag, j] = x[j]
            age[j] = 0
        lags[0, j] = x[j]
