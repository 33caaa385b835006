"""Which series have a cycle, by Fisher's test on their changes grouped by place."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from sgfa._prepare.scales import column_means
from sgfa._prepare.seasons.cycles import sum_by
from sgfa._schema.table import Flags, Floats, Integers

_SIGNIFICANCE = 0.01
_CERTAINTY = 1e-5  # a p-value times the number of series, which holds however alike they are
_SHARE_OF_PANEL = 0.15  # of series with a clear pattern, for the panel to count as seasonal
# Shares of the changes' variance that the cycle explains.
_CLEAR, _STRONG, _STRONG_IN_MEAN = 0.08, 0.3, 0.6
_ROUNDING = 2e-12
_CLIP = 6.0  # mean absolute changes
_COARSE_PLACES = 12


class _Evidence(NamedTuple):
    p_values: Floats  # NaN where there is too little to tell
    strength: Floats  # the adjusted R²


def find_seasonal(values: Floats, places: Integers, n_places: int) -> Flags:
    """In a seasonal panel every series is, since weak patterns are shrunk afterwards.

    Adjusted data keep traces of seasons, so in another panel a series needs a strong pattern. A
    pattern that noise hides in each series may show in their mean. A long, smooth cycle hardly
    shows in single changes, so it is also tested on block means.
    """
    changes = _changes(values)
    found = _judge(_weigh(changes, places, n_places))
    if not found.all() and _shows_in_mean(changes, places, n_places):
        return np.ones_like(found)
    if n_places >= 2 * _COARSE_PLACES and not found.all():
        coarse = places * _COARSE_PLACES // n_places
        starts = np.diff(coarse, prepend=-1) != 0
        blocks, count = np.cumsum(starts) - 1, int(starts.sum())
        sizes = sum_by(1.0 - np.isnan(values), blocks, count)
        means = sum_by(np.nan_to_num(values), blocks, count) / np.where(sizes > 0, sizes, np.nan)
        found |= _judge(_weigh(_changes(means), coarse[starts], _COARSE_PLACES))
    return found


def _judge(evidence: _Evidence) -> Flags:
    p_values, strength = evidence
    tested = max(int((~np.isnan(p_values)).sum()), 1)
    certain = p_values * tested < _CERTAINTY
    clear = (p_values < _SIGNIFICANCE) & (strength > _CLEAR)
    if certain.any() and clear.sum() >= max(_SHARE_OF_PANEL * tested, min(tested, 2)):
        return np.ones(len(p_values), bool)
    return certain & (strength > _STRONG)


def _shows_in_mean(changes: Floats, places: Integers, n_places: int) -> bool:
    mean = column_means(changes.T)[:, None]
    p_values, strength = _weigh(np.where(mean != 0, mean, np.nan), places, n_places)
    return bool(p_values[0] < _CERTAINTY and strength[0] > _STRONG_IN_MEAN)


def _changes(values: Floats) -> Floats:
    """Centred, clipped, and in units of their mean size. Those of a straight line are blank."""
    changes = np.diff(values, axis=0)
    changes -= column_means(changes)
    size = column_means(np.abs(changes))
    changes /= np.where(size > _ROUNDING * np.fmax.reduce(np.abs(values)), size, np.nan)
    return changes.clip(-_CLIP, _CLIP, out=changes)


def _weigh(changes: Floats, places: Integers, n_places: int) -> _Evidence:
    seen = ~np.isnan(changes)
    x = np.where(seen, changes, 0.0)
    sums, counts = sum_by(x, places[1:], n_places), sum_by(seen * 1.0, places[1:], n_places)
    n, groups = counts.sum(axis=0), (counts > 0).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = sums.sum(axis=0) ** 2 / n
        whole = np.einsum("tj,tj->j", x, x) - centre
        between = (sums**2 / np.maximum(counts, 1)).sum(axis=0) - centre
        within = np.maximum(whole - between, 1e-12 * whole) / (n - groups)
        p_values = fdtrc(groups - 1, n - groups, between / (groups - 1) / within)
        p_values[2 * n < 3 * groups] = np.nan
        return _Evidence(p_values, 1 - within / (whole / (n - 1)))
