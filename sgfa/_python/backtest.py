"""A finished backtest."""

from functools import cached_property

import pandas as pd

from sgfa._python.outcome import Outcome
from sgfa._schema.backtest_result import BacktestResult, HorizonSummary, Summary


class Backtest(Outcome[BacktestResult]):
    """Errors are taken after transforms, and divided by each series' standard deviation."""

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

    def __repr__(self) -> str:
        return (
            f"<sgfa.Backtest: {len(self._result.rmse.index)} series, "
            f"{self._result.options.origins} origins, mean RMSE {self.summary.rmse_mean:.3f} "
            f"(ar {self.baselines['ar'].rmse_mean:.3f})>"
        )
