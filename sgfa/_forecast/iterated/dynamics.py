"""How the factors and the series move from one period to the next, on the standardised scale.

    z_t = drift + transition z_{t−1} + η_t
    x_t = intercept + on_factorsᵀ z_{t−1} + Σ_l on_lags_l x_{t−l} + responseᵀ η_t + u_t

Every forecaster has this form, and differs only in which regressions it may weigh.
"""

from typing import NamedTuple

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._forecast.factor_scores import scorer_of
from sgfa._forecast.iterated import regressions
from sgfa._forecast.iterated.regressions import MOST_LAGS, MOST_RADIUS, Design, Equations
from sgfa._schema.table import Flags, Floats, Integers

# The most own lags, and the regressions that are weighed. The baselines get no loadings.
RECIPES = {
    "combined": (
        MOST_LAGS,
        [regressions.VAR, regressions.FACTORS, regressions.OWN, regressions.BOTH],
    ),
    "var": (0, [regressions.VAR]),
    "ar": (4, [regressions.OWN]),
    "mean": (0, [regressions.FACTORS]),
}
BASELINES = ("mean", "ar")
_CELLS_PER_TASK = 20_000
_CLIP_DEVIATIONS = 5.0  # a crash in a few series says little of the next period
_UNBOUNDED = 1e300


class Dynamics(NamedTuple):
    drift: Floats
    transition: Floats
    shock_covariance: Floats  # of η
    factor_covariance: Floats
    # The last axis of each array below runs over the series.
    loadings: Floats
    scorer: Floats  # z = scorer x
    weight: Floats  # 0 for a copy of another series, else 1
    clip_bound: Floats  # the most that a value counts for in the factors that are carried forward
    intercept: Floats
    on_factors: Floats
    on_lags: Floats
    response: Floats
    noise: Floats  # the variance of u
    static_noise: Floats  # the variance of x − loadingsᵀ z
    variance: Floats  # of one-step errors, in the long run
    variance_inflation: Floats  # how much larger that is than errors within the sample suggest

    def with_copies(self, source: Integers, distinct: Integers) -> "Dynamics":
        """Give each copy its original's equation, and no say in the factors."""
        weight = np.zeros(len(source))
        weight[distinct] = 1.0
        wider = Dynamics(*self[:4], *(array.take(source, axis=-1) for array in self[4:]))
        return wider._replace(weight=weight, scorer=scorer_of(wider.loadings, weight))


def learn(
    sample: Floats, blank: Flags, loadings: Floats, recipe: str, pool: ThreadPool
) -> Dynamics:
    """`sample` is periods by series, centred, with its blanks estimated."""
    (n, p), r = sample.shape, len(loadings)
    scorer = scorer_of(loadings, np.ones(p))
    factors = scorer @ sample.T
    design = _fit_var(factors, *RECIPES[recipe])

    def regress(first: int) -> tuple[Floats, ...]:
        part = slice(first, first + width)
        series, gaps, q = sample[:, part].T.copy(), blank[:, part].T.copy(), loadings.T[part].copy()
        equations = regressions.regress(design, series, gaps, q)
        squares = np.where(gaps, 0.0, series - q @ factors) ** 2
        return (*equations, squares.sum(axis=1) / np.maximum((~gaps).sum(axis=1), 1))

    width = max(8, _CELLS_PER_TASK // n, p // 64)
    parts = list(pool.map(regress, range(0, p, width), "learning the forecasts"))
    *fields, static_noise = (np.concatenate(field) for field in zip(*parts, strict=True))
    equations = Equations(*fields)
    coefficients = np.ascontiguousarray(equations.coefficients.T)
    spread = np.sqrt(np.einsum("tj,tj->j", sample, sample) / n)
    return Dynamics(
        drift=design.var_coefficients[:, 0].copy(),
        transition=design.var_coefficients[:, 1:].copy(),
        shock_covariance=design.shock_scale.T @ design.shock_scale,
        factor_covariance=_covariance(factors, factors, n),
        loadings=np.ascontiguousarray(loadings),
        scorer=scorer,
        weight=np.ones(p),
        clip_bound=np.full(p, _UNBOUNDED) if recipe == "var" else _CLIP_DEVIATIONS * spread,
        intercept=coefficients[0],
        on_factors=coefficients[1 : r + 1],
        on_lags=coefficients[r + 1 :],
        response=np.ascontiguousarray(np.linalg.solve(design.shock_scale, equations.response.T)),
        noise=equations.noise,
        static_noise=np.maximum(static_noise, equations.noise),
        variance=equations.variance,
        variance_inflation=equations.variance_inflation,
    )


def _fit_var(factors: Floats, n_lags: int, candidates: list[int]) -> Design:
    """A VAR(1) with an intercept, by least squares. An explosive one is scaled back."""
    earlier, later = factors[:, :-1], factors[:, 1:]
    r, n = later.shape
    regressors = np.vstack([np.ones(n), earlier])
    inverse = np.linalg.pinv(regressors, rcond=1e-9)
    coefficients = later @ inverse
    radius = np.abs(np.linalg.eigvals(coefficients[:, 1:])).max(initial=0.0)
    if radius > MOST_RADIUS:
        coefficients[:, 1:] *= MOST_RADIUS / radius
        coefficients[:, 0] = (later - coefficients[:, 1:] @ earlier).mean(axis=1)
    fitted = coefficients @ regressors
    residuals = later - fitted
    leverage = np.einsum("kt,tk->t", regressors, inverse).clip(max=0.99)
    scale = np.linalg.cholesky(_covariance(residuals, factors, max(n - r - 1, 1)))
    return Design(
        regressors=np.ascontiguousarray(regressors),
        var_coefficients=coefficients,
        var_fitted=fitted,
        var_left_out=np.ascontiguousarray(later - residuals / (1 - leverage)),
        shocks=np.ascontiguousarray(np.linalg.solve(scale, residuals)),
        shock_scale=np.ascontiguousarray(scale.T),
        n_lags=n_lags,
        allowed=np.isin(np.arange(regressions.CANDIDATES), candidates),
    )


def _covariance(rows: Floats, factors: Floats, count: int) -> Floats:
    """Positive definite even when a factor is exactly predictable, or never moves."""
    floor = np.diag(1e-9 * (factors**2).mean(axis=1) + 1e-18)
    return np.asarray(rows @ rows.T / count + floor)
