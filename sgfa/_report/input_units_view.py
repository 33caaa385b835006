"""What a backtest's page says of the errors in the units of the input."""

from typing import Any, NamedTuple

import numpy as np

from sgfa._report.grouping import Grouping
from sgfa._report.packing import pack
from sgfa._schema.backtest_result import BacktestResult, InputUnits, NowcastScores, ScaledErrors
from sgfa._schema.table import Floats

MODEL = "Factor model"
NAIVE = {"seasonal_naive": "Seasonal naive", "naive": "Naive"}


class Scores(NamedTuple):
    """Over all horizons."""

    mase: float | None
    median: float | None
    coverage: dict[str, float | None]
    nowcast: NowcastScores | None


def forecasters(found: InputUnits) -> dict[str, ScaledErrors]:
    return {MODEL: found, **{title: found.baselines[name] for name, title in NAIVE.items()}}


def overall_scores(found: InputUnits) -> dict[str, Scores]:
    """By the forecaster's title. MASE is a mean over the series, and coverage over the horizons."""
    scores = {}
    for title, each in forecasters(found).items():
        errors = [*each.mase_by_series.values()]
        scores[title] = Scores(
            _mean(errors),
            float(np.median(errors)) if errors else None,
            {level: _mean(shares) for level, shares in each.coverage.items()},
            each.nowcast,
        )
    return scores


def input_units_view(found: InputUnits) -> dict[str, Any]:
    scores = overall_scores(found)
    model = scores[MODEL]
    return {
        "scores": scores,
        "model": model,
        "gains": {title: gain(model.mase, scores[title].mase) for title in NAIVE.values()},
    }


def input_units_charts(result: BacktestResult, found: InputUnits) -> dict[str, Any]:
    """In the form of a measure in errors.js. Its one column stands for all horizons."""
    each = forecasters(found)
    tables = [
        np.array([[one.mase_by_series.get(str(name), np.nan)] for name in result.rmse.index])
        for one in each.values()
    ]
    steps = range(len(found.mase))
    return {
        "name": "MASE",
        "forecasters": [*each],
        "bySeries": [pack(table) for table in tables],
        "rows": [row._asdict() for row in error_rows(result, tables)],
        "byHorizon": [[one.mase[h] for one in each.values()] for h in steps],
        "coverage": [{level: row[h] for level, row in found.coverage.items()} for h in steps],
    }


class ErrorRow(NamedTuple):
    name: str
    size: int
    errors: Floats  # the model and then the baselines, by horizons


def error_rows(result: BacktestResult, tables: list[Floats]) -> list[ErrorRow]:
    """The mean error of all series, and then of each group."""
    rows = []
    for labels in filter(None, [["All series"] * len(result.rmse.index), result.groups]):
        grouping = Grouping.of(labels, result.group_descriptions)
        means = np.stack([grouping.means(table) for table in tables], axis=1)
        sizes = grouping.sizes
        rows += [ErrorRow(grouping.names[g], int(sizes[g]), means[g]) for g in grouping.largest()]
    return rows


def gain(model: float | None, baseline: float | None) -> float | None:
    return 1 - model / baseline if model is not None and baseline else None


def _mean(values: list[float] | list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None
