"""A fit or backtest that has been read and checked, and its form in a store."""

import functools
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import orjson

from sgfa._compute.thread_pool import one_blas_thread
from sgfa._errors import InputError, LimitError, SgfaError
from sgfa._limits import Limits
from sgfa._prepare.feasibility import check_feasible
from sgfa._prepare.prepared import LEAST_PERIODS, Prepared, prepare, require_periods
from sgfa._prepare.transforms import resolve_codes, transform
from sgfa._read import read_grouped_panel
from sgfa._schema.base import Notice
from sgfa._schema.fit_result import FitResult
from sgfa._schema.options import DEFAULT_GAMMAS, BacktestOptions, FitOptions
from sgfa._schema.panel import Panel
from sgfa._schema.previous import Previous

_FORMAT = 1
_SIZE_BYTES = 8


@dataclass(frozen=True)
class Request:
    panel: Panel
    groupings: list[list[str]]  # each has one label for each series of the panel
    options: FitOptions
    most_factors: int
    previous: Previous | None = None

    @functools.cached_property
    def prepared(self) -> Prepared:
        with one_blas_thread:  # once woken, its threads would spin beside the fit's
            prepared = prepare(self.panel, self.options)
            check_feasible(prepared, self.options)
        return prepared

    def until(self, end: int) -> Self:
        """The same request, knowing only the first `end` periods."""
        known = replace(
            self.panel, values=self.panel.values[:end], periods=self.panel.periods[:end]
        )
        return replace(self, panel=known)

    def to_bytes(self) -> bytes:
        """The length of a JSON header, the header, and the values as little-endian doubles."""
        panel = self.panel
        header = orjson.dumps(
            {
                "format": _FORMAT,
                "kind": "backtest" if isinstance(self.options, BacktestOptions) else "fit",
                "options": self.options.model_dump(),
                "most_factors": self.most_factors,
                "groupings": self.groupings,
                "previous": self.previous and self.previous.model_dump(mode="json"),
                **panel.header(),
            }
        )
        header += b" " * (-len(header) % _SIZE_BYTES)  # so that the values are aligned
        values = np.ascontiguousarray(panel.values, "<f8").data
        return b"".join([len(header).to_bytes(_SIZE_BYTES, "little"), header, values])

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        start = _SIZE_BYTES + int.from_bytes(stored[:_SIZE_BYTES], "little")
        header = orjson.loads(stored[_SIZE_BYTES:start])
        if header["format"] != _FORMAT:
            message = f"The job was stored in format {header['format']}. Upgrade the workers."
            raise SgfaError("unknown_format", message)
        panel = Panel.from_header(header, np.frombuffer(stored, "<f8", offset=start))
        previous = header.get("previous") and Previous.model_validate(header["previous"])
        kind = BacktestOptions if header["kind"] == "backtest" else FitOptions
        options = kind.model_validate(header["options"])
        return cls(panel, header["groupings"], options, header["most_factors"], previous)


def read_request(
    data: Any, groups: Any, options: FitOptions, limits: Limits, previous: FitResult | None = None
) -> Request:
    """Read the input, and refuse all that can be refused without fitting."""
    _check_option_limits(options, limits)
    panel, groupings = read_grouped_panel(data, groups, options, limits)
    options, settled = _settle(options, len(groupings))
    _check_option_limits(options, limits)
    check_forecast_size(options.horizon, options.levels, len(panel.series), limits)
    panel = replace(panel, notices=panel.notices + settled)
    request = Request(
        panel, groupings, options, limits.max_factors, Previous.of(previous) if previous else None
    )
    if isinstance(options, BacktestOptions):
        return _check_backtest(request, options, limits)
    _ = request.prepared
    return request


def with_codes(options: FitOptions, panel: Panel) -> tuple[FitOptions, list[Notice]]:
    """The options with each series' transform spelled out, if any has one."""
    codes, notices = resolve_codes(panel, options)
    named = dict(zip(panel.series, codes.tolist(), strict=True))
    transforms = named if panel.codes or (codes != 1).any() else None
    return options.model_copy(update={"transforms": transforms}), notices


