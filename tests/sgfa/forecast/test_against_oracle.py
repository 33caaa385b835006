"""Nowcasts, news and scenarios are those of a dense Gaussian model.

The dense model's equations are measured from outside, by moving one past value at a time in
complete data, where nothing is conditioned on.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sgfa
from sgfa._forecast.gaussian.coupling import Coupling, Link
from sgfa._forecast.gaussian.posterior import Posterior
from sgfa._forecast.gaussian.short_run import ShortRun
from sgfa._pipeline.predictors import restore_predictor
from tests.sgfa.forecast import oracle
from tests.sgfa.forecast.panels import one_factor

N, P = 3, 6
WHOLE = one_factor(203, P, seed=3)
WHOLE.iloc[:, 3:] = WHOLE.iloc[:, 3:].cumsum() - 100  # half stationary, and none that has a log
PAST, NEXT = WHOLE[:-N], WHOLE[-N:]


@pytest.fixture(scope="module")
def model():
    return sgfa.fit(PAST, n_factors=1)


@pytest.fixture(scope="module")
def dense(model):
    """The mean and the covariance of the next N periods."""

    def step(data):
        return model.forecast(1, data=data).mean

    lags, usual = np.zeros((N, P, P)), step(PAST)
    for lag, j in np.ndindex(N, P):
        moved = PAST.copy()
        moved.iloc[-1 - lag, j] += 1e-3
        lags[lag, :, j] = (step(moved) - usual).iloc[0] / 1e-3
    assert np.abs(lags[0] - np.diag(np.diag(lags[0]))).max() > 0.01  # the factors count
    path = PAST
    for _ in range(N):
        path = pd.concat([path, step(path)])
    projection = restore_predictor(model._result).model.blocks[0].projection
    (loadings, noise), unit = projection.shocks, projection.profiles.unit
    shocks = (loadings.T @ loadings + np.diag(noise)) * np.outer(unit, unit)
    return path[-N:].to_numpy().ravel(), oracle.path_covariance(lags, shocks, N)


def some(dense, cells):
    """Values near the mean, so that none is clipped, in the cells that are marked with x."""
    values = 0.8 * dense[0].reshape(N, P) + 0.2 * NEXT
    return values.where(np.array([[mark == "x" for mark in row] for row in cells.split()]))


def expected(dense, table):
    return [x.reshape(N, P) for x in oracle.condition(*dense, table.to_numpy().ravel())]


@pytest.mark.parametrize("cells", ["xxxxx. xx.x.. x.....", ".x..x. ...... x.x..x"])
def test_nowcasts(model, dense, cells):
    ragged = some(dense, cells)
    assert_allclose(model.forecast(data=ragged).nowcast, expected(dense, ragged)[0], atol=1e-6)


def test_news(model, dense):
    old, new = some(dense, "xxxx.. x..... .x...."), some(dense, "xxxxx. x.xx.. .x..x.")
    new.iloc[0, 1] += 0.2
    news = model.news(new, "s5", period=NEXT.index[-1], since=old)
    assert news.before == pytest.approx(expected(dense, old)[0][-1, 5], abs=1e-6)
    assert news.after == pytest.approx(expected(dense, new)[0][-1, 5], abs=1e-6)

    def slopes(table):
        known, found = table.notna().to_numpy().ravel(), np.zeros(N * P)
        found[known] = oracle.gain(dense[1], known)[-1]
        return found.reshape(N, P)

    revised = expected(dense, new.where(old.notna()))[0]
    assert news.impacts["kind"].value_counts().to_dict() == {"release": 4, "revision": 1}
    for row in news.impacts.itertuples():
        cell = NEXT.index.get_loc(pd.Timestamp(row.period)), NEXT.columns.get_loc(row.series)
        table, was = (new, revised[cell]) if row.kind == "release" else (old, old.iloc[cell])
        assert (row.expected, row.actual) == pytest.approx((was, new.iloc[cell]), abs=1e-6)
        assert row.impact == pytest.approx(slopes(table)[cell] * (row.actual - was), abs=1e-6)


def test_scenarios(model, dense):
    plain, fixed = model.forecast(N), some(dense, "x..... ...x.. x....x")
    found = model.forecast(N, scenario=fixed)
    mean, variances = oracle.condition(
        plain.mean.to_numpy().ravel(), dense[1], fixed.to_numpy().ravel()
    )
    assert_allclose(found.mean.to_numpy().ravel(), mean, atol=1e-6)
    now, was = ((f.intervals[0].upper - f.mean).to_numpy().ravel() for f in (found, plain))
    assert_allclose((now / was) ** 2, variances / np.diag(dense[1]), atol=1e-6)


def random_model(rng, n, p, r):
    """The low-rank form, and its dense covariance."""
    own, signal = rng.normal(0, 0.3, (2, n + 1, p))
    own[0], filters = 1.0, rng.normal(0, 0.5, (2, n + 1)) * (np.arange(n + 1) > 0)
    scorer, on_factors = rng.normal(0, 0.5, (r, p)), rng.normal(0, 0.5, (2 * r, p))
    loadings, noise = rng.normal(size=(r, p)), rng.uniform(0.5, 2, p)
    lags = np.array([-np.diag(weights) for weights in own[1:]])
    for f, first, second in np.ndindex(2, n + 1, n + 1):
        if 0 < first + second <= n:
            through = on_factors[f * r : (f + 1) * r].T @ scorer * signal[second]
            lags[first + second - 1] += filters[f, first] * through
    covariance = oracle.path_covariance(lags, loadings.T @ loadings + np.diag(noise), n)
    return ShortRun(own, signal, scorer, filters, on_factors, loadings, noise), covariance


@pytest.mark.parametrize("seed", range(5))
def test_conditioning_on_slower_series_too(seed):
    rng = np.random.default_rng(seed)
    (quick, quick_covariance), (slow, slow_covariance) = (
        random_model(rng, *sizes) for sizes in [(6, 5, seed % 3), (2, 3, 1)]
    )
    reads, effects = rng.normal(size=(4, 6, 5)), rng.normal(size=(4, 2, 3))
    both = np.eye(36)
    both[30:, :30] = effects.reshape(4, 6).T @ reads.reshape(4, 30)
    apart = np.block([[quick_covariance, np.zeros((30, 6))], [np.zeros((6, 30)), slow_covariance]])
    unknown = rng.random(36) < 0.5
    values = np.where(unknown, 0.0, rng.normal(size=36))
    mean, variances = oracle.condition(
        np.zeros(36), both @ apart @ both.T, np.where(unknown, np.nan, values)
    )

    link = Link(Posterior(slow, unknown[30:].reshape(2, 3)), reads, effects)
    coupling = Coupling(Posterior(quick, unknown[:30].reshape(6, 5)), [link])
    left = (values[30:] - both[30:, :30] @ values[:30]).reshape(2, 3)
    change = coupling.mean(quick.shocks(values[:30].reshape(6, 5), 6), [slow.shocks(left, 2)])
    assert_allclose(values[:30] + change.ravel(), mean[:30], atol=1e-8)
    assert_allclose(coupling.variances().ravel(), variances[:30], atol=1e-8)


@pytest.mark.parametrize("n_factors", [0, 2])
def test_the_covariance_of_sums_of_future_cells(n_factors):
    rng = np.random.default_rng(0)
    model, covariance = random_model(rng, 6, 5, n_factors)
    weights = rng.normal(size=(4, 30))
    found = model.covariance_of(model.future_weights(weights.reshape(4, 6, 5)))
    assert_allclose(found, weights @ covariance @ weights.T)
