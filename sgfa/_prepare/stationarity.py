"""Telling which series wander or trend, and which transform would steady them."""

import numpy as np

from sgfa._errors import counted, name_some
from sgfa._prepare.scales import column_means
from sgfa._schema.base import Notice
from sgfa._schema.table import Flags, Floats, Integers

# Sargan and Bhargava's statistic, Σ(Δx)² / var(x), is below 26 for 95 % of random walks, and grows
# with the sample for a stationary series. Noise or seasons can hide a trend from it, so a straight
# line's R² is judged too.
_WANDERS, _TRENDS = 26.0, 0.7
_PLAINLY_WANDERS, _PLAINLY_TRENDS = 6.0, 0.9
_SHARE_THAT_MATTERS = 0.25
_SMOOTH_WALK = 0.06  # the variance of the changes over that of the values
_SHORT = 100  # periods
_SMALL_RATE, _LARGE_RATE = 30.0, 100.0  # percent
_NARROW = 1.6  # the highest value over the lowest, within which a log changes little


def stationarity_notices(values: Floats, series: list[str]) -> list[Notice]:
    """Warn of many doubtful series, or of any plain case. A few persistent ones are usual."""
    roughness, trend = _measure(values)
    doubtful = (roughness < _WANDERS) | (trend > _TRENDS)
    if doubtful.mean() < _SHARE_THAT_MATTERS:
        doubtful = (roughness < _PLAINLY_WANDERS) | (trend > _PLAINLY_TRENDS)
    names = [series[j] for j in np.flatnonzero(doubtful)]
    message = (
        f"Of {len(series)} series, {counted(len(names), 'looks', 'look')} non-stationary "
        f"({name_some(names, 3)}), and "
        'trends may pass for factors. Set transforms to "auto", or give them codes.'
    )
    return [Notice(code="non_stationary", message=message, series=names)] if names else []


def looks_like_levels(values: Floats) -> Flags:
    """A persistent series about zero can look like a walk, so one with both signs needs more."""
    roughness, trend = _measure(values)
    count = (~np.isnan(values)).sum(axis=0)
    doubtful = (roughness < _WANDERS) | (trend > _TRENDS)
    plain = (roughness < _SMOOTH_WALK * count) | ((trend > _PLAINLY_TRENDS) & (count > _SHORT))
    return np.asarray(doubtful & (plain | (np.fmin.reduce(values) >= 0)))


def choose_codes(values: Floats, positive: Flags) -> Integers:
    """Difference each series until it looks stationary, in logs where those are likelier.

    Only those that were `positive` before their seasons were removed may be logged.
    """
    logs = np.log(np.where(positive & (np.fmin.reduce(values) > 0), values, 1.0))
    steps, log_steps = _steps(values), _steps(logs)
    # Box and Cox's comparison: the geometric mean puts the two variances in the same units.
    in_levels = column_means(_centred(log_steps) ** 2) * np.exp(2 * column_means(logs))
    logged = (in_levels > 0) & (in_levels < column_means(_centred(steps) ** 2))
    logged &= ~_may_be_rate(values, logs)
    once = _looks_non_stationary(values)
    doubtful = logged & ~once
    once[doubtful] = _looks_non_stationary(logs[:, doubtful])
    roughness, trend = _measure(np.where(logged, log_steps, steps))
    twice = (roughness < _WANDERS / 2) | (trend > _TRENDS)
    return np.where(once, 2 + twice + 3 * logged, 1)


def _may_be_rate(values: Floats, logs: Floats) -> Flags:
    """Small numbers, as interest and unemployment are, or a narrow range of percentages, as
    capacity in use is; unless they grow steadily, as an index does."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    rate: Flags = (high <= _SMALL_RATE) | ((high <= _LARGE_RATE) & (high < _NARROW * low))
    logs = logs[:, rate]
    rate[rate] = ~((_measure(logs)[1] > _PLAINLY_TRENDS) & (column_means(_steps(logs)) > 0))
    return rate


def _looks_non_stationary(values: Floats) -> Flags:
    roughness, trend = _measure(values)
    return (roughness < _WANDERS) | (trend > _TRENDS)


def _measure(values: Floats) -> tuple[Floats, Floats]:
    """Each series' roughness and its R² on time; NaN where there is too little to tell."""
    time = np.arange(len(values), dtype=float)
    blank = np.isnan(values)
    centred, steps = _centred(values), _steps(values)
    if blank.any():
        count, sums, time_squares = time ** np.arange(3)[:, None] @ (1.0 - blank)
        step_size = column_means(np.square(steps, out=steps))
        centred[blank] = 0.0
        time_squares -= sums**2 / np.maximum(count, 1)
    else:
        count = np.full(values.shape[1], len(values))
        step_size = np.einsum("tj,tj->j", steps, steps) / max(len(steps), 1)
        time_squares = time.var() * count if len(time) else 0.0 * count
    squares = np.einsum("tj,tj->j", centred, centred)
    with np.errstate(divide="ignore", invalid="ignore"):
        roughness = np.where(step_size > 0, count**2 * step_size / squares, np.nan)
        trend = (time @ centred) ** 2 / (squares * time_squares)
    # White noise scores 2n, which in a short sample is no more than a random walk's bound.
    return np.where(roughness < count / 2, roughness, np.inf), trend


def _steps(values: Floats) -> Floats:
    """From each value to the next one of its series, however many blanks lie between."""
    steps, blank = values[1:] - values[:-1], np.isnan(values)
    if blank.any():
        j, t = np.nonzero((blank[1:] != blank[:-1]).T)  # each gap's start, and then its end
        ends = 1 + np.flatnonzero(blank[t[1:], j[1:]] & (j[1:] == j[:-1]))
        steps[t[ends], j[ends]] = values[t[ends] + 1, j[ends]] - values[t[ends - 1], j[ends]]
    return steps


def _centred(values: Floats) -> Floats:
    return values - column_means(values)
