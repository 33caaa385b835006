"""Estimating blank cells from the factor structure.

Alternate two sets of ridge regressions, each on observed cells alone: every series on the scores,
and every period on the loadings. A period's prior is what its neighbours suggest, so one with few
values or none is interpolated, not pulled to the mean.
"""

import numpy as np

from sgfa._compute.masked import Blanks
from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.factor_count import strong_directions
from sgfa._estimate.spectrum import Spectrum
from sgfa._schema.table import Flags, Floats

_MAX_ROUNDS = 3
_MAX_SWEEPS = 40
_TOLERANCE = 2e-3  # root mean square change in the filled cells, in standard deviations
_LEAST_NOISE = 0.05  # of a series' variance, so that no series alone decides a score


def fill_gaps(sample: Floats, blank: Flags, least_rank: int, pool: ThreadPool) -> Floats:
    """A copy of the centred `sample` with its blanks estimated.

    The rank counts shared noise too, which helps to fill a cell. Blanks hide some strong
    directions at first, so it is counted again after filling.
    """
    known = np.where(blank, 0.0, sample)
    filled, rank = known, 0
    blanks = Blanks(blank.T), Blanks(blank)
    for turn in range(_MAX_ROUNDS):
        share = pool.during(turn / _MAX_ROUNDS, (turn + 1) / _MAX_ROUNDS)
        spectrum = Spectrum(filled - filled.mean(axis=0), share)
        wanted = max(strong_directions(spectrum), least_rank)
        if wanted <= rank:
            break
        rank, scores = wanted, spectrum.principal_components(wanted)[1]
        del spectrum
        filled = _alternate(known, blank, blanks, scores, share)
    return filled


def _alternate(
    known: Floats, blank: Flags, blanks: tuple[Blanks, Blanks], scores: Floats, pool: ThreadPool
) -> Floats:
    (n, p), (by_series, by_period) = known.shape, blanks
    cells = np.flatnonzero(blank)
    series = cells % p
    size, squares = n - blank.sum(axis=0), np.einsum("tj,tj->j", known, known)
    variance = np.maximum(squares / size, 1e-12)
    noise, guess, weight = variance / 2, np.zeros(len(cells)), 1 / variance[series] / len(cells)
    filled = known.copy()
    for sweep in range(_MAX_SWEEPS):
        pool.report(sweep / _MAX_SWEEPS, "filling gaps")
        scores, persistence = _whiten(scores)
        rank = scores.shape[1]
        design = np.column_stack([scores, np.ones(n)])
        ridge = np.outer(rank * noise / variance, np.append(np.ones(rank), 1 / rank))
        moments = known.T @ design
        coefficients = by_series.solve(design, np.ones(n), moments, ridge)
        left = squares - np.einsum("jk,jk->j", coefficients, moments + ridge * coefficients)
        noise = np.clip(left / np.maximum(size - rank - 1, 1), _LEAST_NOISE * variance, variance)

        loadings, level = coefficients[:, :-1], coefficients[:, -1]
        precision, pull = _neighbour_prior(scores, persistence)
        weighted = loadings / noise[:, None]
        filled.put(cells, level[series])  # so that a blank adds nothing, once the level is off
        moments = filled @ weighted - level @ weighted + pull
        design[:, :-1] = scores = by_period.solve(loadings, 1 / noise, moments, precision)

        before, guess = guess, (design @ coefficients.T).take(cells)
        if (guess - before) ** 2 @ weight < _TOLERANCE**2:
            break
    filled.put(cells, guess)
    return filled


def _whiten(scores: Floats) -> tuple[Floats, Floats]:
    """Uncorrelated unit scores, turned so that each is its own AR(1); and their coefficients."""
    white = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)[0]
    lagged = white[1:].T @ white[:-1]
    persistence, turn = np.linalg.eigh((lagged + lagged.T) / 2)
    return white @ turn * np.sqrt(len(scores)), np.clip(persistence, -0.99, 0.99)


def _neighbour_prior(scores: Floats, rho: Floats) -> tuple[Floats, Floats]:
    """Each score's precision given the periods beside it, and its precision times its mean."""
    precision = np.tile(1 + rho**2, (len(scores), 1))
    precision[[0, -1]] = 1.0
    beside = np.zeros_like(scores)
    beside[1:] += scores[:-1]
    beside[:-1] += scores[1:]
    return precision / (1 - rho**2), beside * rho / (1 - rho**2)
