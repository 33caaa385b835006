"""From a request to a fit's result."""

import numpy as np

from sgfa._compute.thread_pool import open_pool
from sgfa._estimate.groupings import count_group_zeros, number_groups
from sgfa._estimate.variance import split_variance
from sgfa._forecast.state import LEAD, store_state
from sgfa._forecast.tables import NOWCAST_PERIODS, factor_names, forecast_tables, nowcast_table
from sgfa._pipeline.request import Request, with_codes
from sgfa._pipeline.training import Training, train
from sgfa._prepare.stationarity import stationarity_notices
from sgfa._prepare.transforms import DIFFERENCES
from sgfa._schema.fit_result import FitResult, Groups, Sparsity, VarianceExplained
from sgfa._schema.progress import Progress
from sgfa._schema.table import Floats, Table

_HISTORY_CELLS = 60_000
_MOST_HISTORY = 60


def run_fit(request: Request, *, threads: int | None, progress: Progress | None) -> FitResult:
    """`progress` is called often, from the calling thread. Raising from it abandons the fit."""
    with open_pool(threads, progress) as pool:
        training = train(request, pool.during(0, 0.93))
        forecaster = training.forecaster(request.options.forecaster, pool.during(0.93, 0.97))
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

        pool.report(0.99, "summarising")
        labels = [[grouping[j] for j in prepared.kept] for grouping in request.groupings]
        loadings, consumed = forecaster.dynamics.loadings, DIFFERENCES[prepared.codes].min()
        groupings = [number_groups(grouping) for grouping in labels]

        def by_series(values: Floats | None) -> Table | None:
            return None if values is None else Table.of(values.T[prepared.source], series, names)

        options = with_codes(request.options, panel)[0]
        return FitResult(
            n_factors=len(names),
            options=options.model_copy(update={"n_factors": len(names)}),
            loadings=Table.of(loadings.T, series, names),
            inclusion_probabilities=by_series(found.probabilities),
            standard_errors=by_series(found.standard_errors),
            factors=Table.of(
                np.vstack([early, late.factors])[consumed:], panel.periods[consumed:], names
            ),
            forecast=forecast,
            nowcast=nowcast_table(levels, late.levels, panel.periods, series),
            tuning=found.tuning,
            sparsity=Sparsity(
                zeros=int((loadings == 0).sum()),
                group_zeros=count_group_zeros(loadings, groupings, found.assignment)
                if labels
                else 0,
            ),
            converged=found.converged,
            warnings=[
                *panel.notices,
                *prepared.notices,
                *stationarity_notices(prepared.transformed, series),
                *found.notices,
            ],
            eigenvalues=found.eigenvalues.tolist(),
            factor_count=found.factor_count,
            variance_explained=_variance_explained(training, labels[0] if labels else None, names),
            groups=Groups(labels=labels, assignment=found.assignment.tolist()) if labels else None,
            set_aside=prepared.set_aside,
            history=Table.of(levels[start:].copy(), panel.periods[start:], series),
            calendar=panel.calendar,
            state=state,
        )


def _variance_explained(
    training: Training, labels: list[str] | None, names: list[str]
) -> VarianceExplained:
    sample, prepared = training.sample, training.prepared
    explained, whole = split_variance(sample.values, sample.blank, training.estimate.loadings)
    by_factor = explained.sum(axis=1) / whole.sum()
    explained, whole = explained[:, prepared.source], whole[prepared.source]
    by_group = None
    if labels is not None:
        groups = number_groups(labels)
        sums = np.array([np.bincount(groups, row) for row in explained])
        by_group = Table.of((sums / np.bincount(groups, whole)).T, [*dict.fromkeys(labels)], names)
    return VarianceExplained(
        total=float(by_factor.sum()),
        by_series=dict(zip(prepared.series, (explained.sum(axis=0) / whole).tolist(), strict=True)),
        by_factor=dict(zip(names, by_factor.tolist(), strict=True)),
        by_group=by_group,
    )
