"""A finished backtest."""

from functools import cached_property
from typing import NamedTuple

import pandas as pd

from sgfa._python.outcome import Outcome
from sgfa._schema.backtest_result import BacktestResult, HorizonSummary, ScaledErrors, Summary


class Nowcasts(NamedTuple):
    mase: float | None
    coverage: dict[str, float | None]
    mase_by_series: "pd.Series[float]"


class InputUnits(NamedTuple):
    mase: "pd.Series[float]"
    """By horizon."""
    coverage: pd.DataFrame
    """Horizons by the intervals' levels."""
    mase_by_series: "pd.Series[float]"
    nowcast: Nowcasts | None
    """Of the values that `delays` hid."""
    baselines: dict[str, "InputUnits"]
    """The same for `naive` and `seasonal_naive`."""


class Backtest(Outcome[BacktestResult]):
    """Apart from `input_units`, errors are taken after transforms, in standard deviations."""

    @cached_property
    def input_units(self) -> InputUnits | None:
        """MASE and coverage in the units of the input. None for a backtest of format 1."""
        found = self._result.input_units
        if found is None:
            return None
        return self._scaled(found)._replace(
            baselines={name: self._scaled(each) for name, each in found.baselines.items()}
        )

    @cached_property
    def rmse(self) -> pd.DataFrame:
        """Series by horizon."""
        return self._frames.by_series(self._result.rmse)

    @cached_property
    def mae(self) -> pd.DataFrame:
        """Series by horizon."""
        return self._frames.by_series(self._result.mae)

    @cached_property
    def baseline_rmse(self) -> dict[str, pd.DataFrame]:
        """Like `rmse`, for `mean` and `ar`."""
        return {
            name: self._frames.by_series(table)
            for name, table in self._result.baseline_rmse.items()
        }

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """The one-step forecasts on the transformed scale: the periods forecast by series."""
        return self._frames.periods_by_series(self._result.forecasts)

    @property
    def summary(self) -> Summary:
        """One step ahead: `rmse_mean`, `rmse_median`, `mae_mean`, `mae_median` and `coverage`."""
        return self._result.summary

    @property
    def baselines(self) -> dict[str, Summary]:
        """The same for `mean` and `ar`."""
        return self._result.baselines

    @property
    def by_horizon(self) -> list[HorizonSummary]:
        """The `summary` and `baselines` at each `horizon`."""
        return self._result.by_horizon

    def _scaled(self, found: ScaledErrors) -> InputUnits:
        def by_series(values: dict[str, float]) -> "pd.Series[float]":
            return pd.Series([*values.values()], self._frames.series([*values]), float, "mase")

        horizons, now = pd.RangeIndex(1, len(found.mase) + 1, name="horizon"), found.nowcast
        return InputUnits(
            mase=pd.Series(found.mase, horizons, float, "mase"),
            coverage=pd.DataFrame(found.coverage, horizons, dtype=float),
            mase_by_series=by_series(found.mase_by_series),
            nowcast=None
            if now is None
            else Nowcasts(now.mase, now.coverage, by_series(now.mase_by_series)),
            baselines={},
        )

    def __repr__(self) -> str:
        from sgfa._report.input_units_view import overall_scores
        from sgfa._report.wording import number

        result, mase = self._result, ""
        if result.input_units:
            model, seasonal, naive = (
                number(s.mase) for s in overall_scores(result.input_units).values()
            )
            mase = f"MASE {model} (seasonal naive {seasonal}, naive {naive}), "
        return (
            f"<sgfa.Backtest: {len(result.rmse.index)} series, {result.options.origins} origins, "
            f"{mase}mean RMSE {number(self.summary.rmse_mean)} "
            f"(ar {number(self.baselines['ar'].rmse_mean)})>"
        )
