"""What a backtest's page says, and the numbers behind its charts."""

from typing import Any, NamedTuple

import numpy as np

from sgfa._report.grouping import Grouping
from sgfa._report.packing import pack
from sgfa._schema.backtest_result import BacktestResult, Summary
from sgfa._schema.table import Floats

MODEL = "Factor model"
BASELINES = {"ar": "Autoregression", "mean": "Historical mean"}
_MOST_HORIZONS = 12


class ErrorRow(NamedTuple):
    name: str
    size: int
    errors: Floats  # the model and then the baselines, by horizons


def backtest_view(result: BacktestResult) -> dict[str, Any]:
    rows, horizon = _error_rows(result), result.options.horizon
    model, ar = result.rmse.data[:, 0], result.baseline_rmse["ar"].data[:, 0]
    return {
        "baselines": BASELINES,
        "summaries": summaries(result),
        "gains": {
            name: _gain(result.summary.rmse_mean, result.baselines[name].rmse_mean)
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
        "grouping": Grouping.of(result.groups).for_script() if result.groups else None,
        "forecasters": [MODEL, *BASELINES.values()],
        "rmse": [pack(table) for table in _rmse(result)],
        "rows": [row._asdict() for row in _error_rows(result)],
        "byHorizon": [[each.rmse_mean for each in step] for step in steps],
        "coverage": [step.summary.coverage for step in result.by_horizon],
    }


def _rmse(result: BacktestResult) -> list[Floats]:
    return [result.rmse.data, *(result.baseline_rmse[name].data for name in BASELINES)]


def _error_rows(result: BacktestResult) -> list[ErrorRow]:
    """The mean RMSE of all series, and then of each group."""
    rows = []
    for labels in filter(None, [["All series"] * len(result.rmse.index), result.groups]):
        grouping = Grouping.of(labels)
        means = np.stack([grouping.means(table) for table in _rmse(result)], axis=1)
        sizes = grouping.sizes
        rows += [ErrorRow(grouping.names[g], int(sizes[g]), means[g]) for g in grouping.largest()]
    return rows


def _ratios(errors: Floats) -> dict[str, Floats]:
    with np.errstate(all="ignore"):
        return {name: errors[0] / errors[m] for m, name in enumerate(BASELINES, 1)}


def _gain(model: float | None, baseline: float | None) -> float | None:
    return 1 - model / baseline if model is not None and baseline else None
