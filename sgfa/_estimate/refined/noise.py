"""The noise that series share, as the first fit's residuals show it."""

import numpy as np

from sgfa._estimate.spectrum import Spectrum
from sgfa._schema.table import Flags, Floats

_MOST_SHARED = 12
_MARGIN = 1.2  # over the largest eigenvalue that independent noise would give


def shared_noise(sample: Floats, blank: Flags, factors: Floats, loadings: Floats) -> Floats:
    """Periods by shared noises: the residuals' components that stand clear of the bulk."""
    residuals = factors @ loadings
    np.subtract(sample, residuals, out=residuals)
    residuals[blank] = 0.0
    length = np.sqrt(np.einsum("tj,tj->j", residuals, residuals))
    residuals /= np.maximum(length, 1e-6 * np.sqrt(len(sample)))
    n, p = len(sample) - len(loadings), sample.shape[1] - len(loadings)
    most = min(_MOST_SHARED, n // 5, p // 5)
    spectrum = Spectrum(residuals)
    values, scores = spectrum.principal_components(most + 1)
    count, left = 0, spectrum.sum_of_squares
    while count < min(most, len(values)):
        rows, columns = n - count, p - count
        edge = left * (rows**-0.5 + columns**-0.5) ** 2  # Marchenko and Pastur's
        if values[count] <= max(_MARGIN * edge, 1e-6):
            break
        left -= values[count]
        count += 1
    return scores[:, :count]
