"""Learning the bridge: a ridge regression of each slower series on all of the quicker ones.

Left-out errors choose the ridge, and the shape in which the quicker signals are aggregated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgfa._forecast.nowcast.bridge import AGGREGATIONS, END, FLAT, TRIANGLE, Bridge, aggregate
from sgfa._forecast.projection.factors import leading_directions
from sgfa._forecast.projection.gaps import interpolate
from sgfa._forecast.projection.profiles import profile_series
from sgfa._prepare.blocks import Block
from sgfa._prepare.scales import column_means
from sgfa._schema.options import Aggregation
from sgfa._schema.table import Flags, Floats

_RIDGES = np.array([1e-3, 0.01, 0.1, 0.3, 1, 2, 4, 8, 16, 32, 64, 150, 400, 1e3, 1e4, 1e9])  # cases
# Each index is followed through every quicker series, so many slower series must share a few.
_MOST_COMPONENTS, _SHARED_COMPONENTS, _FEW_SERIES, _MOST_PAIRS = 40, 8, 12, 8000
_SERIES_TRIED_AS_SUMS = 200
_NEARLY_AS_GOOD = 0.05  # a ridge whose error is more than the best's by this share counts for 1/e
_MEMORY = 200.0  # slower periods, for a weight of 1/e
_EXTREME = 4.0  # a period whose signals are this many times the usual size is weighted down
_HUBER = 2.0  # mean absolute residuals
_MARGIN = 0.93  # the share of the usual shape's error under which another is preferred
_FILL_RANK, _FILL_ROUNDS = 4, 8
_SUM_TOLERANCE = 0.02


class _Fit(NamedTuple):
    basis: Floats  # components by quicker series
    slopes: Floats  # slower series by components
    error: Floats
    overfit: Floats


def learn_bridge(
    signals: Floats, block: Block, given: Sequence[Aggregation | None], quick_values: Floats
) -> tuple[Bridge, Floats]:
    """Also return the share of each series' noise that its regression took up."""
    named = np.array([name or "" for name in given])
    never = np.zeros(len(named), bool)
    differenced = ~profile_series(interpolate(block.adjusted), never).stationary & (
        named != "growth"
    )
    targets = np.where(differenced, np.diff(block.adjusted, axis=0, prepend=np.nan), block.adjusted)
    targets[: 1 + (block.periods.last[0] < np.ptp(block.periods.first[1:3]))] = np.nan
    targets[block.periods.last >= len(signals)] = np.nan
    # The usual shape is that of a mean.
    usual = np.where(differenced | (named == "growth"), TRIANGLE, FLAT)
    usual = np.where(named == "last", np.where(differenced, FLAT, END), usual)
    allowed = np.array(
        [(usual == shape) | ((named == "") & ~(differenced & (shape == END))) for shape in range(3)]
    )
    fits = {
        s: _regress(_regressors(signals, block, s), targets) for s in range(3) if allowed[s].any()
    }
    errors = np.full(allowed.shape, np.inf)
    for shape, fit in fits.items():
        errors[shape] = np.where(
            allowed[shape], fit.error * np.where(usual == shape, _MARGIN, 1), np.inf
        )
    chosen = errors.argmin(axis=0)

    weights, shapes, slopes, overfit = [], list[int](), [], np.zeros(len(named))
    for shape in np.unique(chosen):
        fit, mine = fits[shape], chosen == shape
        overfit[mine] = fit.overfit[mine]
        if mine.sum() <= len(fit.basis):  # each series' own prediction is then an index
            size = np.linalg.norm(fit.slopes[mine], axis=1, keepdims=True) + 1e-150
            weights.append(fit.slopes[mine] / size @ fit.basis)
            slopes.append(np.eye(len(named))[mine] * size)
        else:
            weights.append(fit.basis)
            slopes.append(fit.slopes.T * mine)
        shapes += [shape] * len(weights[-1])
    found = np.select(
        [
            (chosen == END) | (differenced & (chosen == FLAT)),
            ~differenced & (chosen == TRIANGLE),
            _are_sums(block, quick_values),
        ],
        ["last", "growth", "sum"],
        "mean",
    )
    places = [float(AGGREGATIONS.index(name)) for name in np.where(named == "", found, named)]
    bridge = Bridge(
        np.vstack(weights),
        np.array(shapes, float),
        np.vstack(slopes),
        differenced * 1.0,
        np.array(places),
    )
    return bridge, overfit


