"""One forecasting equation for each series: a weighted mean of four regressions.

The candidates are the paper's VAR mapped through the loadings, and least squares on the lagged
factors, on the series' own lags, and on both. The weights are non-negative, sum to one, and
minimise the leave-one-out error; some weight then moves to the own lags, which hold up best out of
sample. Gram-Schmidt gives every leverage at the price of the fit.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import kernel, subkernel
from sgfa._compute.linear import add_multiple, dot, normalise, solve_upper
from sgfa._schema.table import Flags, Floats

VAR, FACTORS, OWN, BOTH, CANDIDATES = range(5)
MOST_LAGS = 6
MOST_RADIUS = 0.999
_VALUES_PER_LAG = 8
_SPARE_CASES = 3
_OWN_SHARE = 0.3
_OWN_PRICE = 0.008  # the most by which that share may raise the left-out sum of squares


class Design(NamedTuple):
    """What all series share. Case t predicts period t + 1."""

    regressors: Floats  # ones, then the factors, by cases
    var_coefficients: Floats  # factors by regressors
    var_fitted: Floats  # factors by cases
    var_left_out: Floats  # the same, each case fitted without itself
    shocks: Floats  # the VAR's residuals, whitened
    shock_scale: Floats  # residuals = shock_scaleᵀ shocks
    n_lags: int
    allowed: Flags  # by candidate


class Equations(NamedTuple):
    """One row for each series."""

    coefficients: Floats  # on the regressors, then on `MOST_LAGS` own lags
    response: Floats  # of the error to the whitened shocks
    noise: Floats  # the variance of the rest of the error
    variance: Floats  # of the left-out errors
    variance_inflation: Floats  # that, over the variance of the errors in the sample


@kernel
def regress(design: Design, series: Floats, blank: Flags, loadings: Floats) -> Equations:
    """`series` and `blank` are series by periods, and `loadings` series by factors."""
    p, (k, n) = len(series), design.regressors.shape
    out = Equations(
        np.zeros((p, k + MOST_LAGS)), np.zeros((p, k - 1)), np.ones(p), np.ones(p), np.ones(p)
    )
    used, before = np.zeros(n), np.full(n, -1.0)
    rows, lower = np.zeros((k + MOST_LAGS, n)), np.zeros((k + MOST_LAGS, k + MOST_LAGS))
    own_rows, own_lower = np.zeros((1 + MOST_LAGS, n)), np.zeros((1 + MOST_LAGS, 1 + MOST_LAGS))
    fits = np.zeros((CANDIDATES, k + MOST_LAGS))
    errors, left_out = np.zeros((CANDIDATES, n)), np.zeros((CANDIDATES, n))
    y, leverage, allowed = np.zeros(n), np.zeros(n), design.allowed.copy()
    for j in range(p):
        lags, cases = _choose_cases(blank[j], design.n_lags, used)
        changed = False
        for t in range(n):
            y[t] = series[j, t + 1] * used[t]
            changed |= used[t] != before[t]
            before[t] = used[t]
        if changed:
            for i in range(k):
                _place(design.regressors[i], 0, used, rows, lower, i)
            _place(design.regressors[0], 0, used, own_rows, own_lower, 0)
        for lag in range(lags):
            _place(series[j], lag, used, rows, lower, k + lag)
            _place(series[j], lag, used, own_rows, own_lower, 1 + lag)

        fits.fill(0.0)
        for c, size in ((FACTORS, k), (OWN, 1 + lags), (BOTH, k + lags)):
            basis, factor = (own_rows, own_lower) if c == OWN else (rows, lower)
            _least_squares(basis, factor, size, y, fits[c], errors[c], left_out[c], leverage)
            allowed[c] = design.allowed[c] and cases >= size + _SPARE_CASES
        for lag in range(lags - 1, -1, -1):  # move the own lags to their common place
            fits[OWN, 1 + lag], fits[OWN, k + lag] = 0.0, fits[OWN, 1 + lag]
        _through_loadings(design, loadings[j], y, used, fits[VAR], errors[VAR], left_out[VAR])

        weights = _weigh(left_out, allowed)
        if allowed[OWN] and lags:
            _favour_own(left_out, weights, cases, y)
        y.fill(0.0)
        leverage.fill(0.0)
        for c in range(CANDIDATES):
            add_multiple(out.coefficients[j], weights[c], fits[c])
            add_multiple(y, weights[c], left_out[c])
            add_multiple(leverage, weights[c], errors[c])
        _stabilise(out.coefficients[j, k:])
        _describe_errors(design, loadings[j], y, leverage, used, out, j)
    return out


@subkernel
def _choose_cases(blank: Flags, most_lags: int, used: Floats) -> tuple[int, int]:
    """Mark the cases whose outcome is known, and whose first lag is too if most are so."""
    known = pairs = 0
    for t in range(len(used)):
        known += not blank[t + 1]
        pairs += not (blank[t + 1] or blank[t])
    lags, cases = min(most_lags, (pairs + 1) // _VALUES_PER_LAG), 0
    strict = lags > 0 and 2 * pairs >= known
    for t in range(len(used)):
        use = t + 1 >= lags and not (blank[t + 1] or (strict and blank[t]))
        used[t] = use
        cases += use
    return lags, cases


@subkernel
def _place(source: Floats, lag: int, used: Floats, rows: Floats, lower: Floats, i: int) -> None:
    """Make a regressor row i of an orthonormal basis, with regressors = lower · rows."""
    row, late, mask = rows[i], rows[i, lag:], used[lag:]
    row[:lag].fill(0.0)
    for t in range(len(late)):
        late[t] = source[t] * mask[t]
    whole = dot(row, row)
    for m in range(i):
        lower[i, m] = dot(rows[m], row)
        add_multiple(row, -lower[i, m], rows[m])
    length = np.sqrt(dot(row, row))
    lower[i, i] = length if normalise(row, 1e-6 * np.sqrt(whole)) else np.inf


@subkernel
def _least_squares(
    rows: Floats,
    lower: Floats,
    size: int,
    y: Floats,
    fit: Floats,
    error: Floats,
    left_out: Floats,
    leverage: Floats,
) -> None:
    for t in range(len(y)):
        error[t], leverage[t] = y[t], 0.0
    for i in range(size):
        row = rows[i]
        fit[i] = slope = dot(row, y)
        for t in range(len(y)):
            error[t] -= slope * row[t]
            leverage[t] += row[t] * row[t]
    solve_upper(lower, fit, size)
    for t in range(len(y)):  # a case that has a regressor to itself is predicted by the mean
        left_out[t] = error[t] / (1 - leverage[t]) if leverage[t] < 1 - 1e-6 else y[t]


@subkernel
def _through_loadings(
    design: Design, q: Floats, y: Floats, used: Floats, fit: Floats, error: Floats, left_out: Floats
) -> None:
    for t in range(len(y)):
        error[t] = left_out[t] = y[t]
    for i in range(len(q)):
        add_multiple(fit[: len(q) + 1], q[i], design.var_coefficients[i])
        add_multiple(error, -q[i], design.var_fitted[i])
        add_multiple(left_out, -q[i], design.var_left_out[i])
    for t in range(len(y)):
        error[t] *= used[t]
        left_out[t] *= used[t]


@subkernel
def _weigh(errors: Floats, allowed: Flags) -> Floats:
    """Minimise the weighted errors' sum of squares by moving weight within pairs."""
    gram, weights, count = np.empty((CANDIDATES, CANDIDATES)), np.zeros(CANDIDATES), 0
    for a in range(CANDIDATES):
        count += allowed[a]
        for b in range(a + 1):
            gram[a, b] = gram[b, a] = dot(errors[a], errors[b])
    for a in range(CANDIDATES):
        weights[a] = allowed[a] / count if count else a == VAR
    for _ in range(20):
        for a in range(CANDIDATES):
            for b in range(a):
                curvature = gram[a, a] + gram[b, b] - 2 * gram[a, b]
                if allowed[a] and allowed[b] and curvature > 1e-9 * gram[a, a]:
                    step = (dot(gram[b], weights) - dot(gram[a], weights)) / curvature
                    step = min(max(step, -weights[a]), weights[b])
                    weights[a] += step
                    weights[b] -= step
    return weights


