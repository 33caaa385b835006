"""Undoing the transforms, for blanks and for the future alike."""

import math
from typing import NamedTuple

import numpy as np

from sgfa._compute.jit import kernel, subkernel
from sgfa._schema.table import Floats, Integers

_LARGEST = 1e300


class Anchor(NamedTuple):
    """Where each series stands, in the units of the input."""

    levels: Floats  # the last two periods, oldest first, by series; NaN before the first value
    gap: Floats  # the periods since its last value


def blank_anchor(n_series: int) -> Anchor:
    return Anchor(np.full((2, n_series), np.nan), np.zeros(n_series))


@kernel
def fill_levels(codes: Integers, anchor: Anchor, levels: Floats, transformed: Floats) -> None:
    """Fill the blanks of `levels` from `transformed`, which has none, and move the anchor on.

    When a differenced series comes back after a gap, the amount by which the filled path missed it
    is spread over the gap.
    """
    older, newer, gap = anchor.levels[0], anchor.levels[1], anchor.gap
    for t in range(len(levels)):
        for j in range(len(codes)):
            value, code = levels[t, j], codes[j]
            if math.isnan(value):
                value = levels[t, j] = _next_level(code, older[j], newer[j], transformed[t, j])
                gap[j] += 1
            elif gap[j]:
                reached = _next_level(code, older[j], newer[j], transformed[t, j])
                if code != 1 and code != 4 and not math.isnan(reached):
                    length = gap[j] + 1
                    newer[j] = _bridged(code, newer[j], reached, value, gap[j] / length)
                    for back in range(1, min(int(gap[j]), t) + 1):
                        share = 1 - back / length
                        old = levels[t - back, j]
                        levels[t - back, j] = _bridged(code, old, reached, value, share)
                gap[j] = 0
            older[j], newer[j] = newer[j], value


@subkernel
def _next_level(code: int, older: float, newer: float, change: float) -> float:
    if math.isnan(older) or (code >= 6 and older == 0):
        older = newer
    if code == 1:
        return change
    if code == 2:
        return newer + change
    if code == 3:
        return newer + (newer - older) + change
    if code == 4:
        level = math.exp(change)
    elif code == 5:
        level = newer * math.exp(change)
    elif newer == 0:
        level = 0.0
    elif code == 6:
        level = newer * (newer / older) * math.exp(change)
    else:
        level = newer * (newer / older + change)
    return math.copysign(_LARGEST, level) if abs(level) > _LARGEST else level


@subkernel
def _bridged(code: int, level: float, reached: float, actual: float, share: float) -> float:
    if (code == 5 or code == 6) and reached > 0:
        return float(level * (actual / reached) ** share)
    return level + (actual - reached) * share


def spread_levels(codes: Integers, levels: Floats, width: Floats) -> tuple[Floats, Floats]:
    """The ends of an interval whose half `width` is in logs for codes 4 to 7."""
    relative = codes >= 4
    with np.errstate(over="ignore"):
        ratio = np.exp(np.minimum(width, 600.0))
        one = np.where(relative, levels / ratio, levels - width)
        other = np.where(relative, levels * ratio, levels + width)
    return np.minimum(one, other).clip(-_LARGEST), np.maximum(one, other).clip(max=_LARGEST)
