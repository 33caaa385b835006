"""Forecasts as DataFrames."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import pandas as pd

from sgfa._python.frames import Frames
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
    nowcast_intervals: list[Interval]
    """Like `intervals`, for `nowcast`."""
    by_frequency: dict[str, Prediction]
    """From "quarterly" and the like to the slower series on their own calendar, from the first
    period that one of them lacks."""

    @classmethod
    def _of(
        cls,
        result: forecasts.ForecastResult,
        tables: forecasts.ForecastTables,
        frames: Frames,
        calendars: dict[str, Calendar],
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
            nowcast_intervals=interval_frames(result.nowcast_intervals, frames),
            by_frequency={
                name: _prediction(each, frames, calendars[name])
                for name, each in tables.by_frequency.items()
            },
        )


def interval_frames(
    bands: list[forecasts.Interval], frames: Frames, calendar: Calendar | None = None
) -> list[Interval]:
    return [
        Interval(
            band.level,
            *(frames.periods_by_series(end, calendar) for end in (band.lower, band.upper)),
        )
        for band in bands
    ]


def _prediction(
    tables: forecasts.Prediction, frames: Frames, calendar: Calendar | None = None
) -> Prediction:
    return Prediction(
        frames.periods_by_series(tables.mean, calendar),
        interval_frames(tables.intervals, frames, calendar),
    )
