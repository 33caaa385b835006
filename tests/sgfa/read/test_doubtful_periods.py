"""Periods that could pass for a series, for another frequency or for another day."""

import json

import numpy as np
import pandas as pd
import pytest

from sgfa._schema.calendar import Calendar
from tests.sgfa.read.samples import (
    HEADER,
    MONTHS,
    NAMES,
    QUARTERS,
    VALUES,
    assert_twin,
    down,
    guesses,
    read,
    refusal,
)

DATES = pd.to_datetime(MONTHS)
FRAME = pd.DataFrame(VALUES, DATES, NAMES)


def as_json(frame):
    return json.loads(frame.to_json(orient="split", date_format="iso"))


@pytest.mark.parametrize("heading", ["date", "Stichtag", ""])
@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (DATES.strftime("%m.%Y"), MONTHS),
        (DATES.strftime("%m/%y"), MONTHS),
        (DATES.strftime("%m%Y"), MONTHS),
        (DATES.strftime("%d%m%Y"), MONTHS),
        ([f"{date.year}.{date.month}" for date in DATES], MONTHS),
        ([f"{quarter[-1]}.{quarter[:4]}" for quarter in QUARTERS], QUARTERS),
        (
            [f"{span} 2019" for span in ("Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec")]
            + ["Jan-Mar 2020", "Apr-Jun 2020"],
            QUARTERS,
        ),
    ],
)
def test_dates_that_look_like_numbers_or_spans(labels, periods, heading):
    assert_twin(read(HEADER.replace("date", heading) + down(labels)), periods)


def test_month_dot_year_beside_decimal_commas():
    text = FRAME.set_axis(DATES.strftime("%m.%Y")).to_csv(sep=";", decimal=",", index_label="Monat")
    assert_twin(read(text))
    assert_twin(read(text, date_column="Monat"))


def test_an_exchange_rate_is_no_month_and_year():
    assert read("eur,b\n1.2010,1\n1.2011,2\n1.2012,4\n").series == ["eur", "b"]


def test_a_series_named_like_a_date_is_reported():
    panel = read("date,b\n3.25,1\n1.75,2\n2.5,4\n")
    assert (panel.series, guesses(panel)) == (["date", "b"], {"possible_date_column"})


def test_fiscal_years_that_could_be_months():
    panel = read(HEADER + down([f"{year}-{year - 1999:02}" for year in range(2004, 2010)]))
    assert_twin(panel, [str(year) for year in range(2004, 2010)])


@pytest.mark.parametrize("rule", ["D", "B", "W-MON", "MS", "ME", "QS", "YS"])
@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "Europe/London", "Asia/Tokyo", "Pacific/Auckland", "America/Chicago"]
)
def test_local_midnights_sent_in_utc_keep_their_day(zone, rule):
    frame = pd.DataFrame({"a": 0.5}, pd.date_range("2021-03-15", periods=30, freq=rule))
    plain, zoned = read(frame), frame.tz_localize(zone)
    panel = read(as_json(zoned))
    assert (panel.periods, panel.calendar.frequency) == (plain.periods, plain.calendar.frequency)
    assert guesses(panel) <= {"time_zone"}
    assert guesses(panel) or zone == "America/Chicago" or rule == "YS"
    assert read(as_json(zoned[3:4]), calendar=plain.calendar).periods == plain.periods[3:4]


def test_closing_times_stay_on_their_weekdays_and_an_hour_stays_an_hour():
    days = pd.bdate_range("2021-01-04", periods=10)
    closes = pd.DataFrame({"a": 0.5}, (days + pd.Timedelta(hours=21)).tz_localize("UTC"))
    assert read(as_json(closes)).periods == days.strftime("%Y-%m-%d").tolist()
    panel = read(as_json(closes[:1]), calendar=Calendar(frequency="hourly"))
    assert panel.periods == ["2021-01-04T21:00:00"]


@pytest.mark.parametrize("names", [[None, None], ["date", "date"], ["Rok", "Miesiac"]])
def test_years_and_months_under_any_heading(names):
    frame = FRAME.set_axis(pd.MultiIndex.from_arrays([DATES.year, DATES.month], names=names))
    for source in (frame, frame[::-1], frame.to_csv(), as_json(frame)):
        assert_twin(read(source))
        assert "date_columns" in guesses(read(source))


def test_four_regions_in_every_year_are_no_quarters():
    rows = "".join(f"{year},{k},{k}.5\n" for year in (2018, 2019, 2020) for k in (1, 2, 3, 4))
    assert read("year,region,sales\n" + rows).periods == ["2018", "2019", "2020"]


