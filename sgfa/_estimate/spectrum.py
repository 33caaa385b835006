"""The eigenproblems of a centred panel X, solved in its shorter dimension."""

import contextlib
import functools

import numpy as np
from scipy.linalg import eigh, solve_triangular
from scipy.linalg.lapack import dpstrf

from sgfa._compute.products import cross_product
from sgfa._compute.thread_pool import ThreadPool
from sgfa._schema.table import Floats, Integers

_STAGE = "finding the factor space"
_ITERATIVE_FROM = 1000  # the size at which Lanczos beats a full reduction to tridiagonal form


class Spectrum:
    """With more series than periods, X = L Vᵀ is replaced by its coordinates L in an orthonormal
    basis V: the pivoted Cholesky factor of the n×n matrix XXᵀ. No p×p matrix is formed then."""

    def __init__(self, sample: Floats, pool: ThreadPool) -> None:
        self.sample = sample
        self._crew = pool.during(0, 0)
        self.wide = sample.shape[1] > sample.shape[0]
        self.gram = self._square(sample.T if self.wide else sample)
        self.sum_of_squares = float(np.trace(self.gram))
        self._components: tuple[Floats, Floats] = np.empty(0), np.empty((len(self.gram), 0))

    @functools.cached_property
    def _cholesky(self) -> tuple[Floats, Integers]:
        """L, and the periods whose rows of it form a triangle."""
        factor, order, rank, _ = dpstrf(self.gram, tol=1e-15 * self.sum_of_squares, lower=True)
        coordinates = np.empty((len(factor), rank))
        coordinates[order - 1] = np.tril(factor[:, :rank])
        return coordinates, order[:rank] - 1

    def principal_components(self, count: int) -> tuple[Floats, Floats]:
        """The leading eigenvalues of XᵀX, and the scores, periods by components."""
        if count > len(self._components[0]):
            self._components = _leading(self.gram, count)
        values, vectors = (part[..., :count] for part in self._components)
        return values, vectors * np.sqrt(values) if self.wide else self.sample @ vectors

    def autocovariance_eigen(
        self, lags: int, count: int, without: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The leading eigenpairs of M = Σ_h C(h) C(h)ᵀ, with the vectors in working coordinates.

        C(h) = 1/(n−h) Σ x_{t+h} x_tᵀ has the later period on the left. `without` is periods by
        variates, which are first regressed out of every series.
        """
        y = self._cholesky[0] if self.wide else self.sample
        if without is not None:
            span = np.linalg.qr(without)[0]
            y = y - span @ (span.T @ y)
        m = np.zeros((y.shape[1], y.shape[1]))
        for h in range(1, lags + 1):
            m += self._square(cross_product(y[:-h], y[h:], self._crew, _STAGE)) / (len(y) - h) ** 2
        return _leading(m, count)

    def in_series(self, vectors: Floats) -> Floats:
        """Turn columns in working coordinates into orthonormal rows over the series."""
        if self.wide:
            coordinates, pivots = self._cholesky
            weights = np.zeros((len(self.sample), vectors.shape[1]))
            weights[pivots] = solve_triangular(coordinates[pivots], vectors, lower=True, trans="T")
            vectors = np.linalg.qr((weights.T @ self.sample).T)[0]
        return np.ascontiguousarray(vectors.T)

    def explained(self, rows: Floats) -> Floats:
        """‖X s‖² for each row s."""
        if self.wide:
            scores = rows @ self.sample.T
            return np.asarray(np.einsum("kt,kt->k", scores, scores))
        return np.asarray(np.einsum("kj,kj->k", rows @ self.gram, rows))

    def _square(self, a: Floats) -> Floats:
        return cross_product(a, a, self._crew, _STAGE)


def _leading(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    size = len(matrix)
    values = vectors = np.empty(0)
    if size >= max(_ITERATIVE_FROM, 20 * count):
        from scipy.sparse.linalg import ArpackError, eigsh  # slow to import, and seldom needed

        with contextlib.suppress(ArpackError):
            start = np.random.default_rng(0).standard_normal(size)
            values, vectors = eigsh(matrix, count, which="LA", v0=start, maxiter=100, tol=1e-12)
    if len(values) < count and 4 * count < size:
        values, vectors = eigh(matrix, subset_by_index=(size - count, size - 1), check_finite=False)
    if len(values) < count:  # the subset solver can miss tied eigenvalues
        values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1][:count], 0.0), vectors[:, ::-1][:, :count]
