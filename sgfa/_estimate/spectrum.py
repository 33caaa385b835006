"""The eigenproblems of a centred panel X, solved in its shorter dimension."""

import functools

import numpy as np
from scipy.linalg import eigh

from sgfa._schema.table import Floats


class Spectrum:
    """With more series than periods, X = U D Vᵀ is replaced by its coordinates U D, which come from
    the n×n matrix XXᵀ. No p×p matrix is formed then."""

    def __init__(self, sample: Floats) -> None:
        self.sample = sample
        self.wide = sample.shape[1] > sample.shape[0]
        self.gram: Floats = sample @ sample.T if self.wide else sample.T @ sample
        self.sum_of_squares = float(np.trace(self.gram))

    @functools.cached_property
    def _coordinates(self) -> Floats:
        if not self.wide:
            return self.sample
        values, vectors = _leading(self.gram, len(self.gram))
        real = values > 1e-15 * values[0]
        return np.asarray(vectors[:, real] * np.sqrt(values[real]))

    def principal_components(self, count: int) -> tuple[Floats, Floats]:
        """The leading eigenvalues of XᵀX, and the scores, periods by components."""
        if self.wide:
            scores = self._coordinates[:, :count]
            return (scores**2).sum(axis=0), scores
        values, vectors = _leading(self.gram, count)
        return values, self.sample @ vectors

    def autocovariance_eigen(
        self, lags: int, count: int, without: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The leading eigenpairs of M = Σ_h C(h) C(h)ᵀ, with the vectors in working coordinates.

        C(h) = 1/(n−h) Σ x_{t+h} x_tᵀ has the later period on the left. `without` is periods by
        variates, which are first regressed out of every series.
        """
        y = self._coordinates
        if without is not None:
            span = np.linalg.qr(without)[0]
            y = y - span @ (span.T @ y)
        m = np.zeros((y.shape[1], y.shape[1]))
        for h in range(1, lags + 1):
            c = y[h:].T @ y[:-h] / (len(y) - h)
            m += c @ c.T
        return _leading(m, count)

    def in_series(self, vectors: Floats) -> Floats:
        """Turn columns in working coordinates into orthonormal rows over the series."""
        if self.wide:
            y = self._coordinates
            turned = (y @ (vectors / (y**2).sum(axis=0)[:, None])).T @ self.sample
            vectors = np.linalg.qr(turned.T)[0]
        return np.ascontiguousarray(vectors.T)

    def explained(self, rows: Floats) -> Floats:
        """‖X s‖² for each row s."""
        if self.wide:
            scores = rows @ self.sample.T
            return np.asarray(np.einsum("kt,kt->k", scores, scores))
        return np.asarray(np.einsum("kj,kj->k", rows @ self.gram, rows))


def _leading(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    size = len(matrix)
    if 4 * count < size:
        values, vectors = eigh(matrix, subset_by_index=(size - count, size - 1), check_finite=False)
    if 4 * count >= size or len(values) < count:  # the subset solver can miss tied eigenvalues
        values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1][:count], 0.0), vectors[:, ::-1][:, :count]
