"""A fitted model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from sgfa._errors import InputError
from sgfa._limits import LOCAL_LIMITS
from sgfa._python.forecast import Forecast
from sgfa._python.frames import as_rows
from sgfa._python.loadings import LoadingsOutcome
from sgfa._schema.options import ForecastOptions


class Model(LoadingsOutcome):
    """What `sgfa.fit`, `sgfa.load` and `Client.fit` return. It is not built directly."""

    @cached_property
    def factors(self) -> pd.DataFrame:
        """Periods by factors."""
        return self._frames.by_period(self._result.factors)

    @cached_property
    def nowcast(self) -> pd.DataFrame | None:
        """Those of the last 12 periods that had blanks, filled in, in the units of the input."""
        table = self._result.nowcast
        return None if table is None else self._frames.periods_by_series(table)

    @property
    def set_aside(self) -> dict[str, str]:
        """The series that are in no table, each with its reason."""
        return dict(self._result.set_aside)

    def forecast(
        self,
        horizon: int | None = None,
        *,
        data: Any = None,
        levels: Sequence[float] | None = None,
        **read_options: Any,
    ) -> Forecast:
        """Forecast from the end of the fitted periods, or of newer `data`, with no refit.

        `data` is a DataFrame or a file, with the whole history or only the new periods. `horizon`
        and `levels` default to the fit's.
        """
        from sgfa._pipeline.forecast import forecast_from  # a client may never need numba

        steps = max(self._result.options.horizon, 1) if horizon is None else horizon
        options = ForecastOptions.parse({"horizon": steps, "levels": levels, **read_options})
        result = forecast_from(self._result, as_rows(data), options, LOCAL_LIMITS)
        if result.forecast is None:
            raise InputError("invalid_option", "Option 'horizon' must be at least 1 here.")
        return Forecast._of(result, result.forecast, self._frames)

    def __repr__(self) -> str:
        result = self._result
        return (
            f"<sgfa.Model {result.options.method}: {len(result.loadings.index)} series, "
            f"{len(result.factors.index)} periods, {result.n_factors} factors, "
            f"{result.sparsity.zeros} zero loadings, {len(result.warnings)} warnings>"
        )
