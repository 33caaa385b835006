"""What the page of a stored model's forecast says, and the numbers behind its chart."""

from typing import Any, NamedTuple

from sgfa._report.grouping import groupings_of
from sgfa._report.series_view import series_charts, series_view
from sgfa._report.timelines import timelines
from sgfa._schema.fit_result import FitResult
from sgfa._schema.forecasts import ForecastResult
from sgfa._schema.table import Table


class ForecastRun(NamedTuple):
    """A forecast, and what a reader needs beside it."""

    result: ForecastResult
    model: FitResult
    history: Table  # the last periods before the forecast
    without_scenario: ForecastResult | None  # if `result` has a scenario


def forecast_page(run: ForecastRun) -> tuple[dict[str, Any], dict[str, Any]]:
    result, model, history, free = run
    lines = timelines(model, result, history)
    view = series_view(model, result, lines)
    charts = series_charts(model, result, lines) | {
        "groupings": [each.for_script() for each in groupings_of(model)[:1]],
        "withoutScenario": free and [line.for_script() for line in timelines(model, free, history)],
    }
    fixed = free and fixed_series(run)
    if fixed and charts["first"] is None:
        charts["first"] = fixed[0]
    return view | {"history": history, "fixed": fixed}, charts


def fixed_series(run: ForecastRun) -> list[int]:
    """Those whose interval the scenario closed in some period. Without intervals, none is known."""
    given, free = run.result.forecast, run.without_scenario and run.without_scenario.forecast
    if not (given and free and given.intervals):
        return []
    now, before = given.intervals[0], free.intervals[0]
    closed = (now.lower.data == now.upper.data) & (before.lower.data < before.upper.data)
    return [j for j, fixed in enumerate(closed.any(axis=0).tolist()) if fixed]
