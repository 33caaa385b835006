"""Reading a scenario, and checking each cell that it fixes."""

from dataclasses import replace
from typing import Any

import numpy as np

from sgfa._errors import InputError, refuse_unknown_series
from sgfa._forecast.outlook import Outlook
from sgfa._limits import Limits
from sgfa._pipeline.newer_data.series import slower_frequencies
from sgfa._pipeline.predictors import Predictor
from sgfa._read import fold_name, read_panel
from sgfa._schema.base import Notice
from sgfa._schema.panel import Panel
from sgfa._schema.read_options import ReadOptions
from sgfa._schema.table import Floats, Label


def read_scenario(source: Any, predictor: Predictor, last: Label, limits: Limits) -> Panel:
    """Its series have the model's names, and its rows end with its last value."""
    history, calendar = predictor.history, predictor.history.calendar
    try:
        slower = slower_frequencies(predictor)
        table = read_panel(source, ReadOptions(), limits, calendar, slower, sparse=True)
    except InputError as error:
        raise type(error)(error.code, f"In the scenario: {error}") from None
    loose = {fold_name(name): name for name in history.series} | {
        name: name for name in history.series
    }
    series = [loose.get(name, loose.get(fold_name(name), name)) for name in table.series]
    refuse_unknown_series("The scenario", series, history.series, "model")
    periods, notices = table.periods, table.notices
    if (table.calendar.frequency is None) != (calendar.frequency is None) or periods[0] == 0:
        periods = calendar.following(last, len(periods))
        message = (
            "The scenario's rows are not labelled like the model's periods, and were taken from "
            f"{periods[0]} on."
        )
        notices = [*notices, Notice(code="rows_placed", message=message)]
    end = int(np.flatnonzero(~np.isnan(table.values).all(axis=1)).max(initial=0)) + 1
    return replace(
        table, values=table.values[:end], series=series, periods=periods[:end], notices=notices
    )


def fixed_cells(scenario: Panel, outlook: Outlook, series: list[str]) -> list[Floats]:
    """Like each path's `published`."""
    labels, columns = outlook.paths[0].periods.labels, {name: j for j, name in enumerate(series)}
    rows, values = (
        {label: t for t, label in enumerate(labels)},
        np.full((len(labels), len(series)), np.nan),
    )

    def refuse(code: str, name: str, period: Label, why: str) -> InputError:
        return InputError(code, f"The scenario fixes {name!r} in {period}, {why}")

    past = (
        f"which is past: the forecast starts after {labels[outlook.n_past - 1]}. Leave it blank, "
        "or send it as data."
    )
    for label, row in zip(scenario.periods, scenario.values, strict=True):
        if label in rows:
            values[rows[label], [columns[name] for name in scenario.series]] = row
        elif not np.isnan(row).all():
            name = scenario.series[int(np.isnan(row).argmin())]
            early = scenario.calendar.position(label) < scenario.calendar.position(
                labels[outlook.n_past]
            )
            raise refuse(
                "scenario_in_past",
                name,
                label,
                past if early else "which is not one of the model's periods.",
            )
    result = []
    for path in outlook.paths:
        fixed = path.periods.values_of(values[:, path.columns])
        given, (low, high) = ~np.isnan(fixed), path.bounds
        for t, j in np.argwhere(
            given & ((path.periods.last < outlook.n_past)[:, None] | ~np.isnan(path.published))
        ):
            raise refuse("scenario_in_past", series[path.columns[j]], path.periods.labels[t], past)
        for t, j in np.argwhere(
            (fixed < low) | (fixed > high) | (given & np.isnan(path.scales.apply(fixed)))
        ):
            why = (
                f"outside its bounds, {low[j]:g} to {high[j]:g}. Change it, or fit with other "
                "bounds."
            )
            if low[j] <= fixed[t, j] <= high[j]:
                why = (
                    "but the model takes its log, so it must be above "
                    f"{0.0 - path.scales.shift[j]:g}."
                )
            raise refuse(
                "scenario_out_of_bounds",
                series[path.columns[j]],
                path.periods.labels[t],
                f"at {fixed[t, j]:g}, {why}",
            )
        result.append(fixed)
    return result
