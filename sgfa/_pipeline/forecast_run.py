"""A stored model's forecast, with what its page and its summary show beside it."""

from typing import Any

from sgfa._limits import Limits
from sgfa._pipeline.forecast import forecast_from
from sgfa._pipeline.newer_data.splice import with_newer_data
from sgfa._pipeline.predictors import restore_predictor
from sgfa._report.forecast_view import ForecastRun
from sgfa._schema.fit_result import FitResult
from sgfa._schema.options import ForecastOptions
from sgfa._schema.table import Table


def forecast_run(
    model: FitResult, data: Any, options: ForecastOptions, limits: Limits, scenario: Any
) -> ForecastRun:
    """As in `Model.forecast`, a fit with no horizon is forecast one period ahead."""
    if options.horizon is None and scenario is None:
        options = options.model_copy(update={"horizon": max(model.options.horizon, 1)})
    result = forecast_from(model, data, options, limits, scenario)
    history, free = model.history, None
    if data is not None:
        panel, _ = with_newer_data(model, restore_predictor(model), data, options, limits)
        kept = slice(-len(history.index), None)
        history = Table.of(panel.values[kept], panel.periods[kept], panel.series)
    if scenario is not None and result.forecast:
        as_far = options.model_copy(update={"horizon": len(result.forecast.mean.index)})
        free = forecast_from(model, data, as_far, limits)
    return ForecastRun(result, model, history, free)
