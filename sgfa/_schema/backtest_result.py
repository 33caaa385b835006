"""A backtest's result. Errors are taken after transforms, in standard deviations of the series."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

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


class BacktestResult(InputStyle):
    format: Literal[1] = 1
    kind: Literal["backtest"] = "backtest"
    n_factors: int
    """At the last origin."""
    options: Annotated[BacktestOptions, BeforeValidator(BacktestOptions.known)]
    rmse: Table
    """Series by horizon."""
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
    warnings: list[Notice]
