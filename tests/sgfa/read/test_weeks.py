"""The week that the data keep."""

import numpy as np
import pandas as pd
import pytest

from sgfa._schema.calendar import Calendar
from tests.sgfa.read.samples import guesses, read


def days_of(week, start="2021-01-03", periods=60):
    return pd.bdate_range(start, periods=periods, freq="C", weekmask=week)


def frame(days):
    return pd.DataFrame({"a": np.arange(len(days)) + 0.5}, days)


def labels(days):
    return days.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize("week", ["1111110", "1111001", "1110011", "1111011", "1111000"])
@pytest.mark.parametrize("start", ["2021-01-03", "1965-03-01"])
def test_forecasts_fall_on_the_days_of_the_week_that_the_data_keep(week, start):
    days = days_of(week, start, 70).delete([11, 52])
    panel = read(frame(days[:-10]))
    calendar = Calendar.from_json(panel.calendar.to_json())
    assert panel.periods + calendar.following(panel.periods[-1], 10) == labels(days)
    assert read(frame(days[-10:-9]), calendar=calendar).periods == labels(days[-10:-9])


@pytest.mark.parametrize("earlier", ["1111110", "1111001"])
def test_days_of_an_earlier_week_stay_periods(earlier):
    days = days_of(earlier, periods=12 * earlier.count("1")).append(
        days_of("1111100", "2021-03-29", 130)
    )
    panel = read(frame(days[:-10]).to_csv())
    calendar = panel.calendar
    assert panel.periods + calendar.following(panel.periods[-1], 10) == labels(days)
    assert (np.diff([calendar.position(period) for period in panel.periods]) > 0).all()
    assert read(frame(days), calendar=calendar).periods == labels(days)


def test_days_that_are_missing_at_random_leave_a_panel_daily():
    days, rng = pd.date_range("2021-01-01", periods=200), np.random.default_rng(0)
    found = {read(frame(days[rng.random(200) > 0.2])).calendar.frequency for _ in range(30)}
    assert found == {"daily"}


@pytest.mark.parametrize("week", ["1111100", "1111001"])
def test_closed_days_that_are_listed_blank_are_left_out(week):
    days = days_of(week)
    listed = frame(days).asfreq("D")
    long = listed.rename_axis("date").assign(b=listed.a).melt(ignore_index=False)
    for source in (listed, listed.to_csv(na_rep="."), long):
        panel = read(source)
        assert (panel.periods, panel.calendar.week) == (labels(days), week)
        assert "closed_days" in guesses(panel)
    assert read(listed[-4:], calendar=panel.calendar).periods[-1] == labels(days)[-1]
    assert len(read(listed, frequency="daily").periods) == len(listed)
