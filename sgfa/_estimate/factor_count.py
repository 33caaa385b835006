"""Choosing the number of factors.

Bai and Ng's IC_p2 counts every strong direction, shared white noise included. The model's factors
are the ones with serial dependence, so those are then counted among its K principal components.

On real panels the eigenvalues often fade with no gap, and IC_p2 goes on counting small clusters of
series. A count that is too long to read is therefore cut to the directions that carry most of it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from sgfa._estimate.spectrum import Spectrum
from sgfa._schema.base import Notice
from sgfa._schema.loadings import FactorCount
from sgfa._schema.table import Floats

MOST_CONSIDERED = 20
_MOST_READABLE = 8
_CLEAR_GAP = 1.8  # between an eigenvalue and the next: the directions above it all stay


class _Tests(NamedTuple):
    price: float  # a multiple of IC_p2's
    significance: float
    share: float  # of the strong directions' variance, which a count that is cut still explains


_USUAL, _STRICT, _LAX = _Tests(1, 0.01, 0.85), _Tests(1.5, 1e-6, 0.75), _Tests(1 / 1.5, 0.03, 0.95)


def count_factors(
    spectrum: Spectrum, m_eigenvalues: Floats, most: int
) -> tuple[int, FactorCount, list[Notice]]:
    cap = min(cap_for(spectrum), most)
    values, scores = spectrum.principal_components(cap + 1)
    strong, dependent, readable = _count(spectrum, values, scores, cap, _USUAL)
    floored = np.maximum(m_eigenvalues[: cap + 1], 1e-14 * m_eigenvalues[0] + 1e-300)
    ratio = int(np.argmax(floored[:-1] / floored[1:])) + 1 if len(floored) > 1 else 1
    count = FactorCount(
        criteria={
            "ic_p2": strong,
            "serial_dependence": dependent,
            "readable": readable,
            "eigenvalue_ratio": ratio,
        },
        cap=cap,
        covariance_eigenvalues=(values / (len(scores) - 1)).tolist(),
    )
    notices = []
    if readable == cap:
        message = (
            f"The automatic choice of {cap} factors is the most that it considers for this panel, "
            "so it may be wrong. Look at the eigenvalues, and set n_factors."
        )
        notices.append(Notice(code="n_factors_at_cap", message=message))
    if not dependent:
        message = (
            "No common direction shows serial dependence, which this model needs. "
            "One factor was fitted, and it may be noise."
        )
        notices.append(Notice(code="no_serial_dependence", message=message))
    return max(readable, 1), count, notices


def bearable_counts(spectrum: Spectrum, most: int) -> tuple[int, int]:
    """The least and the greatest count that stricter and laxer tests give."""
    cap = min(cap_for(spectrum), most)
    values, scores = spectrum.principal_components(cap + 1)
    counts = [_count(spectrum, values, scores, cap, tests)[2] for tests in (_STRICT, _USUAL, _LAX)]
    return min(counts), max(counts)


def _count(
    spectrum: Spectrum, values: Floats, scores: Floats, cap: int, tests: _Tests
) -> tuple[int, int, int]:
    """The strong directions, those of them with serial dependence, and those worth reading."""
    strong = _information_criterion(spectrum, values[:cap], tests.price)
    dependent = serial_dependence(scores[:, :strong], tests.significance)[0]
    most = min(_MOST_READABLE, max(4, spectrum.sample.shape[1] // 6))
    if dependent <= most:
        return strong, dependent, dependent
    explained, later = np.cumsum(values[:strong]), values[1 : strong + 1]
    carrying = int(np.searchsorted(explained, tests.share * explained[-1])) + 1
    gaps = np.flatnonzero(values[: len(later)] > _CLEAR_GAP * later) + 1
    kept = max(min(carrying, most), int(gaps.max(initial=0)))
    return strong, dependent, serial_dependence(scores[:, :kept], tests.significance)[0]


def strong_directions(spectrum: Spectrum) -> int:
    """IC_p2's count."""
    return _information_criterion(spectrum, spectrum.principal_components(cap_for(spectrum))[0])


def cap_for(spectrum: Spectrum) -> int:
    """The criterion keeps falling as the count nears the panel's rank, so stay well short of it."""
    n_periods, n_series = spectrum.sample.shape
    return max(1, min(MOST_CONSIDERED, n_series // 3, n_periods // 5))


def _information_criterion(spectrum: Spectrum, values: Floats, strictness: float = 1.0) -> int:
    n, p = spectrum.sample.shape
    left = np.maximum(1 - np.cumsum(values) / spectrum.sum_of_squares, 1e-12)
    price = strictness * (n + p) / (n * p) * np.log(min(n, p))
    return int(np.argmin(np.log(left) + price * np.arange(1, len(values) + 1))) + 1


def serial_dependence(scores: Floats, level: float = _USUAL.significance) -> tuple[int, Floats]:
    """Bartlett's test on the canonical correlations between successive periods.

    Return the count of dependent directions, and the variates, the most predictable first.
    """
    n, k = scores.shape
    later, earlier = (np.linalg.qr(y - y.mean(axis=0))[0] for y in (scores[1:], scores[:-1]))
    turn, correlations, _ = np.linalg.svd(later.T @ earlier)
    weights = np.linalg.lstsq(scores[1:] - scores[1:].mean(axis=0), later @ turn)[0]
    evidence = -np.log1p(-np.minimum(correlations**2, 1 - 1e-12))
    statistics = (n - 2 - (2 * k + 1) / 2) * np.cumsum(evidence[::-1])[::-1]
    white = chdtrc((k - np.arange(k)) ** 2, statistics) > level
    return int(np.append(white, True).argmax()), scores @ weights
