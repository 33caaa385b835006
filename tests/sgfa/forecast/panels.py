"""Simulated panels whose right forecasts are known."""

import numpy as np
import pandas as pd


def dated(values, frequency="MS", start="2000-01-01", prefix="s"):
    index = pd.date_range(start, periods=len(values), freq=frequency)
    return pd.DataFrame(values, index, [f"{prefix}{j}" for j in range(values.shape[1])])


def autoregression(shocks, slope):
    values = shocks.copy()
    for t in range(1, len(values)):
        values[t] += slope * values[t - 1]
    return values


def one_factor(n_periods=240, n_series=20, seed=0):
    """Monthly and stationary."""
    rng = np.random.default_rng(seed)
    factor = autoregression(rng.standard_normal((n_periods, 1)), 0.7)
    return dated(factor * rng.uniform(0.5, 1, n_series) + rng.normal(0, 1, (n_periods, n_series)))


def economy(n_periods=240, n_series=12, seed=0, frequency="MS", start="2000-01-01"):
    """Indicators in levels, and the output that they follow, which is published more slowly."""
    rng = np.random.default_rng(seed)
    cycle = autoregression(rng.standard_normal((n_periods, 1)), 0.5)
    growth = 0.2 + cycle * rng.uniform(0.5, 1, n_series) + rng.normal(0, 0.6, (n_periods, n_series))
    indicators = dated(100 * np.exp(growth.cumsum(axis=0) / 300), frequency, start)
    output = (0.2 + cycle[:, 0] + rng.normal(0, 0.15, n_periods)).cumsum()
    return indicators, pd.Series(500 * np.exp(output / 300), indicators.index, name="gdp")


def with_quarterly_gdp(n_periods=240, n_series=12, seed=0):
    """The quarter's mean output stands in its last month."""
    indicators, output = economy(n_periods, n_series, seed)
    return indicators.assign(gdp=output.rolling(3).mean().where(output.index.month % 3 == 0))


def warning(outcome, code):
    [found] = [notice for notice in outcome.warnings if notice.code == code]
    return found


def inside(band, actual):
    return (band.lower <= actual) & (actual <= band.upper)
