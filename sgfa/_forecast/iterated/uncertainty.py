"""The size of forecast errors at each horizon.

An error h periods ahead is a moving average of the factors' shocks and the series' own noise. The
error of a differenced series' level has those weights summed once or twice. Recent volatility sets
the scale, and fades towards the long run's. How many standard deviations an interval needs is
learned from recent errors, pooled over the series, since real errors are seldom normal.
"""

import numpy as np
from scipy.special import stdtr

from sgfa._compute.jit import kernel, subkernel
from sgfa._compute.linear import add_multiple, dot
from sgfa._forecast.iterated.dynamics import Dynamics
from sgfa._schema.table import Floats, Integers

_RECENT_SHARE = 0.9  # of the one-step variance; the rest is the long run's
_FADING = 0.98
ERROR_BINS = 128  # of equal width in z / (z + _MIDDLE), for an error of z standard deviations
_MIDDLE = 3.0
_PRIOR_PERIODS = 20.0  # how many periods' errors Student's distribution counts for
_DEGREES = 20
_ESTIMATION = 6.0  # from simulated short samples of persistent series
_LONGEST_GAP = 600


def deviations(
    model: Dynamics,
    volatility: Floats,
    differences: Integers,
    gap: Floats,
    horizon: int,
    n_periods: int,
) -> tuple[Floats, Floats]:
    """Standard deviations, horizons by series: of the transformed values, and of their sums.

    A series whose last value is `gap` periods old is that much further from its forecasts.
    """
    behind = np.minimum(gap, _LONGEST_GAP).astype(np.int64)
    impulses = np.empty((horizon + behind.max(), *model.transition.shape))
    impulses[0] = np.linalg.cholesky(model.shock_covariance)
    for step in range(1, len(impulses)):
        impulses[step] = model.transition @ impulses[step - 1]
    growth = _growth(model, impulses, differences, behind, horizon)
    # Errors in the coefficients add up for as long as shocks do, as in a random walk's drift.
    steps = np.arange(1, horizon + 1)[:, None] + behind
    growth *= 1 + _ESTIMATION * (np.minimum(growth, steps) - 1).clip(0) / n_periods
    recent = _RECENT_SHARE * _FADING ** np.arange(horizon)[:, None]
    single, summed = np.sqrt(growth * (recent * volatility + (1 - recent) * model.variance))
    return single, summed


def half_widths(error_counts: Floats, levels: list[float], n_periods: int) -> Floats:
    """Of the intervals at these levels, in standard deviations."""
    edges = np.arange(ERROR_BINS) / ERROR_BINS
    sizes = _MIDDLE * edges / (1 - edges)
    prior = 2 * stdtr(min(_DEGREES, n_periods - 2), sizes) - 1
    within = np.cumsum(error_counts) - error_counts + _PRIOR_PERIODS * prior
    shares = within / (error_counts.sum() + _PRIOR_PERIODS)
    return np.asarray(np.interp(np.array(levels) / 100, shares, sizes))


@subkernel
def error_bin(square: float, volatility: float, variance: float) -> int:
    size = np.sqrt(square / (_RECENT_SHARE * volatility + (1 - _RECENT_SHARE) * variance))
    place = ERROR_BINS * size / (size + _MIDDLE)
    return int(place) if 0 <= place < ERROR_BINS else ERROR_BINS - 1


@kernel
def _growth(
    model: Dynamics, impulses: Floats, differences: Integers, behind: Integers, horizon: int
) -> Floats:
    """Each error variance over the one-step variance: (single or summed, horizons, series)."""
    (r, p), n_lags = model.loadings.shape, len(model.on_lags)
    result = np.empty((2, horizon, p))
    # A row of weights has an entry for each whitened shock, and a last one for the noise.
    weights, sums = np.empty((len(impulses), r + 1)), np.empty((2, r + 1))
    for j in range(p):
        sums.fill(0.0)
        single = summed = 0.0
        for step in range(horizon + behind[j]):
            row = weights[step]
            row.fill(0.0)
            row[r] = 0.0 if step else np.sqrt(model.noise[j])
            for k in range(r):
                slope = model.on_factors[k, j] if step else model.response[k, j]
                add_multiple(row[:r], slope, impulses[max(step - 1, 0), k])
            for lag in range(min(step, n_lags)):
                add_multiple(row, model.on_lags[lag, j], weights[step - 1 - lag])
            add_multiple(sums[0], 1.0, row)
            add_multiple(sums[1], 1.0, sums[0])
            total = sums[differences[j] - 1] if differences[j] else row
            single += dot(row, row)
            summed += dot(total, total)
            if step >= behind[j]:
                first = dot(weights[0], weights[0])
                result[0, step - behind[j], j] = single / first
                result[1, step - behind[j], j] = summed / first
    return result
