"""A few lines on what a run found."""

from sgfa._internal import (
    BacktestResult,
    FitResult,
    counted,
    describe_factors,
    number,
    percent,
    summaries,
)

_MOST_FACTORS = 12
_MOST_NAMES = 3


def summarise(result: FitResult | BacktestResult) -> list[str]:
    return _fit_lines(result) if isinstance(result, FitResult) else _backtest_lines(result)


def _fit_lines(result: FitResult) -> list[str]:
    periods, loadings = result.factors.index, result.loadings
    lines = [
        f"{counted(result.n_factors, 'factor')} in {len(loadings.index):,} series, "
        f"{periods[0]} to {periods[-1]}, by the method {result.options.method}.",
        f"Variance explained: {percent(result.variance_explained.total)}. "
        f"Zero loadings: {result.sparsity.zeros:,} of {loadings.data.size:,}.",
    ]
    for factor in describe_factors(result)[:_MOST_FACTORS]:
        carriers = ", ".join(name for name, _ in (factor.groups or factor.series)[:_MOST_NAMES])
        share = percent(factor.variance, 1)
        lines.append(f"  {factor.name:<4}{share:>6}{factor.nonzeros:>8,} series   {carriers}")
    if result.n_factors > _MOST_FACTORS:
        lines.append(f"  and {result.n_factors - _MOST_FACTORS} more")
    if result.forecast:
        first, *later = result.forecast.mean.index
        lines.append(f"Forecast for {first}{f' to {later[-1]}' if later else ''}.")
    return lines


def _backtest_lines(result: BacktestResult) -> list[str]:
    periods = result.forecasts.index
    titles = ["RMSE", "MAE", *(f"in {level}%" for level in result.summary.coverage)]
    lines = [
        f"Backtest of {len(result.rmse.index):,} series, {periods[0]} to {periods[-1]}. "
        "Mean errors one step ahead, in standard deviations:",
        _row("", titles),
    ]
    for name, each in summaries(result).items():
        coverage = [percent(share, 1) for share in each.coverage.values()]
        lines.append(_row(name, [number(each.rmse_mean), number(each.mae_mean), *coverage]))
    return lines


def _row(name: str, cells: list[str]) -> str:
    return f"  {name:<16}" + "".join(f"{cell:>9}" for cell in cells)
