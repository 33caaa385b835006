import json

import numpy as np
import pandas as pd
import pytest

import sgfa
from sgfa._limits import Limits
from sgfa._read import Upload, panel_to_json
from sgfa._schema.calendar import Calendar
from tests.sgfa.read.samples import (
    CLEAN,
    MONTHS,
    NAMES,
    VALUES,
    assert_twin,
    guesses,
    read,
    refusal,
    sheet_rows,
    xlsx,
)

MONTHLY = Upload(CLEAN.encode(), "monthly.csv")
QUARTERLY = Upload(b"date,output\n2019Q4,7.5\n2020Q1,8.5\n", "quarterly.csv")


def frame(name, start, count, rule):
    return pd.DataFrame(
        {name: np.arange(count) + 0.5}, pd.date_range(start, periods=count, freq=rule)
    )


def given(panel, name):
    values = panel.values[:, panel.series.index(name)]
    return {period: v for period, v in zip(panel.periods, values, strict=True) if not np.isnan(v)}


@pytest.mark.parametrize(
    "quarterly",
    [
        QUARTERLY,
        {"columns": ["output"], "index": ["2019-Q4", "2020-Q1"], "data": [[7.5], [8.5]]},
        pd.Series([7.5, 8.5], pd.to_datetime(["2019-10-01", "2020-01-01"]), name="output"),
        pd.Series([7.5, 8.5], pd.to_datetime(["2019-12-31", "2020-03-31"]), name="output"),
        pd.Series([7.5, 8.5], pd.period_range("2020Q3", periods=2, freq="Q-MAR"), name="output"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"frequency": "monthly"}])
def test_a_quarter_stands_at_its_last_month(quarterly, options):
    panel = read([quarterly, MONTHLY], **options)
    assert (panel.series, panel.periods) == (["output", *NAMES], MONTHS)
    assert given(panel, "output") == {"2019-12": 7.5, "2020-03": 8.5}
    assert panel.frequencies == {"output": "quarterly"}
    np.testing.assert_array_equal(panel.values[:, 1:], VALUES)


@pytest.mark.parametrize(
    ("quick", "slow", "places", "frequency"),
    [
        ("QS", "YS", ["2021-Q4", "2022-Q4", "2023-Q4"], "annual"),
        ("W-FRI", "MS", ["2021-01-29", "2021-02-26", "2021-03-26"], "monthly"),
        ("W-SUN", "QE", ["2021-03-28", "2021-06-27", "2021-09-26"], "quarterly"),
        ("B", "MS", ["2021-01-29", "2021-02-26", "2021-03-31"], "monthly"),
        ("D", "ME", ["2021-01-31", "2021-02-28", "2021-03-31"], "monthly"),
        ("B", "W-SAT", ["2021-01-01", "2021-01-08", "2021-01-15"], "weekly"),
        ("h", "D", [f"2021-01-0{day}T23:00:00" for day in (1, 2, 3)], "daily"),
    ],
)
def test_any_slower_table_stands_at_the_last_period_of_each_of_its_own(
    quick, slow, places, frequency
):
    panel = read([frame("a", "2021-01-01", 10, quick), frame("b", "2021-01-01", 3, slow)])
    assert list(given(panel, "b")) == places
    assert panel.frequencies == {"b": frequency}
    assert np.diff([panel.calendar.position(period) for period in panel.periods]).max() == 1


def test_a_month_that_ends_in_a_holiday_stands_at_its_last_trading_day():
    days = frame("a", "2024-03-01", 40, "B").drop(pd.Timestamp("2024-03-29"))
    panel = read([days, frame("b", "2024-02-01", 3, "MS")])
    assert list(given(panel, "b")) == ["2024-02-29", "2024-03-28", "2024-04-30"]
    assert "2024-03-29" not in panel.periods


def test_weeks_that_end_on_different_days_are_aligned_with_a_warning():
    panel = read([frame("a", "2021-01-01", 6, "W-FRI"), frame("b", "2021-01-01", 6, "W-SAT")])
    assert given(panel, "a") == given(panel, "b")
    assert guesses(panel) == {"periods_aligned"}


def test_a_series_that_goes_on_in_another_table_is_merged():
    whole = pd.DataFrame(VALUES, pd.to_datetime(MONTHS), NAMES)
    panel = read([whole[2:], whole[:4]])
    assert_twin(panel)
    assert guesses(panel) == {"series_merged"}


def test_different_series_of_one_name_are_named_after_their_files():
    files = [Upload(b"year,a\n2019,%d\n2020,%d\n" % (k, k), f"site{k}.csv.gz") for k in (1, 2)]
    panel = read(files)
    assert (panel.series, guesses(panel)) == (["site1.a", "site2.a"], {"series_renamed"})


