import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sgfa
from sgfa._prepare.transforms import NAMES, transform

BY_HAND = {
    1: lambda x: x,
    2: lambda x: x.diff(),
    3: lambda x: x.diff().diff(),
    4: np.log,
    5: lambda x: np.log(x).diff(),
    6: lambda x: np.log(x).diff().diff(),
    7: lambda x: (x / x.shift() - 1).diff(),
}
PANEL = sgfa.simulate(1, 24, 120)
LEVELS = 50 * np.exp(PANEL.data.cumsum() / 2000)


@pytest.mark.parametrize("code", BY_HAND)
def test_a_code_equals_transforming_by_hand_and_is_undone_in_the_forecast(code):
    options = {"n_factors": 2, "method": "eigen", "forecaster": "var"}
    model = sgfa.fit(LEVELS, transforms=NAMES[code - 1], **options)
    twin = sgfa.fit(BY_HAND[code](LEVELS).dropna(), **options)
    forecast = model.forecast(6)
    assert_allclose(model.loadings, twin.loadings, atol=1e-7)
    assert_allclose(model.factors, twin.factors, atol=1e-6)
    assert_allclose(forecast.transformed.mean, twin.forecast(6).mean, rtol=1e-4, atol=1e-8)
    redone = BY_HAND[code](pd.concat([LEVELS, forecast.mean])).iloc[-6:]
    assert_allclose(redone, forecast.transformed.mean, atol=1e-10)


def test_a_log_of_zero_names_the_series_and_the_period():
    data = LEVELS.copy()
    data.loc["2003-04-01", "s07"] = 0
    with pytest.raises(sgfa.InputError, match="'s07' is 0 in period 2003-04"):
        sgfa.fit(data, transforms=5)


def test_a_code_for_an_unknown_series_suggests_the_nearest():
    with pytest.raises(sgfa.InputError, match="Did you mean 's07'"):
        sgfa.fit(LEVELS, transforms={"s07x": 2})


def test_trends_are_warned_of_and_auto_removes_them():
    rng = np.random.default_rng(0)
    steady = rng.standard_normal((300, 12)) + np.sin(np.arange(300))[:, None]
    data = pd.DataFrame(steady).add_prefix("x")
    data["x0"], data["x1"] = (
        (data["x0"] + 0.5).cumsum() - 20,
        np.exp((data["x1"] + 1).cumsum() / 50),
    )
    [notice] = [w for w in sgfa.fit(data).warnings if w.code == "non_stationary"]
    assert notice.series == ["x0", "x1"]
    model = sgfa.fit(data, transforms="auto")
    assert [*model.options["transforms"].values()] == [2, 5] + [1] * 10
    assert "non_stationary" not in [w.code for w in model.warnings]


def test_stock_watson_levels_become_the_stationary_file(shared):
    folder = shared / "data" / "stock_watson"
    levels, stationary = (sgfa.read_table(folder / f) for f in ("levels.csv", "stationary.csv"))
    codes = np.array([levels.attrs["transforms"][name] for name in levels])
    found = transform(levels.to_numpy(), codes)
    assert_allclose(found[12:], stationary, rtol=1e-5, atol=1e-8)


def test_auto_takes_logs_of_an_index_and_never_of_a_rate():
    rng = np.random.default_rng(0)
    walks = rng.standard_normal((400, 12)).cumsum(axis=0)
    walks = (walks - walks.mean(axis=0)) / walks.std(axis=0)
    growth = np.exp((0.005 + 0.01 * rng.standard_normal((400, 4))).cumsum(axis=0))
    data = np.c_[6 * np.exp(0.3 * walks[:, :8]), 80 * np.exp(0.05 * walks[:, 8:]), 3 * growth]
    codes = np.array([*sgfa.fit(data, horizon=0).options["transforms"].values()])
    assert (codes[:12] <= 2).all()
    assert (codes[12:] == 5).all()


def test_auto_differences_no_seasons():
    months = np.arange(240)[:, None]
    noise = np.random.default_rng(0).standard_normal((240, 12))
    data = 100 + 30 * np.sin(2 * np.pi * (months + np.arange(12)) / 12) + noise
    data = pd.DataFrame(data, pd.date_range("2000-01", periods=240, freq="MS"))
    model = sgfa.fit(data, transforms="auto", horizon=0)
    assert (model.series["transform"] == 1).all()


@pytest.mark.parametrize("carried", [False, True])
def test_auto_takes_no_log_of_a_zero_that_the_seasons_hide(carried):
    months = np.arange(240)[:, None]
    growth = 0.02 + 0.04 * np.random.default_rng(0).standard_normal((240, 12))
    data = 100 * np.exp(growth.cumsum(axis=0)) * (1 + 0.9 * np.sin(2 * np.pi * months / 12))
    data = pd.DataFrame(data, pd.date_range("2000-01", periods=240, freq="MS"))
    previous = sgfa.fit(data, horizon=0) if carried else None
    data.iloc[9] = 0.0
    assert (sgfa.fit(data, previous=previous, horizon=0).series["transform"] < 4).all()
