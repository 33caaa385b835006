"""Forecast errors and interval coverage on Stock–Watson, FRED-MD and the paper's simulations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sgfa
from benchmarks.common import parser, print_table

_MEASURES = ["mean RMSE", "median RMSE", "mean MAE", "80 %", "95 %"]


def stock_watson(folder: Path) -> Iterator[list[str]]:
    files = folder / "stationary.csv", folder / "groups.csv"
    for method, forecaster in [
        ("eigen", "var"),
        ("sparsegroup", "var"),
        ("refined", "var"),
        ("refined", "combined"),
        ("sparsegroup", "combined"),
    ]:
        run = sgfa.backtest(*files, n_factors=7, origins=100, method=method, forecaster=forecaster)
        yield [f"`{forecaster}`, `{method}`", *_figures(run.summary)]
    for name, summary in run.baselines.items():
        yield [f"the `{name}` baseline", *_figures(summary)]


def fred_md(folder: Path) -> Iterator[list[object]]:
    panel = sgfa.read_table(folder / "fred_md_2026-02.csv")
    groups, options = folder / "fred_md_appendix.csv", {"horizon": 12, "origins": 100}
    for data in panel.loc[:"2019-12"], panel:
        combined = sgfa.backtest(data, groups, **options)
        var = sgfa.backtest(data, groups, forecaster="var", **options)
        span = f"{data.index[-100]:%Y-%m} to {data.index[-1]:%Y-%m}"
        for horizon in 1, 3, 12:
            ours, theirs = combined.by_horizon[horizon - 1], var.by_horizon[horizon - 1]
            summaries = ours.summary, theirs.summary, ours.baselines["ar"], ours.baselines["mean"]
            errors = [f"{summary.rmse_mean:.3f}" for summary in summaries]
            yield [span, horizon, *errors, *_figures(ours.summary)[-2:]]


def simulations(n_draws: int) -> Iterator[list[object]]:
    """Each draw is fitted once, and followed for 50 more periods."""
    options = {"n_factors": 3, "standardize": False, "origins": 50, "refit_every": 50}
    for example in 1, 2:
        for p, n in (60, 50), (120, 100), (120, 200), (200, 500):
            errors, coverage = {"combined": 0.0, "var": 0.0}, np.zeros(2)
            for seed in range(n_draws):
                panel = sgfa.simulate(example, p, n + 50, seed)
                for name in "var", "combined":
                    run = sgfa.backtest(panel.data, panel.groups, forecaster=name, **options)
                    errors[name] += run.summary.rmse_mean
                coverage += np.array([*run.summary.coverage.values()]) / n_draws
            ratio = errors["combined"] / errors["var"]
            yield [example, p, n, f"{ratio:.3f}", *(f"{share:.1%}" for share in coverage)]


def _figures(summary: object) -> list[str]:
    errors = [getattr(summary, name) for name in ("rmse_mean", "rmse_median", "mae_mean")]
    return [f"{e:.3f}" for e in errors] + [f"{c:.1%}" for c in summary.coverage.values()]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--draws", type=int, default=50)
    given = arguments.parse_args()
    print_table(["example", "p", "n", "combined / var", "80 %", "95 %"], simulations(given.draws))
    if not (data := given.reference / "data").is_dir():
        raise SystemExit(f"\n{data} is absent, so the real panels were left out.")
    print_table(["Stock–Watson", *_MEASURES], stock_watson(data / "stock_watson"))
    header = ["FRED-MD origins", "months", "`combined`", "`var`", "`ar`", "`mean`", "80 %", "95 %"]
    print_table(header, fred_md(data / "as_published"))


if __name__ == "__main__":
    main()
