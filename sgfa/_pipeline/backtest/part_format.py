"""What one part of a backtest hands on, and its form in a store."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sgfa._pipeline.stored_arrays import open_arrays, store_arrays
from sgfa._schema.table import Floats, Integers

_FORMAT = 2


class Part(NamedTuple):
    """A first axis runs over the forecaster, then the baselines. Format 1 lacks the last three."""

    errors: NDArray[np.float32]  # by origin, horizon and series, in standard deviations
    inside: Integers  # by horizon and level: the outcomes within the interval
    forecasts: Floats  # one step ahead, by origin and series
    n_factors: int
    converged: bool
    # In input units, by horizon from 0, which is the nowcast:
    scaled_errors: Floats | None = None  # the sums of absolute scaled errors, by series
    scaled_counts: Floats | None = None
    scaled_inside: Integers | None = None  # by level

    def to_bytes(self) -> bytes:
        return store_arrays(self._asdict(), _FORMAT)

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        return cls(**open_arrays(stored, _FORMAT))
