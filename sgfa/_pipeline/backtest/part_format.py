"""What one part of a backtest hands on, and its form in a store."""

import io
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sgfa._errors import SgfaError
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
        buffer = io.BytesIO()
        np.savez(buffer, format=_FORMAT, allow_pickle=False, **self._asdict())
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
            if arrays["format"] > _FORMAT:
                message = f"A part was stored in format {arrays['format']}. Upgrade the workers."
                raise SgfaError("unknown_format", message)
            return cls(*(arrays[name][()] for name in cls._fields if name in arrays))
