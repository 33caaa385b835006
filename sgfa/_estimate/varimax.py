"""The ADMM's starting point."""

import numpy as np

from sgfa._schema.table import Floats

_TOLERANCE = 1e-5
_MAX_ITERATIONS = 1000


def varimax(basis: Floats) -> Floats:
    """Rotate the rows of `basis` (factors by series) by varimax, and put the sparsest first.

    Kaiser's normalisation gives each series unit length; one with no length is left out.
    """
    length = np.sqrt((basis**2).sum(axis=0))
    unit = basis / np.where(length > 1e-10 * length.max(), length, np.inf)
    rotation, criterion = np.eye(len(basis)), 0.0
    for _ in range(_MAX_ITERATIONS):
        turned = rotation @ unit
        squares = turned * turned
        squares -= squares.sum(axis=1, keepdims=True) / basis.shape[1]
        left, values, right = np.linalg.svd((turned * squares) @ unit.T)
        if values.sum() < 1e-12 * basis.shape[1]:  # a flat criterion gives no direction
            break
        rotation, before, criterion = left @ right, criterion, values.sum()
        if criterion < before * (1 + _TOLERANCE):
            break
    rotated: Floats = rotation @ basis
    return rotated[np.argsort(np.abs(rotated).sum(axis=1), kind="stable")]