@pytest.mark.parametrize(
    ("tables", "code", "phrase"),
    [
        (
            [MONTHLY, Upload(CLEAN.replace("99.75", "9").encode(), "new")],
            "duplicate_series",
            "2020-01",
        ),
        ([frame("a", "2020", 9, "MS"), frame("a", "2020", 4, "QS")], "duplicate_series", "table 2"),
        ([MONTHLY, pd.DataFrame({"a": [1.5, 0.5]})], "unjoinable_tables", "table 2"),
        ([MONTHLY, Upload(b"date,a\n2020,x\n2021,1\n", "b.csv")], "not_a_number", "In 'b.csv'"),
        ([MONTHLY, 5], "invalid_table", "In table 2"),
        ([MONTHLY] * 1001, "too_many_tables", "1,000"),
    ],
)
def test_tables_that_cannot_be_joined_are_refused_by_name(tables, code, phrase):
    error = refusal(tables)
    assert (error.code, phrase in error.message) == (code, True)


def test_the_limits_hold_for_the_joined_panel():
    tables = [frame("a", "2020", 5, "D"), frame("b", "1900", 5, "YS")]
    assert refusal(tables, limits=Limits(max_cells=1000)).code == "too_many_cells"


def test_sheets_are_joined_on_request():
    book = xlsx(a=sheet_rows(), b=[["year", "x"], [2019, 1.5], [2020, 2.5]], c=sheet_rows())
    assert read(book, sheet=["a", 2]).frequencies == {"x": "annual"}


@pytest.mark.parametrize(
    "table",
    [
        "date,output\n2026-Q4,5.5\n",
        {"columns": ["output"], "index": ["2026Q4"], "data": [[5.5]]},
        pd.DataFrame({"output": [5.5]}, pd.to_datetime(["2026-10-01"])),
        pd.DataFrame({"output": [5.5]}, pd.PeriodIndex(["2026Q4"], freq="Q")),
    ],
)
def test_one_slower_cell_is_placed_on_a_models_calendar(table):
    for frequency, last in ("monthly", "2026-12"), ("business", "2026-12-31"):
        calendar = Calendar(frequency=frequency)
        panel = read(table, calendar=calendar, slower={"output": "quarterly"})
        assert (given(panel, "output"), panel.calendar) == ({last: 5.5}, calendar)
        assert panel.periods[0].startswith("2026-10")


def test_a_long_table_may_mix_frequencies():
    rows = [f"a,{month},{k}.5" for k, month in enumerate(MONTHS)]
    text = "\n".join(["id,date,value", "q,2019-Q4,7", "q,2020-Q1,8", *rows, "y,2019,9", "a,2019,0"])
    panel = read(text)
    assert (panel.series, panel.frequencies) == (["q", "a", "y"], {"q": "quarterly", "y": "annual"})
    assert (given(panel, "q"), given(panel, "y")) == ({"2019-12": 7, "2020-03": 8}, {"2019-12": 9})
    assert list(given(panel, "a")) == MONTHS


def test_frequencies_survive_a_frame_and_json_until_the_blanks_are_filled(tmp_path):
    for upload in MONTHLY, QUARTERLY:
        (tmp_path / upload.name).write_bytes(upload.content)
    table = sgfa.read_table([str(tmp_path / "monthly.csv"), tmp_path / "quarterly.csv"])
    assert read(json.loads(panel_to_json(read(table)))).frequencies == {"output": "quarterly"}
    assert read(table.ffill()).frequencies == {}


def test_real_files_of_several_frequencies(shared):
    folder = shared / "data/mixed/euro_area"
    panel = read([folder / "monthly.csv", folder / "quarterly.csv"])
    assert (panel.values.shape, len(panel.frequencies)) == ((357, 101), 9)
    assert next(iter(given(panel, "gdp"))) == "1980-03"
    hours = read([shared / f"data/seasonal/ETTh{k}.csv" for k in (1, 2)])
    assert (hours.values.shape, hours.series[7]) == ((17_420, 14), "ETTh2.HUFL")


@pytest.mark.parametrize("rule", ["W-SAT", "W-WED", "B"])
@pytest.mark.parametrize("shape", ["frame", "file", "long"])
def test_an_outer_join_is_read_like_its_tables(rule, shape):
    quick = frame("a", "2024-10-01", 130 if rule == "B" else 60, rule)
    tables = [quick, frame("m", "2024-10", 6, "MS"), frame("q", "2024-10", 4, "QE")]
    outer = pd.concat(tables, axis=1, sort=True).rename_axis(index="date", columns="series")
    sources = {"frame": outer, "file": outer.to_csv(), "long": outer.stack().dropna().to_csv()}
    panel, joined = read(sources[shape]), read(tables)
    assert (panel.periods, panel.frequencies) == (joined.periods, joined.frequencies)
    assert all(given(panel, name) == given(joined, name) for name in "amq")


def test_one_new_month_between_weeks_stays_in_its_month():
    text = "date,w,m\n2025-01-24,1,\n2025-01-31,2,\n2025-02-01,,9\n2025-02-07,3,\n"
    weeks = Calendar(frequency="weekly", step=7, phase=1)
    assert given(read(text, calendar=weeks, slower={"m": "monthly"}), "m") == {"2025-02-28": 9}
