"""Panels in which each factor moves its own block of series."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

BLOCK = 10
SERIES = [f"{block}{j}" for block in "abcdef" for j in range(BLOCK)]
GROUPS = {name: name[0] for name in SERIES}


def planted(blocks, seed=0, n_periods=200):
    """`blocks` names those that have a factor, as in "abc". A seed gives the same noise always."""
    rng = np.random.default_rng(seed)
    loadings = np.random.default_rng(0).uniform(0.6, 1.2, len(SERIES))
    factors = lfilter([0.6], [1, -0.8], rng.standard_normal((n_periods, 6)), axis=0)
    common = np.repeat(factors * [block in blocks for block in "abcdef"], BLOCK, axis=1) * loadings
    periods = pd.date_range("2000-01", periods=n_periods, freq="MS")
    return pd.DataFrame(common + 0.7 * rng.standard_normal(common.shape), periods, SERIES)


def blocks_of(model):
    """The block of each factor, in order."""
    return "".join(model.loadings.abs().idxmax().str[0])


def codes(model):
    return [notice.code for notice in model.warnings]
