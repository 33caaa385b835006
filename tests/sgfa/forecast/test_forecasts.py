import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sgfa

PANEL = sgfa.simulate(1, 36, 150)


def test_var_is_a_first_order_autoregression_mapped_through_the_loadings():
    model = sgfa.fit(PANEL.data, PANEL.groups, forecaster="var")
    z = model.factors.to_numpy()
    coefficients = np.linalg.lstsq(np.c_[np.ones(149), z[:-1]], z[1:])[0]
    future = [z[-1]]
    for _ in range(5):
        future.append(np.r_[1, future[-1]] @ coefficients)
    forecast = model.forecast(5)
    assert_allclose(forecast.factors, future[1:], atol=1e-9)
    expected = forecast.factors @ model.loadings.T * PANEL.data.std() + PANEL.data.mean()
    assert_allclose(forecast.mean, expected, atol=1e-9)
    assert [*forecast.mean.index] == [*pd.date_range("2012-07", periods=5, freq="MS")]


def test_combined_uses_a_series_own_past():
    wave = np.sin(np.arange(156) * 1.3) + np.random.default_rng(0).normal(0, 0.02, 156)
    data = PANEL.data.assign(wave=wave[:150])
    assert_allclose(sgfa.fit(data, n_factors=3).forecast(6).mean["wave"], wave[150:], atol=0.1)


@pytest.mark.parametrize("forecaster", ["combined", "var"])
@pytest.mark.parametrize("code", [1, 2, 5])
def test_intervals_cover_outcomes_in_input_units(code, forecaster):
    hits = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x = rng.standard_normal((306, 1)) * rng.uniform(0.2, 0.6, 30) + rng.standard_normal(
            (306, 30)
        )
        for t in range(1, 306):
            x[t] += 0.4 * (forecaster == "combined") * x[t - 1]
        data = {1: x, 2: x.cumsum(axis=0), 5: np.exp(x.cumsum(axis=0) / 10)}[code]
        options = {"transforms": code, "forecaster": forecaster, "method": "eigen", "n_factors": 1}
        bands = sgfa.fit(data[:300], **options).forecast(6).intervals
        hits.append([(b.lower <= data[300:]) & (data[300:] <= b.upper) for b in bands])
    assert_allclose(np.mean(hits, axis=(0, 2, 3)), [0.8, 0.95], atol=0.04)


def test_intervals_are_nested_and_widen_for_levels():
    levels = 100 * np.exp(PANEL.data.cumsum() / 500)
    forecast = sgfa.fit(levels, transforms=5).forecast(12, levels=[50, 99.9])
    inner, outer = forecast.intervals
    edges = [outer.lower, inner.lower, forecast.mean, inner.upper, outer.upper]
    assert (np.diff([0 * outer.lower, *edges], axis=0) > 0).all()
    assert (np.diff(np.log(inner.upper / inner.lower), axis=0) > 0).all()


@pytest.mark.parametrize("forecaster", ["combined", "var"])
@pytest.mark.parametrize(
    "data",
    [
        PANEL.data.cumsum().cumsum(),
        PANEL.data.mul(1.03 ** np.arange(150), axis=0),
        PANEL.data[:12],
        PANEL.data.mask(np.random.default_rng(0).random((150, 36)) < 0.6),
    ],
    ids=["unit roots", "explosive", "short", "mostly blank"],
)
def test_forecasts_stay_bounded(data, forecaster):
    mean = sgfa.fit(data, n_factors=2, forecaster=forecaster).forecast(60).mean
    assert (np.abs(mean - data.mean()) < 30 * data.std()).all(axis=None)


def test_a_crash_in_some_series_does_not_carry_off_the_others():
    crashed = PANEL.data.copy()
    crashed.iloc[-1, :6] -= 100 * PANEL.data.std()[:6]
    calm, shaken = (sgfa.fit(d, n_factors=3).forecast().mean for d in (PANEL.data, crashed))
    assert (np.abs(shaken - calm) / PANEL.data.std()).iloc[0, 6:].max() < 3


def test_the_ragged_edge_is_nowcast_from_the_other_series():
    ragged = PANEL.data.copy()
    ragged.iloc[-3:, ::3] = np.nan
    model = sgfa.fit(ragged, PANEL.groups)
    truth = PANEL.data[-3:]
    assert [*model.nowcast.index] == [*truth.index]
    assert_allclose(model.nowcast.iloc[:, 1::3], truth.iloc[:, 1::3], rtol=0)
    error, stale = (guess - truth for guess in (model.nowcast, PANEL.data.iloc[-4]))
    assert (error.iloc[:, ::3] ** 2).mean(axis=None) < (stale.iloc[:, ::3] ** 2).mean(axis=None) / 2
    assert sgfa.fit(PANEL.data).nowcast is None


@pytest.mark.parametrize("values", [0, 1, 2])
def test_a_nearly_empty_last_row_is_like_looking_one_period_further(values):
    ragged = PANEL.data.copy()
    ragged.iloc[-1, values:] = np.nan
    found = sgfa.fit(ragged, n_factors=3).forecast(1).mean
    further = sgfa.fit(PANEL.data[:-1], n_factors=3).forecast(2).mean[1:]
    assert found.index.equals(further.index)
    assert (np.abs(found - further) / PANEL.data.std()).max(axis=None) < 0.6


def test_fred_md_as_published(shared):
    folder = shared / "data" / "as_published"
    model = sgfa.fit(folder / "fred_md_2026-02.csv", folder / "fred_md_appendix.csv")
    february = model.forecast().mean.loc["2026-02-01"]
    assert february["UNRATE"] == pytest.approx(4.3, abs=0.1)
    assert february["CPIAUCSL"] == pytest.approx(327, abs=0.7)
    data = sgfa.read_table(folder / "fred_md_2026-02.csv")
    blank = data.iloc[-1].isna()
    assert blank.sum() == 33
    change = (model.nowcast.loc["2026-01-01"] - data.ffill().iloc[-1]) / data.diff()[-120:].std()
    assert (change[blank].abs() < 6).all()