def _regressors(signals: Floats, block: Block, shape: int) -> Floats:
    """A series that starts late is estimated from the others, which would else stand in for it."""
    x = aggregate(np.nan_to_num(signals), block.periods, shape)
    blank = aggregate(1.0 - np.isnan(signals), block.periods, FLAT) == 0
    if blank.any():
        bound = 4 * np.sqrt((x**2).sum() / max((~blank).sum(), 1))
        guess = x.clip(-bound, bound)
        basis = leading_directions(guess.T, min(_FILL_RANK, x.shape[1] // 3))[0].T
        for _ in range(_FILL_ROUNDS):  # one power step a round keeps up with the small changes
            scores = guess @ basis
            np.copyto(guess, scores @ basis.T, where=blank)
            basis = np.linalg.qr(guess.T @ scores)[0]
        x[blank] = guess[blank]
    return x


def _regress(x: Floats, targets: Floats) -> _Fit:
    size = np.sqrt((x**2).mean(axis=1))
    usual = np.median(size) + 1e-12
    shared = (
        np.exp(-np.arange(len(x))[::-1] / _MEMORY) / np.maximum(size / usual / _EXTREME, 1) ** 2
    )
    many = targets.shape[1] > max(_FEW_SERIES, _MOST_PAIRS / x.shape[1])
    most = _SHARED_COMPONENTS if many else _MOST_COMPONENTS
    basis = leading_directions((x * np.sqrt(shared)[:, None]).T, min(most, *x.shape))[0]
    scores, known = x @ basis.T / usual, ~np.isnan(targets.T)
    y, weight = np.nan_to_num(targets.T), known * shared
    for _ in range(2):
        slopes, left_out, leverage = _ridge(scores, y, weight)
        bound = _HUBER * column_means(np.where(known, np.abs(left_out), np.nan).T)[:, None] + 1e-300
        error = (np.abs(left_out) * known * shared).sum(axis=1)
        weight = known * shared * bound / np.maximum(np.abs(left_out), bound)
    return _Fit(basis, slopes / usual, error, leverage)


def _ridge(x: Floats, y: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row of y, averaged over its best ridges: the slopes, the left-out errors and the
    mean leverage."""
    total = np.maximum(weight.sum(axis=1, keepdims=True), 1e-300)
    centred = x - (weight @ x / total)[:, None]
    y = y - (weight * y).sum(axis=1, keepdims=True) / total
    values, vectors = np.linalg.eigh((centred * weight[..., None]).swapaxes(1, 2) @ centred)
    turned = centred @ vectors
    shrink = 1 / (values.clip(0)[..., None] + _RIDGES)
    slopes = turned.swapaxes(1, 2) @ (weight * y)[..., None] * shrink
    leverage = weight[..., None] * (turned**2 @ shrink + 1 / total[..., None])
    left_out = (y[..., None] - turned @ slopes) / np.maximum(1 - leverage, 1e-6)
    errors = np.einsum("jt,jtl->jl", weight, left_out**2)
    excess = errors / (errors.min(axis=1, keepdims=True) + 1e-300) - 1
    shares = np.exp(-excess / _NEARLY_AS_GOOD)[..., None] + 1e-300
    shares /= shares.sum(axis=1, keepdims=True)
    mean_leverage = (weight[:, None] @ leverage @ shares)[:, 0, 0] / total[:, 0]
    return (vectors @ slopes @ shares)[..., 0], (left_out @ shares)[..., 0], mean_leverage


def _are_sums(block: Block, quick: Floats) -> Flags:
    """A sum moves like a mean, so it shows only as the sum of some quicker series."""
    periods = block.periods
    whole = (
        aggregate(1.0 - np.isnan(quick), periods, FLAT)
        == (periods.last + 1 - periods.first)[:, None]
    )
    sums = np.where(whole, aggregate(np.nan_to_num(quick), periods, FLAT), np.nan)
    result = np.zeros(len(block.columns), bool)
    for j, own in enumerate(block.values.T[:_SERIES_TRIED_AS_SUMS]):
        rows = np.flatnonzero(~np.isnan(own) & whole.any(axis=1))[-8:]
        close = np.abs(sums[rows] - own[rows, None]) <= _SUM_TOLERANCE * np.abs(own[rows, None])
        result[j] = len(rows) > 3 and close.all(axis=0).any()
    return result
