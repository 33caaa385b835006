import numpy as np
import pandas as pd
import pytest

from sgfa._schema.calendar import Calendar
from tests.sgfa.read.samples import CLEAN, HEADER, assert_twin, down, guesses, read, refusal


def dated(labels, heading="date"):
    return f"{heading}\ta\n" + "".join(f"{label}\t{k}.5\n" for k, label in enumerate(labels))


@pytest.mark.parametrize("heading", ["date", ""])
@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m", "%Y/%m", "%Y%m", "%YM%m", "%Y.%m", "%Y:%m", "%m/%Y", "%b %Y", "%b-%y", "%B %Y"),
        *("%Y-%m-%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%b-%Y", "%b %d, %Y"),
        *("%m/%d/%y", "%Y-%m-%dT00:00:00.000Z", "%m/%d/%Y 12:00:00 AM", "%Y年%m月"),
    ],
)
def test_months_as_people_write_them(form, heading):
    for rule in ("MS", "ME"):
        dates = pd.date_range("1998-11-01", periods=30, freq=rule)
        panel = read(dated([date.strftime(form) for date in dates], heading))
        assert panel.periods == dates.strftime("%Y-%m").tolist()


@pytest.mark.parametrize(
    "form",
    ["{y} Q{q}", "{y}q{q}", "Q{q} {y}", "{q}Q{y}", "{y}-T{q}", "{y}:{q}", "{y}.{q}", "{y}{q}"],
)
def test_quarters_as_people_write_them(form):
    quarters = [(year, quarter) for year in (1989, 1990) for quarter in (1, 2, 3, 4)]
    panel = read(dated([form.format(y=y, q=q) for y, q in quarters]))
    assert panel.periods == [f"{y}-Q{q}" for y, q in quarters]


@pytest.mark.parametrize(
    ("rule", "frequency", "following"),
    [
        ("YE", "annual", "2040"),
        ("6MS", "semiannual", "2030-H1"),
        ("QE", "quarterly", "2025-Q1"),
        ("BME", "monthly", "2021-09"),
        ("W-FRI", "weekly", "2020-05-22"),
        ("2W-FRI", "weekly", "2020-10-09"),
        ("B", "business", "2020-01-29"),
        ("D", "daily", "2020-01-21"),
        ("h", "hourly", "2020-01-01T20:00:00"),
        ("15min", "minutely", "2020-01-01T05:00:00"),
    ],
)
def test_the_frequency_dates_the_forecast(rule, frequency, following):
    panel = read(dated(pd.date_range("2020-01-01", periods=20, freq=rule)))
    calendar, last = panel.calendar, panel.periods[-1]
    assert (calendar.frequency, calendar.following(last, 1)) == (frequency, [following])
    assert calendar.position(following) == calendar.position(last) + 1
    assert not panel.notices


def test_newest_first_is_sorted():
    panel = read(HEADER + "".join(down().splitlines(keepends=True)[::-1]))
    assert_twin(panel)
    assert guesses(panel) == {"periods_sorted"}


def test_a_skipped_period_is_named_and_left_blank():
    panel = read("".join(line for line in CLEAN.splitlines(True) if "2020-01" not in line))
    assert panel.periods[3] == "2020-01"
    assert np.isnan(panel.values[3]).all()
    assert "'2020-01'" in panel.notices[0].message


def test_market_holidays_are_no_blank_rows():
    days = pd.bdate_range("2020-12-14", "2021-01-15").drop(["2020-12-25", "2021-01-01"])
    panel = read(dated(days.date))
    assert panel.periods == days.strftime("%Y-%m-%d").tolist()
    assert panel.calendar.following("2021-01-15", 1) == ["2021-01-18"]
    assert guesses(panel) == {"holidays"}


def test_day_and_month_that_could_be_swapped_need_the_option():
    text = dated(["01/02/2020", "01/03/2020", "01/04/2020"])
    assert "'date_order'" in refusal(text).message
    assert read(text, date_order="dmy").periods == ["2020-02", "2020-03", "2020-04"]
    assert read(text, date_order="mdy").periods == ["2020-01-02", "2020-01-03", "2020-01-04"]


def test_a_mistyped_year_is_not_filled_with_blank_rows():
    error = refusal(CLEAN.replace("2020-03", "2200-03"))
    assert (error.code, "2200-03" in error.message) == ("sparse_periods", True)


def test_the_option_frequency_chooses_among_mixed_periods_or_ignores_them():
    text = dated(["2019", "2020", "2020 Q1", "2020 Q2", "2020 Q3"])
    assert read(text).periods == ["2020-Q1", "2020-Q2", "2020-Q3"]
    assert read(text, frequency="annual").values.ravel().tolist() == [0.5, 1.5]
    assert read(text, frequency="none").periods == [0, 1, 2, 3, 4]


def test_periods_in_several_columns():
    text = "year,month,day,a\n2020,1,30,1.5\n2020,1,31,2.5\n2020,2,1,3.5\n"
    assert read(text).periods == ["2020-01-30", "2020-01-31", "2020-02-01"]
    text = "Date,Time,a\n2020-01-31,23:00,1.5\n2020-02-01,00:00,2.5\n2020-02-01,01:00,3.5\n"
    assert read(text).periods[1:] == ["2020-02-01T00:00:00", "2020-02-01T01:00:00"]


@pytest.mark.parametrize(
    ("frequency", "label", "period"),
    [
        ("monthly", "2/1/2026", "2026-02"),
        ("monthly", "202602", "2026-02"),
        ("monthly", "2026-02-28", "2026-02"),
        ("quarterly", "6/1/2026", "2026-Q2"),
        ("annual", "2026", "2026"),
        ("business", "2026-02-02", "2026-02-02"),
        (None, "201", 201),
    ],
)
def test_one_new_row_is_labelled_by_the_models_calendar(frequency, label, period):
    calendar = Calendar(frequency=frequency)
    panel = read(f"date,a,b\n{label},1.5,\n", calendar=calendar)
    assert (panel.periods, panel.calendar, panel.series) == ([period], calendar, ["a", "b"])


def test_new_data_of_another_frequency_is_refused():
    error = refusal(dated(["2020-Q1"]), calendar=Calendar(frequency="monthly"))
    assert error.code == "frequency_mismatch"