def check_forecast_size(horizon: int, levels: list[float], n_series: int, limits: Limits) -> None:
    _at_most("horizon", horizon, limits.max_horizon)
    cells = 2 * horizon * n_series * (1 + 2 * len(levels))
    if cells > limits.max_cells:
        raise LimitError(
            "too_many_cells",
            f"The forecast and its intervals would hold {cells:,} values, and the limit is "
            f"{limits.max_cells:,}. Lower horizon, or ask for fewer levels.",
        )


def _check_option_limits(options: FitOptions, limits: Limits) -> None:
    _at_most("horizon", options.horizon, limits.max_horizon)
    if options.n_factors != "auto":
        _at_most("n_factors", options.n_factors, limits.max_factors)
    for name, grid in ("lambda1", options.lambda1), ("lambda2", options.lambda2):
        if isinstance(grid, list):
            _at_most(f"the length of {name}", len(grid), limits.max_grid)
    if isinstance(options, BacktestOptions):
        _at_most("origins", options.origins, limits.max_origins)


def _at_most(name: str, value: int, most: int) -> None:
    if value > most:
        message = f"The limit on {name} is {most:,}, and {value:,} was asked for. Lower it."
        raise LimitError("option_over_limit", message)


def _settle(options: FitOptions, n_groupings: int) -> tuple[FitOptions, list[Notice]]:
    """Fill in the defaults that depend on other options, or on the groups."""
    gamma, group_gamma = DEFAULT_GAMMAS.get(options.penalty, (None, None))
    update: dict[str, Any] = {
        "gamma": options.gamma or gamma,
        "group_gamma": options.group_gamma or group_gamma,
    }
    notices = []
    if n_groupings > 1:
        if options.n_factors not in ("auto", n_groupings):
            raise InputError(
                "grouping_count",
                f"There are {n_groupings} groupings for {options.n_factors} factors. "
                "Give one grouping for all factors, or one for each.",
            )
        update["n_factors"] = n_groupings
    if not n_groupings and options.method == "sparsegroup":
        update["method"] = "sparse"
        message = 'No groups were given, so the method is "sparse".'
        notices.append(Notice(code="no_groups", message=message))
    settled = options.model_copy(update=update)
    ungrouped = not n_groupings or settled.method in ("eigen", "sparse")
    unused = {"lambda1": settled.method == "eigen", "lambda2": ungrouped}
    for name, idle in unused.items():
        if idle and getattr(options, name):
            message = f"The option {name} has no effect here: this fit has no such penalty."
            notices.append(Notice(code="option_unused", message=message))
    return settled, notices


def _check_backtest(request: Request, options: BacktestOptions, limits: Limits) -> Request:
    """Also fix the transforms, from the periods before the first origin: errors need one scale."""
    panel, (n_periods, n_series) = request.panel, request.panel.values.shape
    who = f"A backtest with {options.origins} origins"
    require_periods(n_periods, options.origins + LEAST_PERIODS, who, ", or lower origins")
    if options.horizon > options.origins:
        raise InputError(
            "invalid_option",
            f"With {options.origins} origins, no forecast {options.horizon} periods ahead can be "
            "checked. Lower horizon, or raise origins.",
        )
    if (cells := options.origins * options.horizon * n_series) > limits.max_cells:
        raise LimitError(
            "too_many_cells",
            f"The backtest would make {cells:,} forecasts, and the limit is {limits.max_cells:,}. "
            "Lower origins or horizon.",
        )
    first = n_periods - options.origins
    fixed, notices = with_codes(options, request.until(first).panel)
    request = replace(request, options=fixed, panel=replace(panel, notices=panel.notices + notices))
    scored = transform(panel.values, resolve_codes(panel, fixed)[0], panel.series, panel.periods)
    if np.isnan(scored[first:]).all():
        message = f"The last {options.origins} periods have no values to forecast. Raise origins."
        raise InputError("nothing_to_score", message)
    try:
        _ = request.until(first).prepared
    except InputError as error:
        message = (
            f"At the first origin, {panel.periods[first]} (fewer origins start later): {error}"
        )
        raise InputError(error.code, message) from None
    return request
