"""A result's tables by name."""

from collections.abc import Mapping, Sequence
from typing import Any

from sgfa._report.csv_text import Cell, Records
from sgfa._schema.backtest_result import BacktestResult, InputUnits, ScaledErrors
from sgfa._schema.fit_result import FitResult, SeriesFacts
from sgfa._schema.forecasts import ForecastResult, Interval, Prediction
from sgfa._schema.loadings import Continuity
from sgfa._schema.news import Impact, NewsResult
from sgfa._schema.table import Table

AnyResult = FitResult | BacktestResult | ForecastResult | NewsResult
_Tables = dict[str, Table | Records | None]


def result_tables(result: AnyResult) -> dict[str, Table | Records]:
    """The names are those of the CSV files, and of the API's `tables/{name}.csv`."""
    match result:
        case FitResult():
            tables = _fit_tables(result)
        case BacktestResult():
            tables = _backtest_tables(result)
        case ForecastResult():
            tables = _forecast_tables(result)
        case NewsResult():
            tables = _news_tables(result)
    return {name: table for name, table in tables.items() if table is not None}


def _fit_tables(result: FitResult) -> _Tables:
    tables: _Tables = {
        "loadings": result.loadings,
        **_forecast_tables(result),
        "variance_by_group": result.variance_explained.by_group,
        "inclusion_probabilities": result.inclusion_probabilities,
        "standard_errors": result.standard_errors,
    }
    if result.series:
        rows = [[name, *_facts(facts)] for name, facts in result.series.items()]
        tables["series"] = Records(["series", *SeriesFacts.__annotations__], rows)
    if result.factor_labels:
        tables["factor_labels"] = Records(["factor", "label"], [*result.factor_labels.items()])
    if result.continuity:
        tables |= _continuity_tables(result.continuity)
    if stability := result.stability:
        tables["stability_loadings"] = stability.loadings
        tables["stability_factors"] = Records(["factor", "cosine"], [*stability.factors.items()])
    return tables


def _facts(facts: SeriesFacts) -> list[Cell]:
    return [
        facts["description"],
        facts["frequency"],
        facts["aggregation"],
        facts["transform"],
        " ".join(map(str, facts["seasons"])),
        facts["first_period"],
        facts["last_period"],
    ]


def _continuity_tables(moves: dict[str, Continuity]) -> _Tables:
    counts = [(k, m.previous, m.cosine, len(m.entered), len(m.left)) for k, m in moves.items()]
    changes = [
        (factor, name, change)
        for factor, move in moves.items()
        for change, names in (("entered", move.entered), ("left", move.left))
        for name in names
    ]
    return {
        "continuity": Records(["factor", "previous", "cosine", "entered", "left"], counts),
        "continuity_series": Records(["factor", "series", "change"], changes),
    }


def _forecast_tables(result: FitResult | ForecastResult) -> _Tables:
    tables: _Tables = {"factors": result.factors}
    if forecast := result.forecast:
        tables |= _prediction_tables("forecast", forecast)
        tables |= _prediction_tables("forecast_transformed", forecast.transformed)
        tables["forecast_factors"] = forecast.factors
        for frequency, slower in forecast.by_frequency.items():
            tables |= _prediction_tables(f"forecast_{frequency}", slower)
    return tables | {"nowcast": result.nowcast} | _bounds("nowcast", result.nowcast_intervals)


def _prediction_tables(name: str, prediction: Prediction) -> _Tables:
    return {name: prediction.mean, **_bounds(name, prediction.intervals)}


def _bounds(name: str, intervals: list[Interval]) -> _Tables:
    return {
        f"{name}_{end}_{band.level}": table
        for band in intervals
        for end, table in (("lower", band.lower), ("upper", band.upper))
    }


def _backtest_tables(result: BacktestResult) -> _Tables:
    return {
        "rmse": result.rmse,
        "mae": result.mae,
        **{f"baseline_rmse_{name}": each for name, each in result.baseline_rmse.items()},
        "forecasts": result.forecasts,
        **(_input_units_tables(result.input_units) if result.input_units else {}),
    }


def _input_units_tables(found: InputUnits) -> _Tables:
    """Horizon 0 holds the nowcasts' scores."""
    scores: dict[str, ScaledErrors] = {"model": found, **found.baselines}
    mase: dict[str, dict[Cell, Cell]] = {}
    coverage: dict[str, dict[Cell, Cell]] = {}
    for name, each in scores.items():
        now = each.nowcast
        mase[name] = _by_step(each.mase, [now.mase] if now else [])
        for level, shares in each.coverage.items():
            coverage[f"{name}_{level}"] = _by_step(shares, [now.coverage[level]] if now else [])
    nowcasts = {name: each.nowcast.mase_by_series for name, each in scores.items() if each.nowcast}
    return {
        "mase": _side_by_side("horizon", mase),
        "coverage": _side_by_side("horizon", coverage),
        "mase_by_series": _side_by_side("series", {k: s.mase_by_series for k, s in scores.items()}),
        "nowcast_mase_by_series": _side_by_side("series", nowcasts),
    }


def _by_step(ahead: Sequence[Cell], now: Sequence[Cell]) -> dict[Cell, Cell]:
    return dict(enumerate([*now, *ahead], 1 - len(now)))


def _side_by_side(index: str, columns: Mapping[str, Mapping[Any, Cell]]) -> Records | None:
    keys = dict.fromkeys(key for column in columns.values() for key in column)
    rows = [[key, *(column.get(key) for column in columns.values())] for key in keys]
    return Records([index, *columns], rows) if columns else None


def _news_tables(result: NewsResult) -> _Tables:
    impacts = [
        (i["series"], i["period"], i["kind"], i["expected"], i["actual"], i["impact"])
        for i in result.impacts
    ]
    return {
        "estimate": Records(
            ["target", "period", "before", "after"],
            [(result.target, result.period, result.before, result.after)],
        ),
        "impacts": Records([*Impact.__annotations__], impacts),
        "impacts_by_series": Records(["series", "impact"], [*result.by_series.items()]),
        "impacts_by_group": Records(["group", "impact"], [*result.by_group.items()]),
    }
