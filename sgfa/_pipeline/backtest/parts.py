"""One part of a backtest: a fit, and the forecasts from the origins that share it."""

import io
from typing import NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from sgfa._compute.thread_pool import ThreadPool, open_pool
from sgfa._errors import FitError, InputError, SgfaError
from sgfa._forecast.dynamics import BASELINES
from sgfa._pipeline.forecasting import learn_forecaster
from sgfa._pipeline.request import Request
from sgfa._pipeline.training import train
from sgfa._prepare.transforms import resolve_codes, transform
from sgfa._schema.options import BacktestOptions
from sgfa._schema.progress import Progress
from sgfa._schema.table import Floats, Integers

_FORMAT = 1


class Part(NamedTuple):
    """The first axis of `errors` and `inside` is the forecaster, then the baselines."""

    errors: NDArray[np.float32]  # by origin, horizon and series, in standard deviations
    inside: Integers  # by horizon and level: the outcomes within the interval
    forecasts: Floats  # one step ahead, by origin and series
    n_factors: int
    converged: bool

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        np.savez(buffer, format=_FORMAT, allow_pickle=False, **self._asdict())
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
            if arrays["format"] != _FORMAT:
                message = f"A part was stored in format {arrays['format']}. Upgrade the workers."
                raise SgfaError("unknown_format", message)
            return cls(*(arrays[name][()] for name in cls._fields))


def count_parts(request: Request) -> int:
    options = cast(BacktestOptions, request.options)
    return -(-options.origins // options.refit_every)


def run_part(
    request: Request, part: int, *, threads: int | None, progress: Progress | None
) -> bytes:
    with open_pool(threads, progress) as pool:
        return _run(request, part, pool).to_bytes()


def run_parts(request: Request, *, threads: int | None, progress: Progress | None) -> list[bytes]:
    """All parts in this process, one on each thread, so that their serial steps overlap too."""
    with open_pool(threads, progress) as pool:
        parts = range(count_parts(request))
        return list(
            pool.map(lambda i: _run(request, i, pool.serial()).to_bytes(), parts, "origins")
        )


def _run(request: Request, part: int, pool: ThreadPool) -> Part:
    options, panel = cast(BacktestOptions, request.options), request.panel
    n_periods, n_series = panel.values.shape
    first = n_periods - options.origins + part * options.refit_every
    origins = range(first, min(first + options.refit_every, n_periods))
    try:
        training = train(request.until(first), pool.during(0, 0.9))
    except (InputError, FitError) as error:
        raise FitError(error.code, f"At origin {panel.periods[first]}: {error}") from None
    kept = training.prepared.kept
    codes = resolve_codes(panel, options)[0]
    actual = transform(panel.values, codes, panel.series, panel.periods)[:, kept]
    levels, spread = panel.values[:, kept], np.nanstd(actual, axis=0, ddof=1)

    recipes = (options.forecaster, *BASELINES)
    errors = np.full((len(recipes), len(origins), options.horizon, n_series), np.nan, np.float32)
    inside = np.zeros((len(recipes), options.horizon, len(options.levels)), np.int64)
    forecasts = np.full((len(origins), n_series), np.nan)
    for m, recipe in enumerate(recipes):
        share = pool.during(0.9, 1).during(m / len(recipes), (m + 1) / len(recipes))
        forecaster = learn_forecaster(training, recipe, share.during(0, 0.5))
        position, known = forecaster.begin(), 0
        for i, origin in enumerate(origins):
            share.report(0.5 + 0.5 * i / len(origins), "forecasting")
            forecaster.observe(position, levels[known:origin], actual[known:origin])
            known, steps = origin, min(options.horizon, n_periods - origin)
            predicted = forecaster.predict(position, steps).transformed
            residual = predicted - actual[origin : origin + steps]
            errors[m, i][:steps, kept] = residual / spread
            size = np.abs(residual) / forecaster.deviations(position, steps)[0]
            widths = forecaster.half_widths(position, options.levels)
            inside[m, :steps] += (size[:, :, None] <= widths).sum(axis=1)
            if m == 0:
                forecasts[i, kept] = predicted[0]
    found = training.estimate
    return Part(errors, inside, forecasts, len(found.loadings), found.converged)
