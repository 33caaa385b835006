"""Estimating one cycle's pattern in each series, as it changes from cycle to cycle.

Deviations from a centred moving mean are averaged by place, with weights that fall with the
distance in cycles. Past errors choose how quickly they fall. Each series' pattern is then shrunk
towards the few that the panel shares.
"""

from typing import NamedTuple

import numpy as np

from sgfa._prepare.scales import column_means
from sgfa._prepare.seasons.cycles import Cycle, sum_by
from sgfa._schema.table import Floats, Integers

_DECAYS = np.array([0.55, 0.7, 0.8, 0.88, 0.94, 0.98])  # of a cycle's weight, for each of distance
_OWN_CHOICE = 0.25  # the weight of a series' own errors, beside the panel's, in choosing its decay
_CYCLES_COMPARED = 60
_CLIP = 3.5  # mean absolute residuals
_NOISE = 1.5  # by how much dependent residuals understate a pattern's variance
_MOST_SHARED = 6
_FIRST_BAND = 6  # harmonics; each later band is twice as wide
_ROUNDS = 3


class Pattern(NamedTuple):
    history: Floats  # periods by series
    latest: Floats  # places by series
    overfit: Floats  # by series: the share of a value's noise that its own pattern took up


def estimate_pattern(values: Floats, cycle: Cycle, places: Integers) -> Pattern:
    turn = np.cumsum(np.diff(places, prepend=places[0]) < 0)
    cells, shape = turn * cycle.n_places + places, (turn[-1] + 1, cycle.n_places, values.shape[1])
    history = np.zeros_like(values)
    for round_ in range(_ROUNDS):
        # The first round has no pattern to remove, so it can use only whole windows.
        deviations = values - _moving_mean(values - history, cycle.length, whole=not round_)
        if round_:
            residuals = deviations - history
            bound = _CLIP * column_means(np.abs(residuals))
            deviations = history + residuals.clip(-bound, bound)
        seen = ~np.isnan(deviations)
        sums, counts = (
            sum_by(x, cells, shape[0] * shape[1]).reshape(shape)
            for x in (np.where(seen, deviations, 0.0), seen * 1.0)
        )
        decay = _choose_decay(sums, counts) if round_ else np.full(shape[2], _DECAYS[-3])
        weight = _smooth(counts, decay)
        patterns = _smooth(sums, decay) / np.maximum(weight, 1e-12)
        history = patterns.reshape(-1, shape[2])[cells]
    known = weight[-1] > 0
    inverse = np.where(known, 1 / np.maximum(weight[-1], 1e-12), np.nan)
    own_share = column_means(
        np.where(counts > 0, 1 / np.maximum(weight, 1e-12), np.nan).reshape(-1, shape[2])
    )
    noise = column_means(
        ((deviations - history) ** 2)[-_CYCLES_COMPARED * cycle.length :]
    ) / np.maximum(1 - 1.3 * own_share, 0.2)
    error = _NOISE * noise * column_means(_smooth(counts, decay**2)[-1] * inverse**2)
    patterns, kept = _shrink(patterns, known, np.sqrt(error))
    return Pattern(patterns.reshape(-1, shape[2])[cells], patterns[-1], own_share * kept)


def _moving_mean(values: Floats, length: int, whole: bool) -> Floats:
    """Centred. Near the ends and beside blanks it is NaN if `whole`, else over what there is."""
    n, blank = len(values), np.isnan(values)
    centre = column_means(values)

    def window_sums(x: Floats) -> Floats:
        total = np.zeros((n + 2 * length + 1, x.shape[1]))
        np.cumsum(x, axis=0, out=total[length + 1 : length + 1 + n])
        total[length + 1 + n :] = total[length + n]
        first, second = length - length // 2, length - (length - 1) // 2
        return sum(total[k + length :][:n] - total[k:][:n] for k in (first, second)) / 2  # type: ignore[return-value]

    counts = window_sums(1.0 - blank)
    least = 0.97 * length if whole else 0.5
    sums = window_sums(np.where(blank, 0.0, values - centre))
    return centre + sums / np.where(counts >= least, counts, np.nan)


def _smooth(x: Floats, decay: Floats) -> Floats:
    """Σ_d decay^|c − d| x_d, along the first axis."""
    forward, backward = x.copy(), x.copy()
    for c in range(1, len(x)):
        forward[c] += decay * forward[c - 1]
        backward[-1 - c] += decay * backward[-c]
    return forward + backward - x


def _choose_decay(sums: Floats, counts: Floats) -> Floats:
    """By the errors of predicting each cycle from those before it."""
    sums, counts = sums[-_CYCLES_COMPARED:], counts[-_CYCLES_COMPARED:]
    decays = _DECAYS[:, None, None]
    total, weight = np.zeros((2, len(_DECAYS), *sums.shape[1:]))
    errors = np.full((len(_DECAYS), sums.shape[2]), 1e-300)
    for row, count in zip(sums, counts, strict=True):
        predicted = total / np.maximum(weight, 1e-12)
        errors *= 0.95
        errors += np.einsum("dbj,bj->dj", np.abs(row - count * predicted), 1.0 * (weight[0] > 0))
        total, weight = decays * total + row, decays * weight + count
    relative = np.log(errors / errors.mean(axis=0))
    cost = _OWN_CHOICE * relative + (1 - _OWN_CHOICE) * relative.mean(axis=1, keepdims=True)
    return np.asarray(_DECAYS[cost.argmin(axis=0)])


def _shrink(patterns: Floats, known: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Empirical Bayes, in units of each pattern's standard `error`. Also give the share kept.

    The shared patterns are the principal components that stand clear of Marchenko and Pastur's
    edge. What they leave is shrunk as by James and Stein, in bands of harmonics.
    """
    _, n_places, n_series = patterns.shape
    size = np.sqrt((patterns[-1] ** 2).mean(axis=0))
    error = np.maximum(error, 1e-6 * size + 1e-300)
    level = (patterns * known).sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=0), 1)
    scaled = (patterns - level) * known / error

    # No series counts for more than a clear pattern does, in finding the shared ones.
    votes = scaled[-1] / np.sqrt(np.maximum((scaled[-1] ** 2).mean(axis=0) / 10, 1.0))
    vectors, singular, _ = np.linalg.svd(votes, full_matrices=False)
    values, edge = singular**2 / n_series, (1 + np.sqrt(n_places / n_series)) ** 2
    rank = min(int((values > edge).sum()), _MOST_SHARED, n_series // 4, n_places // 3)
    shared, prior = vectors[:, :rank], values[:rank, None] - 1
    scores = shared.T @ scaled
    rest = np.fft.rfft(scaled - shared @ scores, axis=1, norm="ortho")
    prior = (prior + np.maximum(scores[-1] ** 2 - 1, 0)) / 2
    result, kept = shared @ (scores * (prior / (1 + prior))), (prior / (1 + prior)).sum(axis=0)
    left = (known.mean(axis=0) * n_places - 1 - rank).clip(0.5) / max(n_places - 1, 1)
    low, high = 1, 1 + _FIRST_BAND
    while low < rest.shape[1]:
        power = (np.abs(rest[-1, low:high]) ** 2).mean(axis=0) / left
        count = 2 * len(rest[-1, low:high])
        factor = 1 - 1 / np.maximum((count * power + 2 * np.median(power)) / (count + 2), 1.0)
        rest[:, low:high] *= factor
        kept, low, high = kept + factor * count * left, high, 2 * high
    result += np.fft.irfft(rest, n_places, axis=1, norm="ortho")
    return result * error, np.minimum(kept / n_places, 1.0)
