"""The limits within which each series is forecast."""

import numpy as np

from sgfa._schema.options import FitOptions
from sgfa._schema.table import Floats


def resolve_bounds(values: Floats, series: list[str], options: FitOptions) -> Floats:
    """The lower bounds above the upper. A series that was never negative stays so, unless named."""
    bounds = np.array([[-np.inf], [np.inf]]).repeat(len(series), axis=1)
    if options.bounds != "none":
        bounds[0, np.fmin.reduce(values) >= 0] = 0.0
    if isinstance(options.bounds, dict):
        for j, name in enumerate(series):
            if name in options.bounds:
                low, high = options.bounds[name]
                bounds[:, j] = -np.inf if low is None else low, np.inf if high is None else high
    return bounds
