"""The part of slower series that the quicker ones explain.

An *index* is a weighted sum of the quicker series' signals, which are standardised changes or
distances from the mean, aggregated over a slower period in one of three shapes.
"""

from typing import NamedTuple, get_args

import numpy as np

from sgfa._forecast.projection.model import Projection
from sgfa._prepare.frequencies import OwnPeriods
from sgfa._schema.options import Aggregation
from sgfa._schema.table import Floats, Integers

AGGREGATIONS: tuple[Aggregation, ...] = get_args(Aggregation)
# The change of a period's mean has Mariano and Murasawa's weights, (1, 2, 3, 2, 1)/3 in a quarter.
TRIANGLE, FLAT, END = _SHAPES = range(3)

_CLIP = 12.0  # standard deviations, or as many times the period's usual signal if that is larger


class Bridge(NamedTuple):
    weights: Floats  # indices by quicker series
    shapes: Floats  # by index
    slopes: Floats  # indices by slower series
    differenced: Floats  # by slower series: 1 if the indices explain its change, 0 if its level
    aggregation: Floats  # by slower series: its place in `AGGREGATIONS`

    def explained(self, signals: Floats, periods: OwnPeriods, first: int) -> Floats:
        """In the slower periods from `first` on. For a change, it is summed from there."""
        return self.accumulate(self.indices(signals, periods)[first:] @ self.slopes)

    def indices(self, signals: Floats, periods: OwnPeriods) -> Floats:
        sums = signals @ self.weights.T
        result = np.empty((len(periods.labels), len(self.shapes)))
        for shape in np.unique(self.shapes):
            result[:, self.shapes == shape] = aggregate(
                sums[:, self.shapes == shape], periods, shape
            )
        return result

    def accumulate(self, parts: Floats) -> Floats:
        return np.where(self.differenced > 0, parts.cumsum(axis=-2), parts)

    def reads(self, quick: Projection, periods: OwnPeriods, own: Integers, rows: range) -> Floats:
        """The weights of each index in the periods `own` on the quicker cells of `rows`.

        The first axis is periods by indices.
        """
        unit = np.equal.outer(np.arange(len(periods.labels)), own) * 1.0
        times = np.array([_pull_back(unit, periods, shape, rows.stop + 1) for shape in _SHAPES])
        times = times[self.shapes.astype(int), rows.start :].transpose(2, 0, 1).copy()
        on_cells = _on_cells(quick, times[..., None], self.weights[:, None])
        return on_cells.reshape(len(own) * len(self.weights), *on_cells.shape[2:])

    def pull_back(
        self, quick: Projection, periods: OwnPeriods, on_indices: Floats, n_rows: int
    ) -> Floats:
        """Restate weights on the indices, by slower period, as weights on the quicker cells."""
        times = sum(
            _pull_back(on_indices * (self.shapes == shape), periods, shape, n_rows + 1)
            for shape in _SHAPES
        )
        return _on_cells(quick, np.asarray(times), self.weights)

    def effects(self, own: Integers, rows: range) -> Floats:
        """The part of each index in the periods `own` in the slower cells of `rows`."""
        later = np.arange(rows.start, rows.stop)[:, None] - own[:, None, None, None]
        effects = np.where(self.differenced > 0, later >= 0, later == 0) * self.slopes[:, None]
        return np.asarray(effects.reshape(len(own) * len(self.slopes), *effects.shape[2:]))


def _on_cells(quick: Projection, times: Floats, weights: Floats) -> Floats:
    """Restate `times @ weights`, on the signals, as weights on the cells.

    The signals have one period more, since a cell is also in the next period's change.
    """
    weights = weights / (quick.profiles.unit * quick.factors.signal_scale)
    now_and_next = np.concatenate([times[..., :-1, :], -times[..., 1:, :]], axis=-1)
    return np.asarray(
        now_and_next @ np.concatenate([weights, weights * ~quick.profiles.stationary], axis=-2)
    )


def signals_of(quick: Projection, values: Floats) -> Floats:
    """NaN where there is none. One series' spike is clipped, and a crash of many is believed."""
    profiles, factors = quick.profiles, quick.factors
    signals = np.where(
        profiles.stationary,
        values / profiles.unit - profiles.centre,
        np.diff(values, axis=0, prepend=np.nan) / profiles.unit,
    )
    signals = (signals - factors.signal_mean) / factors.signal_scale
    sizes = np.nan_to_num(np.abs(signals))
    for t in np.flatnonzero(sizes.max(axis=1) > _CLIP):
        bound = _CLIP * max(np.sort(sizes[t])[(3 * sizes.shape[1] - 1) // 4], 1.0)
        signals[t] = signals[t].clip(-bound, bound)
    return np.asarray(signals)


def aggregate(x: Floats, periods: OwnPeriods, shape: int) -> Floats:
    """Slower periods by columns. Rows that `x` lacks count as zero."""
    first, last = periods.first, periods.last
    total = np.zeros((last[-1] + 2, x.shape[1]))
    total[1 : len(x) + 1] = x[: len(total) - 1]
    if shape == END:
        return total[last + 1]
    total = total.cumsum(axis=0)
    if shape == FLAT:
        return np.asarray(total[last + 1] - total[first])
    twice = total.cumsum(axis=0)
    size = (last + 1 - first)[:, None]
    means = np.where(size > 0, (twice[last + 1] - twice[first]) / np.maximum(size, 1), total[first])
    return np.diff(means, axis=0, prepend=0.0)


def _pull_back(weights: Floats, periods: OwnPeriods, shape: int, n_rows: int) -> Floats:
    """The transpose of `aggregate`: from weights on the slower periods to weights on the rows."""
    sizes = periods.last + 1 - periods.first
    result = np.zeros((max(periods.last[-1] + 1, n_rows), weights.shape[1]))
    if shape == TRIANGLE:
        weights = -np.diff(weights, axis=0, append=0.0) / np.maximum(sizes, 1)[:, None]
    if shape != END:
        result[: sizes.sum()] = np.repeat(weights, sizes, axis=0)
    at_ends = (shape == END) | ((shape == TRIANGLE) & (sizes == 0))
    np.add.at(result, periods.last[at_ends], weights[at_ends])
    return (result[::-1].cumsum(axis=0)[::-1] if shape == TRIANGLE else result)[:n_rows]
