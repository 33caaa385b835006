"""A fitted model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from sgfa._errors import InputError
from sgfa._limits import LOCAL_LIMITS
from sgfa._python.forecast import Forecast
from sgfa._python.frames import as_rows, to_frame, to_optional_frame
from sgfa._python.outcome import Outcome
from sgfa._schema.fit_result import FactorCount, FitResult, Groups, Sparsity, Tuning
from sgfa._schema.options import ForecastOptions


class Model(Outcome[FitResult]):
    """What `sgfa.fit`, `sgfa.load` and `Client.fit` return. It is not built directly."""

    @cached_property
    def loadings(self) -> pd.DataFrame:
        """Series by factors, on the standardised scale, with exact zeros."""
        return to_frame(self._result.loadings)

    @cached_property
    def factors(self) -> pd.DataFrame:
        """Periods by factors."""
        return to_frame(self._result.factors, self._result.calendar)

    @cached_property
    def nowcast(self) -> pd.DataFrame | None:
        """Those of the last 12 periods that had blanks, filled in, in the units of the input."""
        return to_optional_frame(self._result.nowcast, self._result.calendar)

    @cached_property
    def inclusion_probabilities(self) -> pd.DataFrame | None:
        """For the method `refined`: the probability that each loading is not zero."""
        return to_optional_frame(self._result.inclusion_probabilities)

    @cached_property
    def standard_errors(self) -> pd.DataFrame | None:
        """For the method `refined`: each loading's standard error."""
        return to_optional_frame(self._result.standard_errors)

    @cached_property
    def variance_explained(self) -> dict[str, Any]:
        """Shares of variance: `total`, `by_series`, `by_factor`, and `by_group` and factor."""
        shares = self._result.variance_explained
        return {
            "total": shares.total,
            "by_series": pd.Series(shares.by_series),
            "by_factor": pd.Series(shares.by_factor),
            "by_group": to_optional_frame(shares.by_group),
        }

    @property
    def tuning(self) -> Tuning:
        """The chosen `lambda1`, `lambda2` and `bic`, and the `path` of candidates."""
        return self._result.tuning

    @property
    def sparsity(self) -> Sparsity:
        """The counts of `zeros` and `group_zeros`."""
        return self._result.sparsity

    @property
    def converged(self) -> bool:
        return self._result.converged

    @property
    def eigenvalues(self) -> list[float]:
        """The leading eigenvalues of the autocovariance product M."""
        return list(self._result.eigenvalues)

    @property
    def factor_count(self) -> FactorCount | None:
        """Each criterion's choice, when the number of factors was automatic."""
        return self._result.factor_count

    @property
    def groups(self) -> Groups | None:
        """Each grouping's `labels`, and the `assignment` of a grouping to each factor."""
        return self._result.groups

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
        return Forecast._of(result, result.forecast, self._result.calendar)

    def __repr__(self) -> str:
        result = self._result
        return (
            f"<sgfa.Model {result.options.method}: {len(result.loadings.index)} series, "
            f"{len(result.factors.index)} periods, {result.n_factors} factors, "
            f"{result.sparsity.zeros} zero loadings, {len(result.warnings)} warnings>"
        )