@subkernel
def _favour_own(errors: Floats, weights: Floats, cases: int, scratch: Floats) -> None:
    scratch.fill(0.0)
    for c in range(CANDIDATES):
        add_multiple(scratch, weights[c], errors[c])
    allowance = max(_OWN_PRICE, 1 / cases) * dot(scratch, scratch)
    add_multiple(scratch, -1.0, errors[OWN])
    share = min(_OWN_SHARE, np.sqrt(allowance / max(dot(scratch, scratch), 1e-300)))
    add_multiple(weights, -share, weights)
    weights[OWN] += share


@subkernel
def _stabilise(phi: Floats) -> None:
    """Pull an autoregression's roots towards zero until all are within `MOST_RADIUS`."""
    step = 1e-3
    while step < 1 and not _is_stable(phi):
        for lag in range(len(phi)):
            phi[lag] *= (1 - step) ** (lag + 1)
        step *= 1.2


@subkernel
def _is_stable(phi: Floats) -> bool:
    """Levinson's recursion backwards: every partial autocorrelation is within ±1."""
    a, radius = phi.copy(), 1.0
    for lag in range(len(a)):
        radius *= MOST_RADIUS
        a[lag] /= radius
    for order in range(len(a) - 1, -1, -1):
        last = a[order]
        if abs(last) >= 1:
            return False
        for low in range((order + 1) // 2):
            x, y = a[low], a[order - 1 - low]
            a[low] = (x + last * y) / (1 - last * last)
            a[order - 1 - low] = (y + last * x) / (1 - last * last)
    return True


@subkernel
def _describe_errors(
    design: Design, q: Floats, error: Floats, inside: Floats, used: Floats, out: Equations, j: int
) -> None:
    """Split the left-out error into a response to the shocks and noise. This overwrites it.

    The response starts at what the loadings imply, which counts for more in a short series.
    """
    cases, response = dot(used, used), out.response[j]
    if cases > 0:
        out.variance[j] = max(dot(error, error) / cases, 1e-14)
        out.variance_inflation[j] = min(
            out.variance[j] / max(dot(inside, inside) / cases, 1e-14), 10.0
        )
    for turn in range(2):
        for i in range(len(q)):
            shock = design.shocks[i]
            step = dot(shock, error) / (cases + len(q)) if turn else dot(design.shock_scale[i], q)
            response[i] += step
            for t in range(len(error)):
                error[t] -= step * shock[t] * used[t]
    out.noise[j] = max(dot(error, error) / max(cases - len(q), 1.0), 0.05 * out.variance[j])
