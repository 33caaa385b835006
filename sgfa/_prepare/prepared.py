"""Transform, screen, clean and scale a panel. None of this needs a compiled kernel."""

from dataclasses import dataclass

import numpy as np

from sgfa._errors import InputError
from sgfa._prepare.outliers import replace_outliers
from sgfa._prepare.screening import find_originals, measure_spread, screen
from sgfa._prepare.transforms import DIFFERENCES, resolve_codes, rounding_error, transform
from sgfa._schema.base import Notice
from sgfa._schema.options import FitOptions
from sgfa._schema.panel import Panel
from sgfa._schema.table import Floats, Integers

LEAST_PERIODS = 10


@dataclass(frozen=True)
class Prepared:
    """The *kept* series are in the result. The *distinct* ones, without copies, are fitted."""

    kept: Integers  # columns of the panel
    series: list[str]  # of the kept
    codes: Integers  # of the kept
    transformed: Floats  # every period by the kept, as observed
    distinct: Integers  # positions among the kept
    source: Integers  # for each of the kept, its position among the distinct
    sample: Floats  # the distinct, from the first period with a value to the last; scaled
    mean: Floats  # of the distinct: sample = (cleaned − mean) / scale
    scale: Floats
    unit: float  # without standardising, the one scale that all series share; else 1
    set_aside: dict[str, str]
    notices: list[Notice]


def prepare(panel: Panel, options: FitOptions) -> Prepared:
    require_periods(len(panel.periods), LEAST_PERIODS, "A fit")
    codes, notices = resolve_codes(panel, options)
    transformed = transform(panel.values, codes, panel.series, panel.periods)
    spread = measure_spread(transformed)
    rounding = np.fmax(rounding_error(panel.values, codes), 1e-100)
    rounding = np.fmax(rounding, 16 * np.finfo(float).eps * np.abs(spread.median))
    n_periods = len(transformed) - DIFFERENCES[codes].min()
    empty = np.isnan(np.fmax.reduce(panel.values))
    kept, set_aside, screened = screen(spread, rounding, empty, panel.series, n_periods)
    if len(kept) < 2:
        why = " ".join(notice.message for notice in screened)
        message = f"A fit needs at least 2 series that vary, and the data has {len(kept)}. {why}"
        raise InputError("too_few_series", message.strip())
    series, spread = [panel.series[j] for j in kept], spread.of(kept)
    if len(kept) < len(codes):
        transformed = transformed.take(kept, axis=1)

    original, repeated = find_originals(transformed, spread, series)
    distinct, source = np.unique(original, return_inverse=True)
    filled_rows = np.flatnonzero(~np.isnan(transformed).all(axis=1))
    require_periods(len(filled_rows), LEAST_PERIODS, "A fit")
    sample = transformed[filled_rows[0] : filled_rows[-1] + 1].take(distinct, axis=1)
    notices += screened + repeated
    if filled_rows[-1] + 1 < len(transformed):
        message = (
            f"The periods after {panel.periods[filled_rows[-1]]} have no values. They count as "
            f"past periods, so forecasts start after {panel.periods[-1]}. Remove them if they "
            "are yet to come."
        )
        notices.append(Notice(code="blank_last_periods", message=message))
    if options.outliers == "replace":
        names = [series[j] for j in distinct]
        notices += replace_outliers(sample, spread.of(distinct), rounding[kept][distinct], names)
    mean, scale, unit = _scale(sample, spread.size[distinct], options.standardize)
    return Prepared(
        kept=kept,
        series=series,
        codes=codes[kept],
        transformed=transformed,
        distinct=distinct,
        source=source,
        sample=sample,
        mean=mean,
        scale=scale,
        unit=unit,
        set_aside=set_aside,
        notices=notices,
    )


def require_periods(have: int, need: int, who: str, remedy: str = "") -> None:
    if have < need:
        raise InputError(
            "too_few_periods",
            f"{who} needs at least {need} periods with values, and the data has {have}. "
            f"Send a longer history{remedy}.",
        )


def _scale(sample: Floats, size: Integers, standardize: bool) -> tuple[Floats, Floats, float]:
    """Centre and scale in place. Even unstandardised data is brought near 1, by a shared unit."""
    blank = np.isnan(sample) if size.min() < len(sample) else np.zeros(0, int)
    sample[blank] = 0.0
    mean = sample.sum(axis=0) / size
    sample -= mean
    sample[blank] = 0.0
    variance = np.einsum("tj,tj->j", sample, sample) / (size - 1)
    unit = 1.0 if standardize else float(np.sqrt(variance.mean()))
    scale = np.sqrt(variance) if standardize else np.full(len(mean), unit)
    scale[scale == 0] = 1.0  # replacing its outliers can leave a short series constant
    sample /= scale
    sample[blank] = np.nan
    return mean, scale, unit
