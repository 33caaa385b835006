"""Backtests in the units of the input, and with publication delays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sgfa
from tests.sgfa.forecast.panels import economy, inside, with_quarterly_gdp

PLAIN = economy(96, 6)[0]
SALES = PLAIN.mul(1 + 0.3 * (PLAIN.index.month == 12), axis=0)


def test_mase_and_coverage_are_those_of_fits_at_each_origin():
    found = sgfa.backtest(SALES, origins=3, horizon=2).input_units
    errors, hits = {"sgfa": [], "naive": [], "seasonal_naive": []}, []
    for end in range(93, 96):
        forecast, actual = sgfa.fit(SALES[:end]).forecast(1), SALES.iloc[end]
        means = forecast.mean.iloc[0], SALES.iloc[end - 1], SALES.iloc[end - 12]
        for each, mean in zip(errors.values(), means, strict=True):
            each.append((mean - actual).abs() / SALES[:end].diff(12).abs().mean())
        hits.append(inside(forecast.intervals[0], actual))
    for name, each in ({"sgfa": found} | found.baselines).items():
        assert each.mase[1] == pytest.approx(np.mean(errors[name]))
    assert found.coverage.loc[1, "80"] == pytest.approx(np.mean(hits))
    assert [*found.mase_by_series.index] == [*SALES]


@pytest.mark.parametrize("options", [{}, {"refit_every": 3}, {"delays": {"s0": 2, "gdp": 1}}])
def test_seasons_scales_and_frequencies_are_learned_from_the_past_alone(options):
    data = SALES.assign(gdp=with_quarterly_gdp(96)["gdp"])
    changed = data.copy()
    changed.iloc[92:] = -np.random.default_rng(0).uniform(0, 1e4, (4, 7))
    first, second = (sgfa.backtest(x, origins=6, **options).forecasts for x in (data, changed))
    assert_array_equal(first[:3], second[:3])
    assert not np.allclose(first.iloc[3:, :6], second.iloc[3:, :6])


def test_delays_hide_what_was_not_yet_published():
    run = sgfa.backtest(PLAIN, origins=1, delays={"s0": 2}, transforms="none")
    known = PLAIN[:-1].copy()
    known.iloc[-2:, 0] = np.nan
    model = sgfa.fit(known, transforms="none")
    assert_allclose(run.forecasts, model.forecast().mean)
    assert [*run.input_units.nowcast.mase_by_series.index] == ["s0"]
    with pytest.raises(sgfa.InputError, match="'s9'"):
        sgfa.backtest(PLAIN, origins=1, delays={"s9": 1})


def test_auto_repeats_the_files_ragged_edge_and_scores_the_nowcasts():
    data = with_quarterly_gdp()
    data.iloc[-1, [0, -1]] = np.nan
    run = sgfa.backtest(data, origins=12, refit_every=12, delays="auto")
    assert run.options["delays"] == {"s0": 1, "gdp": 3}
    found = run.input_units
    assert found.nowcast.mase < 0.6 * found.baselines["naive"].nowcast.mase
