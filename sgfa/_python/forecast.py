"""Forecasts as DataFrames."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import pandas as pd

from sgfa._python.frames import Frames
from sgfa._schema import forecasts
from sgfa._schema.base import Notice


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
        cls, result: forecasts.ForecastResult, tables: forecasts.ForecastTables, frames: Frames
    ) -> Self:
        plain = _prediction(tables, frames)
        return cls(
            mean=plain.mean,
            intervals=plain.intervals,
            transformed=_prediction(tables.transformed, frames),
            factors=frames.by_period(tables.factors),
            observed_factors=frames.by_period(result.factors),
            nowcast=None if result.nowcast is None else frames.periods_by_series(result.nowcast),
            warnings=result.warnings,
        )


def _prediction(tables: forecasts.Prediction, frames: Frames) -> Prediction:
    intervals = [
        Interval(
            band.level, frames.periods_by_series(band.lower), frames.periods_by_series(band.upper)
        )
        for band in tables.intervals
    ]
    return Prediction(frames.periods_by_series(tables.mean), intervals)
