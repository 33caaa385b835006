"""The paper's information criterion."""

import math
from typing import NamedTuple

import numpy as np

from sgfa._estimate.spectrum import Spectrum
from sgfa._schema.table import Floats, Integers


class Bic(NamedTuple):
    """log(RSS / np) + log(np) / np · nonzeros, with the RSS in units of the data."""

    spectrum: Spectrum
    unit: float

    @property
    def price(self) -> float:
        """Of one loading that is not zero."""
        return math.log(self.spectrum.sample.size) / self.spectrum.sample.size

    def __call__(self, span: Floats, nonzeros: Integers) -> Floats:
        """`span` is (fits, factors, series): an orthonormal basis of each fit's loadings."""
        cells, whole = self.spectrum.sample.size, self.spectrum.sum_of_squares
        explained = self.spectrum.explained(span.reshape(-1, span.shape[2]))
        # A subtraction leaves only rounding error when the factors explain everything.
        left = np.maximum(whole - explained.reshape(len(span), -1).sum(axis=1), 1e-12 * whole)
        return np.asarray(np.log(left / cells * self.unit**2) + self.price * nonzeros)

    def of(self, loadings: Floats) -> float:
        span = np.linalg.qr(loadings.T)[0].T
        return float(self(span[None], np.array([np.count_nonzero(loadings)]))[0])
