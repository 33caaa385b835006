"""Forecasts and nowcasts as tables."""

import numpy as np

from sgfa._forecast.forecaster import Forecaster, Position
from sgfa._forecast.levels import spread_levels
from sgfa._schema.forecasts import ForecastTables, Interval, Prediction
from sgfa._schema.loadings import factor_names
from sgfa._schema.table import Floats, Label, Table

NOWCAST_PERIODS = 12


def forecast_tables(
    forecaster: Forecaster,
    position: Position,
    future: list[Label],
    series: list[str],
    levels: list[float],
) -> ForecastTables | None:
    if not future:
        return None

    def table(values: Floats) -> Table:
        return Table.of(values, future, series)

    def interval(level: float, lower: Floats, upper: Floats) -> Interval:
        return Interval(level=plain_level(level), lower=table(lower), upper=table(upper))

    path = forecaster.predict(position, len(future))
    single, summed = forecaster.deviations(position, len(future))
    widths = dict(zip(levels, forecaster.half_widths(position, levels), strict=True))
    return ForecastTables(
        mean=table(path.levels),
        intervals=[
            interval(level, *spread_levels(forecaster.codes, path.levels, width * summed))
            for level, width in widths.items()
        ],
        transformed=Prediction(
            mean=table(path.transformed),
            intervals=[
                interval(
                    level, path.transformed - width * single, path.transformed + width * single
                )
                for level, width in widths.items()
            ],
        ),
        factors=Table.of(path.factors, future, factor_names(path.factors.shape[1])),
    )


def nowcast_table(
    observed: Floats, filled: Floats, periods: list[Label], series: list[str]
) -> Table | None:
    """Those of the last periods that had blanks. The arguments need only end together."""
    recent = np.arange(-min(NOWCAST_PERIODS, len(filled)), 0)
    rows = recent[np.isnan(observed[recent]).any(axis=1)]
    return Table.of(filled[rows], [periods[t] for t in rows], series) if len(rows) else None


def plain_level(level: float) -> int | float:
    """80 and not 80.0."""
    return int(level) if level == int(level) else level
