"""What kind of series each one is, and the constants with which it is followed."""

import enum
from typing import NamedTuple

import numpy as np

from sgfa._prepare.scales import column_means
from sgfa._schema.table import Flags, Floats

EDGE_PERIODS = 12  # the last periods, whose blanks are estimated jointly

_WANDERS = 26.0  # Sargan and Bhargava's statistic is below this for 95 % of random walks
_BLOCKS = 16
# Von Neumann's ratio of the block means: 2 for noise, and under 0.5 for most random walks.
_STEADY, _STEADY_AMONG_STEADY, _MOST_ARE_STEADY = 0.6, 0.2, 0.6
_NOISY, _SMOOTH = -0.3, 0.3  # the autocorrelation of the changes
_ZEROS_OF_COUNTS, _UNCHANGED_IN_STEPS = 0.3, 0.5
_CLIP = 6.0  # mean absolute deviations
_PRIOR_CHANGES = 4.0
_MOST_COUNTED = 2000
_OSCILLATES, _OSCILLATION_PERIODS = -0.85, 100  # the second partial autocorrelation of the changes


class Kind(enum.IntEnum):
    """Series are pooled within their kind. The first two return to a mean."""

    STATIONARY = 0
    RARE_COUNTS = 1
    NOISY = 2
    WALK = 3
    SMOOTH = 4
    STEPS = 5


class Profiles(NamedTuple):
    """By series. All but `unit` are in units of `unit`."""

    kind: Floats
    unit: Floats  # the usual size of a change
    centre: Floats  # the mean of a stationary series, and the mean change of another
    bound: Floats  # beyond it a stationary level is unusual; no smaller change of another is
    transience: Floats  # the share of a jump that is not believed until the next period
    prior_changes: Floats  # how many changes of zero the averages of changes start with
    most_counted: Floats  # periods, after which the weight of a new one no longer falls

    @property
    def stationary(self) -> Flags:
        return self.kind <= Kind.RARE_COUNTS

    def of(self, part: slice) -> "Profiles":
        return Profiles._make(field[part] for field in self)


def profile_series(values: Floats, rare: Flags) -> Profiles:
    """`values` has no gap within a series. `rare` marks those that are often zero in the input."""
    count = (~np.isnan(values)).sum(axis=0)
    changes = np.diff(values, axis=0)
    drift, unit, deviations = _robust_moments(changes)
    moved = column_means(np.abs(np.sign(changes)))
    steps = moved < 1 - _UNCHANGED_IN_STEPS
    size = column_means(np.abs(changes))
    unit = np.where(steps | rare, size, unit)
    unit = np.maximum(unit, 1e-3 * size + 1e-12 * np.nan_to_num(np.fmax.reduce(np.abs(values))))
    unit = np.maximum(unit, 1e-150)
    rho = column_means(deviations[1:] * deviations[:-1]) / (column_means(deviations**2) + 1e-300)
    centre, spread, _ = _robust_moments(values)
    stationary = _is_stationary(values, count)
    rare = rare & (stationary | (rho < _NOISY))
    kind = np.select(
        [rare, steps, stationary, rho < _NOISY, rho > _SMOOTH],
        [Kind.RARE_COUNTS, Kind.STEPS, Kind.STATIONARY, Kind.NOISY, Kind.SMOOTH],
        Kind.WALK,
    )
    step_size = size / np.maximum(moved, 1e-9)
    return Profiles(
        kind=kind.astype(float),
        unit=unit,
        centre=np.select([rare, kind == Kind.STATIONARY], [column_means(values), centre], drift)
        / unit,
        bound=np.select(
            [rare, steps, stationary], [1e100, 3 * step_size / unit, _CLIP * spread / unit], 0.0
        ),
        transience=np.clip(-3 * rho, 0.0, 1.0) * ~steps,
        prior_changes=_PRIOR_CHANGES / (1 + (drift / unit) ** 2),
        most_counted=np.clip(count - EDGE_PERIODS, 8, _MOST_COUNTED).astype(float),
    )


def any_oscillates(values: Floats) -> bool:
    """Whether a series swings so regularly that horizons cannot be interpolated."""
    changes = np.diff(values[-_OSCILLATION_PERIODS:], axis=0)
    changes = np.nan_to_num(changes - column_means(changes))
    zero, one, two = (
        np.einsum("tj,tj->j", changes[k:], changes[: len(changes) - k]) for k in range(3)
    )
    regular = two * zero - one**2 < _OSCILLATES * (zero**2 - one**2)
    return bool((regular & (np.count_nonzero(changes, axis=0) > _OSCILLATION_PERIODS / 2)).any())


def often_zero(values: Floats) -> Flags:
    return np.asarray(
        (values == 0).sum(axis=0) > _ZEROS_OF_COUNTS * (~np.isnan(values)).sum(axis=0)
    )


def _robust_moments(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, the mean absolute deviation and the deviations, with extreme values clipped."""
    centre = column_means(values)
    deviations = values - centre
    sizes, far = np.abs(deviations), np.arange(len(centre))
    spread = column_means(sizes)
    for _ in range(3):
        far = far[np.fmax.reduce(sizes) > _CLIP * spread[far]]
        bound = _CLIP * spread[far]
        clipped = np.minimum(np.maximum(deviations[:, far], -bound), bound)
        shift = column_means(clipped)
        clipped -= shift
        sizes = np.abs(clipped)
        deviations[:, far], centre[far], spread[far] = (
            clipped,
            centre[far] + shift,
            column_means(sizes),
        )
    return centre, spread, deviations


def _is_stationary(values: Floats, count: Floats) -> Flags:
    """Noise can hide a wandering level from single changes, so block means are judged too."""
    deviations = values - column_means(values)
    bound = 4 * np.sqrt(column_means(deviations**2))
    deviations = deviations.clip(-bound, bound)
    length = max(len(values) // _BLOCKS, 2)
    blocks = deviations[len(values) % length :].reshape(-1, length, values.shape[1]).mean(axis=1)
    slow = _von_neumann(blocks)
    steady = (count * _von_neumann(deviations) > np.minimum(_WANDERS, count / 2)) & (slow > _STEADY)
    return steady | (slow > _STEADY_AMONG_STEADY) if steady.mean() > _MOST_ARE_STEADY else steady


def _von_neumann(values: Floats) -> Floats:
    variance = column_means((values - column_means(values)) ** 2)
    return column_means(np.diff(values, axis=0) ** 2) / (variance + 1e-300)
