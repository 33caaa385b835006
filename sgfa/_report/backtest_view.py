"""What a backtest's page says, and the numbers behind its charts."""

from typing import Any

import numpy as np

from sgfa._report.grouping import Grouping
from sgfa._report.input_units_view import (
    MODEL,
    error_rows,
    gain,
    input_units_charts,
    input_units_view,
)
from sgfa._report.packing import pack
from sgfa._schema.backtest_result import BacktestResult, Summary
from sgfa._schema.table import Floats

BASELINES = {"ar": "Autoregression", "mean": "Historical mean"}
_MOST_HORIZONS = 12


def backtest_view(result: BacktestResult) -> dict[str, Any]:
    rows, horizon = error_rows(result, _rmse(result)), result.options.horizon
    model, ar = result.rmse.data[:, 0], result.baseline_rmse["ar"].data[:, 0]
    return {
        "units": result.input_units and input_units_view(result.input_units),
        "baselines": BASELINES,
        "summaries": summaries(result),
        "gains": {
            name: gain(result.summary.rmse_mean, result.baselines[name].rmse_mean)
            for name in BASELINES
        },
        "wins": int((model < ar).sum()),
        "n_groups": len(set(result.groups or [])),
        "rows": [(row, _ratios(row.errors)) for row in rows],
        "steps": np.unique(np.linspace(0, horizon - 1, _MOST_HORIZONS).round().astype(int)),
    }


def summaries(result: BacktestResult) -> dict[str, Summary]:
    """One step ahead, by the forecaster's title."""
    baselines = {title: result.baselines[name] for name, title in BASELINES.items()}
    return {MODEL: result.summary, **baselines}


def backtest_charts(result: BacktestResult) -> dict[str, Any]:
    steps = [
        [step.summary, *(step.baselines[name] for name in BASELINES)] for step in result.by_horizon
    ]
    return {
        "series": result.rmse.index,
        "descriptions": [result.descriptions.get(str(name), "") for name in result.rmse.index],
        "grouping": result.groups
        and Grouping.of(result.groups, result.group_descriptions).for_script(),
        "inputUnits": result.input_units and input_units_charts(result, result.input_units),
        "transformed": {
            "name": "RMSE",
            "forecasters": [MODEL, *BASELINES.values()],
            "bySeries": [pack(table) for table in _rmse(result)],
            "rows": [row._asdict() for row in error_rows(result, _rmse(result))],
            "byHorizon": [[each.rmse_mean for each in step] for step in steps],
            "coverage": [step.summary.coverage for step in result.by_horizon],
        },
    }


def _rmse(result: BacktestResult) -> list[Floats]:
    return [result.rmse.data, *(result.baseline_rmse[name].data for name in BASELINES)]


def _ratios(errors: Floats) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        return {name: errors[0] / errors[m] for m, name in enumerate(BASELINES, 1)}
