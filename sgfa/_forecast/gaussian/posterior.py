"""The distribution of a window's unknown cells, given its known ones.

With e = B y and Σ = ΛᵀΛ + D, the unknown cells have precision N = BᵀΣ⁻¹B on those cells. That is
Q + E M Eᵀ, where Q has a block for each series, and E has a few columns for each period: the cells'
effects on the common shocks, on the factors, and on the series that the factors drive. So
Woodbury's identity leaves no solve in the dimension of the series.
"""

import numpy as np

from sgfa._forecast.gaussian.short_run import ShortRun, toeplitz
from sgfa._schema.table import Flags, Floats


class Posterior:
    """Its arrays of cells cover the window, and are zero in the known cells."""

    def __init__(self, model: ShortRun, unknown: Flags) -> None:
        self.model, self.unknown = model, unknown
        n, columns = len(unknown), np.flatnonzero(unknown.any(axis=0))
        self._columns, mask = columns, unknown.T[columns]
        if not len(columns):
            return
        noise = model.noise[columns]
        own, signal = (
            toeplitz(w[:, columns], n, n) * mask[:, None] for w in (model.own, model.signal)
        )
        # Identity rows for the known cells keep every block invertible.
        blocks = own.swapaxes(1, 2) @ own + np.eye(n) * ~mask[:, None]
        self._inverse = np.linalg.inv(blocks) * (noise[:, None] * mask)[:, None]
        effects = np.vstack([model.shock_loadings, model.on_factors])[:, columns] / noise
        # E is a row of Kronecker products: one in time for each series, and one in these weights.
        self._weights = [effects.T, model.scorer[:, columns].T]
        self._spreads = [self._inverse @ x.swapaxes(1, 2) for x in (own, signal)]
        inner = np.block(
            [
                [
                    _sum_products(x @ spread, a, b)
                    for spread, b in zip(self._spreads, self._weights, strict=True)
                ]
                for x, a in zip((own, signal), self._weights, strict=True)
            ]
        )
        middle = _middle(model, n)
        self._core = np.linalg.solve(np.eye(len(middle)) + middle @ inner, middle)
        self._split = n * len(effects)

    def mean(self, shocks: Floats) -> Floats:
        """The change in the unknown cells of a path that has these shocks."""
        return -self.covariance_times(
            self.model.pull_back(self.model.weigh(shocks), len(self.unknown))
        )

    def covariance_times(self, weights: Floats) -> Floats:
        """N⁻¹ weights."""
        if not (weights.size and len(self._columns)):
            return np.zeros_like(weights)
        lead, n = weights.shape[:-2], len(self.unknown)
        x = weights.reshape(-1, *self.unknown.shape)[..., self._columns].T  # series, period, batch
        result, batch = self._inverse @ x, x.shape[2]
        parts = [
            np.tensordot(a, spread.swapaxes(1, 2) @ x, (0, 0))
            .swapaxes(0, 1)
            .reshape(n * a.shape[1], batch)
            for spread, a in zip(self._spreads, self._weights, strict=True)
        ]
        solved = np.split(self._core @ np.vstack(parts), [self._split])
        for spread, a, part in zip(self._spreads, self._weights, solved, strict=True):
            result -= spread @ np.tensordot(a, part.reshape(n, a.shape[1], batch), (1, 1))
        full = np.zeros((batch, *self.unknown.shape))
        full[..., self._columns] = result.T
        return full.reshape(*lead, *self.unknown.shape)

    def variances(self) -> Floats:
        if not len(self._columns):
            return np.zeros(self.unknown.shape)
        n = len(self.unknown)
        result = np.einsum("jtt->jt", self._inverse).copy()
        spans = slice(self._split), slice(self._split, None)
        for left, a, rows in zip(self._spreads, self._weights, spans, strict=True):
            for right, b, columns in zip(self._spreads, self._weights, spans, strict=True):
                part = self._core[rows, columns].reshape(n, a.shape[1], n, b.shape[1])
                core = part.transpose(1, 3, 0, 2).reshape(a.shape[1] * b.shape[1], n * n)
                result -= np.einsum(
                    "jts,jts->jt", left @ (_pairs(a, b) @ core).reshape(-1, n, n), right
                )
        full = np.zeros(self.unknown.shape)
        full[:, self._columns] = result.T.clip(0)
        return full

    def score(self, shocks: Floats, n: int) -> Floats:
        """The slope of ½ eᵀΣ⁻¹e in the last n periods' cells, once the unknown ones are at their
        mean. The shocks are the window's."""
        settled = shocks + self.model.shocks(self.mean(shocks), len(self.unknown))
        return self.model.pull_back(self.model.weigh(settled), n)

    def known_precision_times(self, cells: Floats) -> Floats:
        """The precision of the known cells alone, times `cells`, which end with the window."""
        return self.score(self.model.shocks(cells, len(self.unknown)), cells.shape[-2])


def _middle(model: ShortRun, n: int) -> Floats:
    """M. For v = the cells' effect on their own series' shocks, E gives (ΛD⁻¹v, GD⁻¹v, z), with
    G = `on_factors`. Then e = v − Gᵀ F z, and eᵀΣ⁻¹e − vᵀD⁻¹v is quadratic in those three."""
    k, q, eye = len(model.shock_loadings), len(model.on_factors), np.eye(n)
    posterior, scaled = model.shock_posterior, model.on_factors / model.noise
    cross = model.shock_loadings @ scaled.T
    first = np.zeros((k + q, k + q))
    first[:k, :k] = -posterior
    filters = model.filter_matrix(n)
    by_period = filters.reshape(n, q, filters.shape[1])
    mixed = (np.vstack([posterior @ cross, -np.eye(q)]) @ by_period).reshape(
        n * (k + q), filters.shape[1]
    )
    last = (scaled @ model.on_factors.T - cross.T @ posterior @ cross) @ by_period
    return np.block(
        [[np.kron(eye, first), mixed], [mixed.T, filters.T @ last.reshape(filters.shape)]]
    )


def _sum_products(times: Floats, a: Floats, b: Floats) -> Floats:
    """Σ_j times_j ⊗ a_j b_jᵀ."""
    p, n, _ = times.shape
    total = (times.reshape(p, n * n).T @ _pairs(a, b)).reshape(n, n, a.shape[1], b.shape[1])
    return total.swapaxes(1, 2).reshape(n * a.shape[1], n * b.shape[1])


def _pairs(a: Floats, b: Floats) -> Floats:
    return (a[:, :, None] * b[:, None]).reshape(len(a), a.shape[1] * b.shape[1])