def test_years_and_weeks():
    panel = read("Year,Week,a\n2020,52,1.5\n2020,53,2.5\n2021,1,3.5\n")
    assert (panel.periods, panel.series) == (["2020-12-21", "2020-12-28", "2021-01-04"], ["a"])


@pytest.mark.parametrize(
    ("name", "column"), [("Obs", range(1, 7)), ("release_date", DATES + pd.Timedelta(days=45))]
)
def test_counters_and_release_dates_are_no_series(name, column):
    frame = FRAME.reset_index(names="date")
    frame.insert(0, name, column)
    for source in (frame, frame.to_csv(index=False)):
        assert_twin(read(source))
        assert guesses(read(source)) == {"columns_skipped"}


def test_codes_like_years_beside_more_dates_name_series():
    codes = ["2001", "2002", "2003"]
    assert_twin(read(FRAME.set_axis(codes, axis=1).T.to_csv()), series=codes)


def test_a_falling_index_is_sorted():
    assert_twin(read(FRAME.reset_index(drop=True)[::-1]), [*range(6)])


def test_other_dates_than_an_unnamed_index():
    assert "than the index" in refusal(FRAME.assign(date=DATES[::-1])).message


@pytest.mark.parametrize("name", ["trend", "year", 0])
def test_a_frames_column_of_years_is_not_dropped_in_silence(name):
    frame = pd.DataFrame({name: range(1990, 1996), "b": VALUES[:, 0]})
    assert guesses(read(frame)) == {"date_column"}
    undated = read(frame, frequency="none")
    assert guesses(undated) if name == "year" else undated.series == [str(name), "b"]


@pytest.mark.parametrize("frequency", ["annual", "monthly", "business"])
@pytest.mark.parametrize("first", [1.5, 2001.25, 45000.0])
def test_rows_without_dates_stay_undated_for_a_dated_model(frequency, first):
    frame = pd.DataFrame({"a": [first], "b": [0.5]})
    for source in (frame, frame.to_csv(index=False), frame.to_numpy(), as_json(frame)):
        panel = read(source, calendar=Calendar(frequency=frequency))
        assert (panel.calendar.frequency, panel.periods) == (None, [0])
        assert panel.values.tolist() == [[first, 0.5]]


def test_dates_stay_dates_for_an_undated_model_whose_count_goes_on():
    for source in (FRAME, HEADER + down(), HEADER + down(DATES.strftime("%Y%m"))):
        assert_twin(read(source, calendar=Calendar()))
    counts = np.arange(1701, 1707).tolist()
    assert_twin(read(FRAME.set_axis(counts), calendar=Calendar()), counts)
    years = read(HEADER.replace("date", "year") + down(counts), calendar=Calendar())
    assert years.calendar.frequency == "annual"


ORIGINS = {"excel": "1899-12-30", "sas": "1960-01-01", "r": "1970-01-01"}


def day_counts(dates, origin):
    return "date,a\n" + "".join(f"{k},0.5\n" for k in (dates - pd.Timestamp(ORIGINS[origin])).days)


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize("rule", ["ME", "B", "QE"])
def test_the_origin_of_counted_days_is_told_by_the_calendar(origin, rule):
    dates = pd.date_range("2015-01-01", periods=30, freq=rule)
    assert read(day_counts(dates, origin)).periods == read(pd.Series(0.5, dates)).periods


@pytest.mark.parametrize(("origin", "rule"), [("sas", "D"), ("r", "W"), ("sas", "MS")])
def test_counted_days_that_fit_several_origins_need_the_option(origin, rule):
    dates = pd.date_range("2015-01-01", periods=30, freq=rule)
    assert "'date_origin'" in refusal(day_counts(dates, origin)).message
    found = read(day_counts(dates, origin), date_origin=origin)
    assert found.periods == read(pd.Series(0.5, dates)).periods


@pytest.mark.parametrize("start", ["1998-11", "2008-11", "2019-01"])
def test_months_as_yymm(start):
    months = pd.period_range(start, periods=30, freq="M")
    for labels in months.strftime("%y%m"), months.strftime("%y%m").astype(int):
        text = pd.Series(0.5, labels.rename("yymm"), name="a").to_csv()
        assert read(text).periods == months.astype(str).tolist()


@pytest.mark.parametrize("form", ["date,a\n%Y%j", "date,a\n%Y-%j", ",a\n%Y%j", "YEAR,DOY,a\n%Y,%j"])
def test_days_of_the_year(form):
    days, (header, label) = pd.date_range("2020-12-20", periods=20), form.split("\n")
    panel = read("\n".join([header, *days.strftime(label + ",0.5")]))
    assert (panel.series, panel.periods) == (["a"], days.strftime("%Y-%m-%d").tolist())
