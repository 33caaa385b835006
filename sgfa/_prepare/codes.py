"""Each series' transform code: given, or chosen from its values."""

from collections.abc import Mapping, Sequence

import numpy as np

from sgfa._prepare.stationarity import choose_codes, looks_like_levels
from sgfa._prepare.transforms import resolve_codes, undefined
from sgfa._schema.base import Notice
from sgfa._schema.options import FitOptions
from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats, Integers

_SHARE_IN_LEVELS = 0.5


def settle_codes(
    panel: Panel,
    options: FitOptions,
    adjusted: Sequence[tuple[Integers, Floats]],
    earlier: Mapping[str, int],
) -> tuple[Integers, bool, list[Notice]]:
    """Also say whether they were chosen. `adjusted` has columns, and their values without seasons.

    A series keeps its `earlier` code, that of the previous model, so that the factors do not jump.
    """
    unasked = options.transforms is None and not panel.codes and options.forecaster != "var"
    if unasked and earlier:
        unasked = any(code != 1 for code in earlier.values())
    elif unasked:
        in_levels = sum(int(looks_like_levels(values).sum()) for _, values in adjusted)
        unasked = in_levels >= _SHARE_IN_LEVELS * len(panel.series)
    if not unasked and options.transforms != "auto":
        return resolve_codes(panel, options), False, []
    codes = np.ones(len(panel.series), np.int64)
    for columns, values in adjusted:
        given = panel.values[:, columns]
        codes[columns] = choose_codes(values, np.fmin.reduce(given) > 0)
        if earlier:
            kept = np.array([earlier.get(panel.series[j], codes[j]) for j in columns])
            unfit = undefined(values, kept).any(axis=0) | undefined(given, kept).any(axis=0)
            codes[columns] = np.where(unfit, codes[columns], kept)
    changed = [panel.series[j] for j in np.flatnonzero(codes != 1)]
    message = (
        f"{len(changed)} series looked non-stationary, which calls for a difference. "
        "The result's options list the code chosen for each."
    )
    if unasked:
        message = (
            'The panel is in levels and has no transform codes, so transforms is "auto". '
            f'{message} Set transforms to "none" to find factors in the levels.'
        )
    return (
        codes,
        True,
        [Notice(code="transforms_chosen", message=message, series=changed)][: len(changed)],
    )
