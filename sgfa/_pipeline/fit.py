"""From a request to a fit's result."""

import numpy as np

from sgfa._compute.thread_pool import open_pool
from sgfa._forecast.state import LEAD, store_state
from sgfa._forecast.tables import NOWCAST_PERIODS, forecast_tables, nowcast_table
from sgfa._pipeline.forecasting import learn_forecaster
from sgfa._pipeline.loadings_part import describe_loadings
from sgfa._pipeline.request import Request, with_codes
from sgfa._pipeline.training import train
from sgfa._prepare.stationarity import stationarity_notices
from sgfa._prepare.transforms import DIFFERENCES
from sgfa._schema.fit_result import FitResult
from sgfa._schema.input_style import style_of
from sgfa._schema.loadings import factor_names
from sgfa._schema.progress import Progress
from sgfa._schema.table import Table

_HISTORY_CELLS = 60_000
_MOST_HISTORY = 60


def run_fit(request: Request, *, threads: int | None, progress: Progress | None) -> FitResult:
    """`progress` is called often, from the calling thread. Raising from it abandons the fit."""
    with open_pool(threads, progress) as pool:
        training = train(request, pool.during(0, 0.93))
        forecaster = learn_forecaster(training, request.options.forecaster, pool.during(0.93, 0.97))
        pool.report(0.97, "forecasting")
        panel, prepared, found = request.panel, training.prepared, training.estimate
        series, names = prepared.series, factor_names(len(found.loadings))
        levels = (
            panel.values if len(series) == len(panel.series) else panel.values[:, prepared.kept]
        )

        # The state is taken a little before the end, so that newer data may revise those periods.
        length = max(LEAD + NOWCAST_PERIODS, min(_MOST_HISTORY, _HISTORY_CELLS // len(series)))
        start = max(len(levels) - length, 0)
        cut, position = start + LEAD, forecaster.begin()
        early = forecaster.observe(position, levels[:cut], prepared.transformed[:cut]).factors
        state = store_state(forecaster, position)
        late = forecaster.observe(position, levels[cut:], prepared.transformed[cut:])
        future = panel.calendar.following(panel.periods[-1], request.options.horizon)
        forecast = forecast_tables(forecaster, position, future, series, request.options.levels)

        loadings, doubts = describe_loadings(request, training, pool.during(0.99, 1))
        consumed = DIFFERENCES[prepared.codes].min()
        options = with_codes(request.options, panel)[0]
        return FitResult(
            **dict(loadings),
            options=options.model_copy(update={"n_factors": len(names)}),
            factors=Table.of(
                np.vstack([early, late.factors])[consumed:], panel.periods[consumed:], names
            ),
            forecast=forecast,
            nowcast=nowcast_table(levels, late.levels, panel.periods, series),
            warnings=[
                *panel.notices,
                *prepared.notices,
                *stationarity_notices(prepared.transformed, series),
                *doubts,
            ],
            set_aside=prepared.set_aside,
            history=Table.of(levels[start:].copy(), panel.periods[start:], series),
            **dict(style_of(panel)),
            state=state,
        )
