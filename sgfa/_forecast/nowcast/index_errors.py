"""The variance that uncertain indices add to slower series."""

import numpy as np

from sgfa._forecast.nowcast.bridge import Bridge
from sgfa._forecast.projection.gaps import last_seen
from sgfa._schema.table import Flags, Floats, Integers


def index_variances(bridge: Bridge, covariance: Floats, own: Integers, known: Flags) -> Floats:
    """Periods by series, like `known`. `covariance` is that of the indices in the periods `own`.

    A differenced series sums the indices since its last value. After `own`, its variance goes on
    growing as it last did.
    """
    result, size = np.zeros(known.shape), len(bridge.slopes)
    if not len(own):
        return result
    blocks = covariance.reshape(len(own), size, len(own), size)
    between = np.einsum("satj,aj->jst", blocks @ bridge.slopes, bridge.slopes)
    since = np.where(bridge.differenced > 0, last_seen(known)[own], own[:, None] - 1)
    summed = (own > since.T[..., None]) & (own <= own[:, None])
    result[own] = np.einsum("jts,jts->tj", summed @ between, summed * 1.0)
    growth = bridge.differenced * np.maximum(
        result[own[-1]] - result[own[-2:][0]], between[:, -1, -1]
    )
    result[own[-1] :] = result[own[-1]] + np.arange(len(result) - own[-1])[:, None] * growth
    return np.where(known, 0.0, result.clip(0))
