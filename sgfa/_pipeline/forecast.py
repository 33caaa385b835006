"""Factors and forecasts from a stored model, with no refit."""

import bisect
from dataclasses import replace
from typing import Any

import numpy as np

from sgfa._errors import name_some
from sgfa._forecast.forecaster import Forecaster, Path, Position
from sgfa._forecast.state import LEAD, restore_state
from sgfa._forecast.tables import forecast_tables, nowcast_table
from sgfa._limits import Limits
from sgfa._pipeline.newer_data.periods import after_history, place_periods
from sgfa._pipeline.newer_data.series import read_new_data
from sgfa._pipeline.request import check_forecast_size
from sgfa._prepare.transforms import DIFFERENCES, transform
from sgfa._schema.base import Notice
from sgfa._schema.fit_result import FitResult
from sgfa._schema.forecasts import ForecastResult
from sgfa._schema.loadings import factor_names
from sgfa._schema.options import ForecastOptions
from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats, Table

_SURPRISE = 10  # standard deviations


def forecast_from(
    result: FitResult, data: Any, options: ForecastOptions, limits: Limits
) -> ForecastResult:
    """`data` is the whole history, only the new periods, anything between, or None."""
    horizon = result.options.horizon if options.horizon is None else options.horizon
    levels = result.options.levels if options.levels is None else options.levels
    history, calendar = result.history, result.calendar
    series = [str(name) for name in history.columns]
    check_forecast_size(horizon, levels, len(series), limits)
    forecaster, stored = restore_state(result)
    if data is None:
        sent = Panel(history.data[LEAD:], series, history.index[LEAD:], calendar)
    else:
        sent = place_periods(read_new_data(data, result, options, limits), result)
    panel = after_history(sent, result)
    transformed = transform(panel.values, forecaster.codes, series, panel.periods)
    position, path = _follow(forecaster, stored, result, panel, transformed)

    first = max(len(panel.periods) - len(sent.periods), DIFFERENCES[forecaster.codes].min())
    future = calendar.following(panel.periods[-1], horizon)
    return ForecastResult(
        factors=Table.of(
            path.factors[first:], panel.periods[first:], factor_names(result.n_factors)
        ),
        forecast=forecast_tables(forecaster, position, future, series, levels),
        nowcast=nowcast_table(panel.values, path.levels, panel.periods, series),
        warnings=panel.notices + _surprises(forecaster, result, replace(panel, values=transformed)),
    )


def _follow(
    forecaster: Forecaster, stored: Position, result: FitResult, panel: Panel, transformed: Floats
) -> tuple[Position, Path]:
    """Go on from the stored position, which knows the periods that were not sent.

    A panel that goes back to the fit's start, or ends before that position, stands on its own.
    """
    place = result.calendar.position
    cut = bisect.bisect_right(panel.periods, place(result.history.index[LEAD - 1]), key=place)
    start = result.factors.index[0]
    alone = place(panel.periods[0]) < place(start) + (DIFFERENCES[forecaster.codes].min() == 0)
    fresh = forecaster.begin()
    if alone or cut == len(panel.periods):
        return fresh, forecaster.observe(fresh, panel.values, transformed)
    early = forecaster.observe(fresh, panel.values[:cut], transformed[:cut])
    revised = panel.values[max(cut - LEAD, 0) : cut]
    np.copyto(stored.anchor.levels[LEAD - len(revised) :], revised, where=~np.isnan(revised))
    late = forecaster.observe(stored, panel.values[cut:], transformed[cut:])
    return stored, Path(*(np.vstack(pair) for pair in zip(early, late, strict=True)))


def _surprises(forecaster: Forecaster, result: FitResult, transformed: Panel) -> list[Notice]:
    """New values in other units, or on another base, would otherwise pass without a word."""
    place = result.calendar.position
    first = bisect.bisect_right(transformed.periods, place(result.history.index[-1]), key=place)
    dynamics = forecaster.dynamics
    common = np.einsum(
        "kj,kj->j", dynamics.factor_covariance @ dynamics.loadings, dynamics.loadings
    )
    spread = forecaster.scale * np.sqrt(common + dynamics.static_noise)
    far = np.abs(transformed.values[first:] - forecaster.mean) > _SURPRISE * spread
    names = [transformed.series[j] for j in np.flatnonzero(far.any(axis=0))]
    if not names:
        return []
    period = transformed.periods[first + far.any(axis=1).argmax()]
    message = (
        f"New values of {name_some(names, 3)} lie over {_SURPRISE} standard "
        f"deviations from the mean, first in {period}. Check that they are in the units of the "
        "fit. If their past was revised, send it too."
    )
    return [Notice(code="surprising_values", message=message, series=names)]
