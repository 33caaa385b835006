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
_WIDE = 200  # series


class Pattern(NamedTuple):
    history: Floats  # periods by series
    latest: Floats  # places by series
    overfit: Floats  # by series: the share of a value's noise that its own pattern took up


def estimate_pattern(values: Floats, cycle: Cycle, places: Integers) -> Pattern:
    turn = np.cumsum(np.diff(places, prepend=places[0]) < 0)
    cells, shape = turn * cycle.n_places + places, (turn[-1] + 1, cycle.n_places, values.shape[1])
    history, present = np.zeros_like(values), _window_sums(1.0 - np.isnan(values), cycle.length)
    for round_ in range(_ROUNDS):
        # The first round has no pattern to remove, so it can use only whole windows.
        enough = np.where(present >= (0.5 if round_ else 0.97 * cycle.length), present, np.nan)
        deviations = values - _moving_mean(values - history, cycle.length, enough)
        if round_:
            residuals = deviations - history
            bound = _CLIP * column_means(np.abs(residuals))
            np.minimum(np.maximum(residuals, -bound, out=residuals), bound, out=residuals)
            deviations = np.add(history, residuals, out=residuals)
        seen = ~np.isnan(deviations)
        sums = sum_by(np.where(seen, deviations, 0.0), cells, shape[0] * shape[1]).reshape(shape)
        if round_ <= 1:  # the same cells are seen from then on
            counts = sum_by(seen * 1.0, cells, shape[0] * shape[1]).reshape(shape)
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


def _moving_mean(values: Floats, length: int, counts: Floats) -> Floats:
    """Centred, over the `counts` values of each window. This overwrites `values`."""
    centre = column_means(values)
    values -= centre
    values[np.isnan(values)] = 0.0
    means = _window_sums(values, length)
    means /= counts
    means += centre
    return means


def _window_sums(x: Floats, length: int) -> Floats:
    """A window of even length takes half of each end."""
    n, total = len(x), np.zeros((len(x) + 2 * length + 1, x.shape[1]))
    if x.shape[1] < _WIDE:
        np.cumsum(x, axis=0, out=total[length + 1 : length + 1 + n])
    else:  # `cumsum` goes down one column at a time
        for t, row in enumerate(x, length):
            np.add(total[t], row, out=total[t + 1])
    total[length + 1 + n :] = total[length + n]
    first = length - length // 2
    sums = total[first + length :][: n + 1] - total[first:][: n + 1]
    return sums[:n] if length % 2 else np.asarray((sums[:n] + sums[1:]) / 2)


def _smooth(x: Floats, decay: Floats) -> Floats:
    """Σ_d decay^|c − d| x_d, along the first axis."""
    result, later = x.copy(), np.zeros(x.shape[1:])
    for c in range(1, len(x)):
        result[c] += decay * result[c - 1]
    for c in range(len(x) - 1, 0, -1):
        later += x[c]
        later *= decay
        result[c - 1] += later
    return result


def _choose_decay(sums: Floats, counts: Floats) -> Floats:
    """By the errors of predicting each cycle from those before it."""
    sums, counts = sums[-_CYCLES_COMPARED:], counts[-_CYCLES_COMPARED:]
    decays = _DECAYS[:, None, None]
    total, weight, miss = np.zeros((3, len(_DECAYS), *sums.shape[1:]))
    errors = np.full((len(_DECAYS), sums.shape[2]), 1e-300)
    for row, count in zip(sums, counts, strict=True):
        np.divide(total, np.maximum(weight, 1e-12, out=miss), out=miss)
        miss *= count
        miss -= row
        errors *= 0.95
        errors += np.einsum("dbj,bj->dj", np.abs(miss, out=miss), 1.0 * (weight[0] > 0))
        total *= decays
        total += row
        weight *= decays
        weight += count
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
