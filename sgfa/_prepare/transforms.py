"""FRED-MD's transform codes.

1 x,  2 Δx,  3 Δ²x,  4 log x,  5 Δ log x,  6 Δ² log x,  7 Δ(x_t / x_{t−1} − 1)
"""

import difflib
from collections.abc import Sequence
from typing import get_args

import numpy as np

from sgfa._errors import InputError, name_some
from sgfa._prepare.stationarity import choose_codes
from sgfa._schema.base import Notice
from sgfa._schema.options import FitOptions, Transform, TransformName
from sgfa._schema.panel import Panel
from sgfa._schema.table import Flags, Floats, Integers, Label

NAMES: tuple[str, ...] = get_args(TransformName)
DIFFERENCES = np.array([0, 0, 1, 2, 0, 1, 2, 2])  # by code: the periods that it consumes
_LARGEST = 1e70  # its fourth power, the scale of M, is still a double


def resolve_codes(panel: Panel, options: FitOptions) -> tuple[Integers, list[Notice]]:
    """Each series' code: from the options, else from the file, else 1."""
    given = options.transforms
    if given == "auto":
        codes = choose_codes(panel.values)
        changed = [panel.series[j] for j in np.flatnonzero(codes != 1)]
        message = (
            f"{len(changed)} series looked non-stationary, which calls for a difference. "
            "The result's options list the code chosen for each."
        )
        return codes, [Notice(code="transforms_chosen", message=message, series=changed)] * bool(
            changed
        )
    if given is not None and not isinstance(given, dict):
        return np.full(len(panel.series), _code(given)), []
    _refuse_unknown_series(given or {}, panel.series)
    by_name = panel.codes | {name: _code(code) for name, code in (given or {}).items()}
    invalid = [name for name in panel.series if not 1 <= by_name.get(name, 1) <= 7]
    if invalid:
        raise InputError(
            "invalid_transform",
            f"The file gives {name_some(invalid)} a transform code that is not one of 1 to 7 "
            f"({invalid[0]!r} has {by_name[invalid[0]]}). Correct the file, or override the code "
            f'with the option transforms, as in {{"{invalid[0]}": 1}}.',
        )
    return np.array([by_name.get(name, 1) for name in panel.series]), []


def transform(
    values: Floats, codes: Integers, series: Sequence[str], periods: Sequence[Label]
) -> Floats:
    """Apply the codes. The rows stay; those that a difference consumes become blank."""

    def refuse(bad: Flags, columns: Integers, code: str, why: str) -> None:
        if bad.any():
            t, j = np.argwhere(bad)[0]
            j = columns[j]
            raise InputError(
                code, f"Series {series[j]!r} is {values[t, j]:g} in period {periods[t]}, {why}"
            )

    every = np.arange(len(codes))
    if max(np.fmax.reduce(values, None), -np.fmin.reduce(values, None)) > _LARGEST:
        why = f"which is too large to compute with. Rescale it to below {_LARGEST:g}."
        refuse(np.abs(values) > _LARGEST, every, "value_too_large", why)
    if (codes == 1).all():
        return values
    result = values.copy()
    for code in np.unique(codes[codes != 1]):
        columns = every[codes == code]
        block, differences = values[:, columns], DIFFERENCES[code]
        remedy = "Correct the value, or give the series another code with the option transforms."
        if is_logged(code):
            why = f"but its transform code {code} takes a log. {remedy}"
            refuse(block <= 0, columns, "log_of_non_positive", why)
            block = np.log(block)
        elif code == 7:
            why = f"but its transform code 7 divides by it. {remedy}"
            refuse(np.abs(block[:-1]) * _LARGEST <= np.abs(block[1:]), columns, "zero_divisor", why)
            block, differences = block[1:] / block[:-1], 1
        block = np.diff(block, differences, axis=0)
        result[:, columns] = np.nan
        result[len(result) - len(block) :, columns] = block
    return result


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


def _code(given: Transform) -> int:
    return given if isinstance(given, int) else NAMES.index(given) + 1


def _refuse_unknown_series(given: dict[str, Transform], series: list[str]) -> None:
    unknown = sorted(given.keys() - series)
    if unknown:
        nearest = difflib.get_close_matches(unknown[0][:80], series[:5000], n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else "Use the data's column names."
        raise InputError(
            "unknown_series",
            f"The option transforms names {name_some(unknown)}, not in the data. {hint}",
        )
