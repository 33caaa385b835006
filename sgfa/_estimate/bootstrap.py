"""Resampling a panel in blocks of periods, which keep its dependence in time and across series."""

import numpy as np

from sgfa._schema.table import Floats

_LEAST_VALUES = 3


def block_length(factors: Floats, lags: int) -> int:
    """Carlstein's rule for an AR(1), at the mean persistence of `factors` (periods by factors).

    Most pairs of periods up to `lags` apart must stay within a block.
    """
    n, squares = len(factors), np.maximum((factors**2).sum(axis=0), 1e-300)
    rho = min(np.abs((factors[1:] * factors[:-1]).sum(axis=0) / squares).mean(), 0.99)
    length = max((2 * rho / (1 - rho**2)) ** (2 / 3) * n ** (1 / 3), 8 * lags)
    return max(round(min(length, n / 5)), 2)


def resample(sample: Floats, length: int, standardize: bool, seed: int) -> Floats:
    """Circular blocks from a sample with blanks, centred and scaled again.

    A series that is left with almost no values becomes all zeros, and so loads on nothing.
    """
    n = len(sample)
    starts = np.random.default_rng(seed).integers(n, size=-(-n // length))
    drawn = sample[(starts[:, None] + np.arange(length)).ravel()[:n] % n]
    drawn[:, (~np.isnan(drawn)).sum(axis=0) < _LEAST_VALUES] = 0.0
    drawn -= np.nanmean(drawn, axis=0)
    if standardize:
        spread = np.nanstd(drawn, axis=0, ddof=1)
        drawn /= np.where(spread > 1e-9, spread, np.inf)
    return np.asarray(drawn)
