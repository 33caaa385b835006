"""A fitted model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sgfa._errors import InputError
from sgfa._limits import LOCAL_LIMITS
from sgfa._python.forecast import Forecast, Interval, interval_frames
from sgfa._python.loadings import LoadingsOutcome
from sgfa._python.news import News
from sgfa._schema.fit_result import SeriesFacts
from sgfa._schema.options import ForecastOptions, NewsOptions
from sgfa._schema.read_options import ReadKeywords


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

    @cached_property
    def nowcast_intervals(self) -> list[Interval]:
        """Each has a `level`, and `lower` and `upper` frames like `nowcast`."""
        return interval_frames(self._result.nowcast_intervals, self._frames)

    @cached_property
    def series(self) -> pd.DataFrame:
        """Series by `description`, `frequency`, `aggregation`, `transform`, `seasons`,
        `first_period` and `last_period`. It is empty for a model of format 1."""
        facts = self._result.series
        return pd.DataFrame(
            [*facts.values()], self._frames.series([*facts]), [*SeriesFacts.__annotations__]
        )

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
        scenario: Any = None,
        **read_options: Unpack[ReadKeywords],
    ) -> Forecast:
        """Forecast `horizon` periods by series, from the end of the fit or of `data`, with no
        refit.

        `data` is a DataFrame, a file or a list of them, with the whole history or only the new
        periods. `scenario` is a table of future periods by some series, whose values are fixed and
        whose blanks are left free. `horizon` and `levels` default to the fit's, and with a scenario
        the horizon reaches its end.

        >>> import sgfa
        >>> panel = sgfa.simulate(n_series=30, n_periods=120)
        >>> model = sgfa.fit(panel.data, panel.groups)
        >>> path = model.forecast(6).mean[["s01"]] + 1
        >>> model.forecast(scenario=path).mean.shape
        (6, 30)
        """
        from sgfa._pipeline.forecast import forecast_from  # a client may never need numba

        if horizon is None and scenario is None:
            horizon = max(self._result.options.horizon, 1)
        options = ForecastOptions.parse({"horizon": horizon, "levels": levels, **read_options})
        data, scenario = self._frames.named(data), self._frames.named(scenario)
        result = forecast_from(self._result, data, options, LOCAL_LIMITS, scenario)
        if result.forecast is None:
            raise InputError("invalid_option", "Option 'horizon' must be at least 1 here.")
        calendars = {
            str(b.calendar.frequency): b.calendar for b in self._result.state.blocks if b.calendar
        }
        return Forecast._of(result, result.forecast, self._frames, calendars)

    def news(
        self,
        data: Any,
        target: Any,
        *,
        period: Any = None,
        since: Any = None,
        **read_options: Unpack[ReadKeywords],
    ) -> News:
        """Split the change in the estimate of `target` among what `data` released and revised.

        `since` is the older data, by default the fit's own. `period` is one of the target's, such
        as "2026-Q4" or a date in it, by default the first that the older data lack.

        >>> import sgfa
        >>> panel = sgfa.simulate(n_series=30, n_periods=120)
        >>> model = sgfa.fit(panel.data[:-1], panel.groups)
        >>> news = model.news(panel.data.assign(s01=panel.data["s01"][:-1]), target="s01")
        >>> len(news.impacts), bool(abs(news.before + news.by_group.sum() - news.after) < 1e-9)
        (29, True)
        """
        from sgfa._pipeline.news import news_from

        when = period if period is None or isinstance(period, int | np.integer) else str(period)
        options = NewsOptions.parse(
            {"target": self._frames.name_of(target), "period": when, **read_options}
        )
        newer, older = self._frames.named(data), self._frames.named(since)
        return News(news_from(self._result, newer, options, LOCAL_LIMITS, older), self._frames)

    def __repr__(self) -> str:
        result = self._result
        labels = [f"{name} {label!r}" for name, label in result.factor_labels.items()]
        named = f" ({', '.join(labels[:3])}{', …' * (len(labels) > 3)})" if labels else ""
        return (
            f"<sgfa.Model {result.options.method}: {len(result.loadings.index)} series, "
            f"{len(result.factors.index)} periods, {result.n_factors} factors{named}, "
            f"{result.sparsity.zeros} zero loadings, {len(result.warnings)} warnings>"
        )
