"""A result's tables by name, and their form as CSV."""

import re

import numpy as np
import orjson

from sgfa._schema.backtest_result import BacktestResult
from sgfa._schema.fit_result import FitResult
from sgfa._schema.forecasts import Prediction
from sgfa._schema.table import Label, Table

# What a spreadsheet takes for the start of a formula, full-width forms included.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def result_tables(result: FitResult | BacktestResult) -> dict[str, Table]:
    """The names are those of the CSV files, and of the API's `tables/{name}.csv`."""
    if isinstance(result, BacktestResult):
        baselines = {f"baseline_rmse_{name}": each for name, each in result.baseline_rmse.items()}
        return {"rmse": result.rmse, "mae": result.mae, **baselines, "forecasts": result.forecasts}
    tables: dict[str, Table | None] = {"loadings": result.loadings, "factors": result.factors}
    if forecast := result.forecast:
        tables |= _prediction_tables("forecast", forecast)
        tables |= _prediction_tables("forecast_transformed", forecast.transformed)
        tables["forecast_factors"] = forecast.factors
    tables |= {
        "nowcast": result.nowcast,
        "variance_by_group": result.variance_explained.by_group,
        "inclusion_probabilities": result.inclusion_probabilities,
        "standard_errors": result.standard_errors,
    }
    return {name: table for name, table in tables.items() if table is not None}


def _prediction_tables(name: str, prediction: Prediction) -> dict[str, Table]:
    tables = {name: prediction.mean}
    for band in prediction.intervals:
        tables[f"{name}_lower_{band.level}"] = band.lower
        tables[f"{name}_upper_{band.level}"] = band.upper
    return tables


def table_csv(table: Table) -> str:
    """Numbers are exact, and a missing one is blank. The first column holds the index.

    A label that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    lines = [",".join(["", *map(_cell, table.columns)])]
    for label, row in zip(table.index, np.ascontiguousarray(table.data), strict=True):
        numbers = orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
        lines.append(f"{_cell(label)},{numbers.replace(b'null', b'').decode()}")
    return "\n".join(lines) + "\n"


def _cell(label: Label) -> str:
    if not isinstance(label, str):
        return str(label)
    text = f"'{label}" if _FORMULA.match(label) else label
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
