"""Forecasts as DataFrames."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import pandas as pd

from sgfa._python.frames import to_frame, to_optional_frame
from sgfa._schema import forecasts
from sgfa._schema.base import Notice
from sgfa._schema.calendar import Calendar


class Interval(NamedTuple):
    level: float
    lower: pd.DataFrame
    upper: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Prediction:
    mean: pd.DataFrame
    """Future periods by series."""
    intervals: list[Interval]


@dataclass(frozen=True, eq=False)
class Forecast(Prediction):
    """`mean` and `intervals` are in the units of the input."""

    transformed: Prediction
    """The same on the transformed scale."""
    factors: pd.DataFrame
    """Future periods by factors."""
    observed_factors: pd.DataFrame
    """The factors in the periods of `data` or, without it, in the last periods of the fit."""
    nowcast: pd.DataFrame | None
    """Those of the last 12 periods that had blanks, filled in."""
    warnings: list[Notice]

    @classmethod
    def _of(
        cls, result: forecasts.ForecastResult, tables: forecasts.ForecastTables, calendar: Calendar
    ) -> Self:
        plain = _prediction(tables, calendar)
        return cls(
            mean=plain.mean,
            intervals=plain.intervals,
            transformed=_prediction(tables.transformed, calendar),
            factors=to_frame(tables.factors, calendar),
            observed_factors=to_frame(result.factors, calendar),
            nowcast=to_optional_frame(result.nowcast, calendar),
            warnings=result.warnings,
        )


def _prediction(tables: forecasts.Prediction, calendar: Calendar) -> Prediction:
    intervals = [
        Interval(band.level, to_frame(band.lower, calendar), to_frame(band.upper, calendar))
        for band in tables.intervals
    ]
    return Prediction(to_frame(tables.mean, calendar), intervals)
