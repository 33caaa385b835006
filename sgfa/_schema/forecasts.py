"""Forecasts, as part of a fit's result and as the answer for newer data."""

from typing import Literal

from pydantic import Field

from sgfa._schema.base import Document, Notice
from sgfa._schema.table import Table


class Interval(Document):
    level: int | float
    """In percent."""
    lower: Table
    upper: Table


class Prediction(Document):
    mean: Table
    """Future periods by series."""
    intervals: list[Interval]


class ForecastTables(Prediction):
    """`mean` and `intervals` are in the units of the input."""

    transformed: Prediction
    """The same on the transformed scale."""
    factors: Table
    """Future periods by factors."""
    by_frequency: dict[str, Prediction] = Field(default_factory=dict)
    """From "quarterly" and the like to the slower series on their own calendar: from the first
    period that one of them lacks, to the one in which the horizon ends."""


class ForecastResult(Document):
    """What a stored model makes of newer data."""

    format: Literal[1] = 1
    factors: Table
    """The periods that were sent (or, with no data, the last known ones) by factors."""
    forecast: ForecastTables | None
    nowcast: Table | None
    nowcast_intervals: list[Interval] = Field(default_factory=list)
    warnings: list[Notice]
