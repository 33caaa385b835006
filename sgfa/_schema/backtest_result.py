"""A backtest's result."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from sgfa._schema.base import Document, Notice
from sgfa._schema.input_style import InputStyle
from sgfa._schema.options import BacktestOptions
from sgfa._schema.table import Table


class Summary(Document):
    """Means and medians over the series."""

    rmse_mean: float | None
    rmse_median: float | None
    mae_mean: float | None
    mae_median: float | None
    coverage: dict[str, float | None]
    """From an interval's level, such as "80", to the share of outcomes that fell inside it."""


class HorizonSummary(Document):
    horizon: int
    summary: Summary
    baselines: dict[str, Summary]


class NowcastScores(Document):
    """Of the past values that `delays` hid at the origins."""

    mase: float | None
    coverage: dict[str, float | None]
    mase_by_series: dict[str, float]


class ScaledErrors(Document):
    """MASE is a series' mean absolute error over its past mean absolute change across one cycle of
    its calendar, such as 12 months. Under 1 beats how the seasonal naive forecast did in the
    past."""

    mase: list[float | None]
    """By horizon, the mean over the series."""
    coverage: dict[str, list[float | None]]
    """From an interval's level, such as "80", to the share of outcomes inside it, by horizon."""
    mase_by_series: dict[str, float]
    """Over all horizons."""
    nowcast: NowcastScores | None
    """Null without `delays`."""


class InputUnits(ScaledErrors):
    baselines: dict[str, ScaledErrors]
    """For `naive`, the last value, and `seasonal_naive`, the value one cycle before."""


class BacktestResult(InputStyle):
    format: Literal[1, 2] = 2
    kind: Literal["backtest"] = "backtest"
    n_factors: int
    """At the last origin."""
    options: Annotated[BacktestOptions, BeforeValidator(BacktestOptions.known)]
    input_units: InputUnits | None = None
    """Errors in the units of the input; null in format 1."""
    rmse: Table
    """Series by horizon. From here on, errors are after transforms, in standard deviations."""
    mae: Table
    summary: Summary
    """One step ahead."""
    baselines: dict[str, Summary]
    """One step ahead, for `mean` and `ar`."""
    by_horizon: list[HorizonSummary]
    baseline_rmse: dict[str, Table]
    """Like `rmse`, for `mean` and `ar`."""
    forecasts: Table
    """The one-step forecasts on the transformed scale: the periods forecast by series."""
    groups: list[str] | None
    """The first grouping: one label for each row of `rmse`."""
    descriptions: dict[str, str] = Field(default_factory=dict)
    """Of the series that have one."""
    group_descriptions: dict[str, str] = Field(default_factory=dict)
    """From a group's label to its words, if there are any."""
    warnings: list[Notice]
