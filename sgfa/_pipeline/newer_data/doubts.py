"""Warnings about newer data that would otherwise pass without a word."""

import bisect
from dataclasses import replace

import numpy as np

from sgfa._errors import name_some
from sgfa._pipeline.newer_data.rebasing import rebasing_ratios
from sgfa._pipeline.predictors import Predictor
from sgfa._prepare.transforms import undefined, undefined_notices
from sgfa._schema.base import Notice
from sgfa._schema.panel import Panel

_SURPRISE = 10  # standard deviations


def doubts_about(panel: Panel, predictor: Predictor) -> list[Notice]:
    """`panel` is the newer data after the model's history."""
    start = predictor.start_in(panel)
    if start < len(panel.periods):
        panel = replace(panel, values=panel.values[start:], periods=panel.periods[start:])
    bad = undefined(panel.values, predictor.codes) | predictor.off_scale(panel.values)
    unusable = undefined_notices(panel.values, bad, panel.series, panel.periods)
    return _rebased(panel, predictor) + unusable + _surprises(panel, predictor)


def _rebased(panel: Panel, predictor: Predictor) -> list[Notice]:
    ratios = rebasing_ratios(predictor.history, panel)
    columns = np.flatnonzero(ratios != 1)
    if not len(columns):
        return []
    names = [panel.series[j] for j in columns]
    follows = "Forecasts are on the new base." if predictor.follows_rebasing else "Fit again."
    message = (
        f"The data has {name_some(names, 3)} on another base than the fit had: {names[0]!r} is "
        f"{ratios[columns[0]]:.4g} times what it was. {follows}"
    )
    return [Notice(code="series_rebased", message=message, series=names)]


def _surprises(panel: Panel, predictor: Predictor) -> list[Notice]:
    place = panel.calendar.position
    first = bisect.bisect_right(panel.periods, place(predictor.history.periods[-1]), key=place)
    far = np.abs(predictor.surprises(panel)[first:]) > _SURPRISE
    names = [panel.series[j] for j in np.flatnonzero(far.any(axis=0))]
    if not names:
        return []
    message = (
        f"New values of {name_some(names, 3)} lie over {_SURPRISE} standard deviations from the "
        f"mean, first in {panel.periods[first + far.any(axis=1).argmax()]}. Check that they are in "
        "the units of the fit. If their past was revised, send it too."
    )
    return [Notice(code="surprising_values", message=message, series=names)]
