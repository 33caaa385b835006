"""FRED-MD's transform codes.

1 x,  2 Δx,  3 Δ²x,  4 log x,  5 Δ log x,  6 Δ² log x,  7 Δ(x_t / x_{t−1} − 1)
"""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from sgfa._errors import InputError, name_some, refuse_unknown_series
from sgfa._schema.base import Notice
from sgfa._schema.options import FitOptions, Transform, TransformName
from sgfa._schema.panel import Panel
from sgfa._schema.table import Flags, Floats, Integers, Label

NAMES: tuple[str, ...] = get_args(TransformName)
DIFFERENCES = np.array([0, 0, 1, 2, 0, 1, 2, 2])  # by code: the periods that it consumes
WITHOUT_LOGS = np.array([0, 1, 2, 3, 1, 2, 3, 2])  # by code: the like of it that takes any value
_LARGEST = 1e70  # its fourth power, the scale of M, is still a double


def resolve_codes(panel: Panel, options: FitOptions) -> Integers:
    """From the options, else from the file, else 1."""
    given = None if options.transforms == "auto" else options.transforms
    if given is not None and not isinstance(given, dict):
        return np.full(len(panel.series), code_of(given))
    refuse_unknown_series("The option transforms", given or {}, panel.series)
    by_name = panel.codes | {name: code_of(code) for name, code in (given or {}).items()}
    invalid = [name for name in panel.series if not 1 <= by_name.get(name, 1) <= 7]
    if invalid:
        raise InputError(
            "invalid_transform",
            f"The file gives {name_some(invalid)} a transform code that is not one of 1 to 7 "
            f"({invalid[0]!r} has {by_name[invalid[0]]}). Correct the file, or override the code "
            f'with the option transforms, as in {{"{invalid[0]}": 1}}.',
        )
    return np.array([by_name.get(name, 1) for name in panel.series])


def code_of(given: Transform) -> int:
    return given if isinstance(given, int) else NAMES.index(given) + 1


def transform(values: Floats, codes: Integers) -> Floats:
    """Apply the codes. The rows stay; what a difference consumes, or has no value, is blank."""
    if (codes == 1).all():
        return values
    result = values.copy()
    for code in np.unique(codes[codes != 1]):
        columns = np.flatnonzero(codes == code)
        block, differences = values[:, columns], DIFFERENCES[code]
        if code >= 4:
            block[undefined(block, codes[columns])] = np.nan
        if is_logged(code):
            block = np.log(block)
        elif code == 7:
            block, differences = values[1:, columns] / block[:-1], 1
        block = np.diff(block, differences, axis=0)
        result[:, columns] = np.nan
        result[len(result) - len(block) :, columns] = block
    return result


def undefined(values: Floats, codes: Integers) -> Flags:
    """The values that have no log, or that a growth rate cannot divide by."""
    bad = (values <= 0) & is_logged(codes)
    divisors = values[:, codes == 7]
    bad[:-1, codes == 7] = np.abs(divisors[:-1]) * _LARGEST <= np.abs(divisors[1:])
    return bad


def refuse_undefined(
    values: Floats, codes: Integers, series: Sequence[str], periods: Sequence[Label]
) -> None:
    if (codes >= 4).any() and (bad := undefined(values, codes)).any():
        t, j = np.argwhere(bad)[0]
        what = "divides by it" if codes[j] == 7 else "takes a log"
        raise InputError(
            "zero_divisor" if codes[j] == 7 else "log_of_non_positive",
            f"Series {series[j]!r} is {values[t, j]:g} in period {periods[t]}, but its transform "
            f"code {codes[j]} {what}. Correct the value, or give the series another code with the "
            "option transforms.",
        )


def refuse_too_large(values: Floats, series: Sequence[str], periods: Sequence[Label]) -> None:
    if max(np.fmax.reduce(values, None), -np.fmin.reduce(values, None)) > _LARGEST:
        t, j = np.argwhere(np.abs(values) > _LARGEST)[0]
        raise InputError(
            "value_too_large",
            f"Series {series[j]!r} is {values[t, j]:g} in period {periods[t]}, which is too large "
            f"to compute with. Rescale it to below {_LARGEST:g}.",
        )


def undefined_notices(
    values: Floats, bad: Flags, series: Sequence[str], periods: Sequence[Label]
) -> list[Notice]:
    """For values that came after the codes and the scales were settled."""
    if not bad.any():
        return []
    t, j = np.argwhere(bad)[0]
    names = [series[k] for k in np.flatnonzero(bad.any(axis=0)).tolist()]
    message = (
        f"Series {series[j]!r} is {values[t, j]:g} in period {periods[t]}, and the model takes its "
        f"log or growth rate. Such values were treated as blank there, in {name_some(names, 3)}. "
        "If they are right, fit again."
    )
    return [Notice(code="value_outside_transform", message=message, series=names)]


def is_logged(codes: Integers) -> Flags:
    return (codes >= 4) & (codes <= 6)


def rounding_error(values: Floats, codes: Integers) -> Floats:
    """For each series, the spread that rounding alone can leave after its transform.

    Differences keep the rounding of the levels; and a steady trend that was written with seven
    digits or more leaves differences that vary by about a millionth of its step.
    """
    error = np.zeros(len(codes))
    columns = np.flatnonzero(DIFFERENCES[codes] > 0)
    if len(columns):
        levels = values[:, columns]
        relative = codes[columns] > 3
        levels[:, relative] = np.log(np.maximum(np.abs(levels[:, relative]), 1e-300))
        high, low = np.fmax.reduce(levels), np.fmin.reduce(levels)
        size = np.maximum(np.maximum(high, -low), relative)
        error[columns] = 16 * np.finfo(float).eps * size + 1e-6 * (high - low) / len(levels)
    return error
