"""The learned forecaster, and how it is learned."""

from dataclasses import dataclass, replace

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._forecast.nowcast.bridge import Bridge, signals_of
from sgfa._forecast.nowcast.bridge_learning import learn_bridge
from sgfa._forecast.nowcast.edge import Position, position_after
from sgfa._forecast.projection.features import ANCHOR, LAST
from sgfa._forecast.projection.gaps import interpolate
from sgfa._forecast.projection.learning import learn_projection
from sgfa._forecast.projection.model import Projection, State
from sgfa._forecast.projection.profiles import often_zero
from sgfa._prepare.prepared import Prepared
from sgfa._prepare.scales import Scales
from sgfa._prepare.seasons.adjustment import Seasons
from sgfa._schema.calendar import Calendar
from sgfa._schema.options import FitOptions
from sgfa._schema.table import Floats, Integers, Label


@dataclass(frozen=True)
class BlockModel:
    """Of the series of one frequency. For slower ones, the projection is of what the bridge
    leaves."""

    calendar: Calendar
    columns: Integers
    scales: Scales
    seasons: Seasons
    projection: Projection
    bridge: Bridge | None
    resume_after: Label | None  # the last period that `position` has taken in
    position: Position
    explained: Floats  # the bridge's sum up to that period

    def restarted(self) -> "BlockModel":
        """For data that ends before the position."""
        start = Position(self.projection.begin(), np.zeros(len(self.columns)))
        return replace(self, resume_after=None, position=start)

    def rebased(self, ratios: Floats) -> "BlockModel":
        """As if it had learned from its series times `ratios`."""
        if (ratios == 1).all():
            return self
        logged, profiles = self.scales.logged, self.projection.profiles
        times, plus = np.where(logged, 1.0, ratios), np.where(logged, np.log(ratios), 0.0)
        centre = profiles.centre + plus / profiles.unit * profiles.stationary
        return replace(
            self.revised(plus),
            scales=Scales(logged, self.scales.shift * ratios),
            seasons=self.seasons.map(lambda effects: effects * times),
            projection=replace(
                self.projection,
                profiles=profiles._replace(unit=profiles.unit * times, centre=centre),
            ),
            bridge=self.bridge and self.bridge._replace(slopes=self.bridge.slopes * times),
            explained=self.explained * times,
        )

    def revised(self, change: Floats) -> "BlockModel":
        """With the values up to the position moved by `change`, on the scales."""
        series = self.position.state.series.copy()
        series[:, [LAST, ANCHOR]] += (np.nan_to_num(change) / self.projection.profiles.unit)[
            :, None
        ]
        return replace(
            self, position=self.position._replace(state=State(series, self.position.state.factors))
        )


@dataclass(frozen=True)
class Combined:
    blocks: list[BlockModel]  # the panel's own frequency first
    bounds: Floats


def learn_combined(
    prepared: Prepared,
    loadings: Floats,
    bounds: Floats,
    options: FitOptions,
    cut: int,
    pool: ThreadPool,
) -> Combined:
    """Its position is after the first `cut` periods, so that newer data may revise the later
    ones."""
    models = list[BlockModel]()
    for block in prepared.blocks:
        share = pool.during(
            len(models) / len(prepared.blocks), (len(models) + 1) / len(prepared.blocks)
        )
        values, overfit, count, bridge = block.adjusted, block.overfit, cut, None
        mine, rare, explained = (
            loadings[:, block.columns],
            often_zero(block.values),
            np.zeros(len(block.columns)),
        )
        if models:
            base = prepared.blocks[0]
            signals = signals_of(models[0].projection, interpolate(base.adjusted))
            given = options.aggregation
            named = [
                given.get(prepared.series[j]) if isinstance(given, dict) else given
                for j in block.columns
            ]
            bridge, taken = learn_bridge(
                signals, block, [None if k == "auto" else k for k in named], base.values
            )
            sums = bridge.explained(np.nan_to_num(signals), block.periods, 0)
            # The first period that is left needs the signals of the one before it too.
            count = min(int(np.searchsorted(block.periods.first, cut)) + 1, len(values))
            values, overfit, mine = values - sums, overfit + taken, mine[:0]
            explained = sums[count - 1] * bridge.differenced
        distinct, source = _originals(block.values, prepared.source[block.columns])
        if len(distinct) == len(source):
            projection = learn_projection(values, mine, rare, overfit, share)
        else:
            once = values[:, distinct], mine[:, distinct], rare[distinct], overfit[distinct]
            projection = learn_projection(*once, share).with_copies(source, distinct)
        projection = _in_single_precision(projection)
        position, last = position_after(projection, values, count), block.periods.labels[count - 1]
        models.append(
            BlockModel(
                block.calendar,
                block.columns,
                block.scales,
                block.seasons,
                projection,
                bridge,
                last,
                position,
                explained,
            )
        )
    return Combined(models, bounds)


def _in_single_precision(projection: Projection) -> Projection:
    """Its largest arrays are rounded before their first use, so that they are stored in half the
    space and a stored model still gives the fit's own numbers."""
    rounded = {
        name: part._make(array.astype(np.float32).astype(float) for array in part)
        for name in ("coefficients", "factors", "shocks", "spread")
        for part in [getattr(projection, name)]
    }
    return replace(projection, **rounded)


def _originals(values: Floats, alike: Integers) -> tuple[Integers, Integers]:
    """The columns that repeat no other, and each column's place among them.

    Only columns that are `alike` after their transforms can be copies.
    """
    _, first, kind = np.unique(alike, return_index=True, return_inverse=True)
    original = first[kind]
    for j in np.flatnonzero(original != np.arange(len(alike))):
        if not np.array_equal(values[:, j], values[:, original[j]], equal_nan=True):
            original[j] = j
    return np.unique(original, return_inverse=True)
