import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import sgfa
from sgfa._limits import Limits
from sgfa._read import panel_to_json, preview
from sgfa._schema.calendar import Calendar
from sgfa._schema.read_options import ReadOptions
from tests.sgfa.read.publishers import STYLES, UNDATED
from tests.sgfa.read.samples import MONTHS, NAMES, VALUES, as_source, assert_twin, guesses, read

FRAME = pd.DataFrame(VALUES, pd.to_datetime(MONTHS), NAMES)
STACKED = FRAME.rename_axis(index="ds", columns="unique_id").stack().rename("y")


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME[::-1],
        FRAME.T,
        FRAME.to_period("M"),
        FRAME.tz_localize("Asia/Tokyo"),
        FRAME.reset_index(),
        FRAME.set_axis(MONTHS),
        FRAME.set_axis(FRAME.index.date),
        FRAME.astype("Float64"),
        FRAME.astype("float64[pyarrow]"),
        FRAME.astype(object),
        FRAME.astype(str),
        STACKED,
        STACKED.reset_index().astype({"unique_id": "category"}),
        json.loads(FRAME.to_json(orient="split", date_format="iso")),
        json.loads(FRAME.tz_localize("Europe/Rome").to_json(orient="split", date_format="iso")),
        {"columns": NAMES, "index": FRAME.index.as_unit("ms").asi8.tolist(), "data": VALUES},
    ],
)
def test_a_table_in_memory_reads_like_the_file(source):
    assert_twin(read(source))


@pytest.mark.parametrize(
    "source",
    [VALUES, np.asfortranarray(VALUES), np.ma.masked_invalid(VALUES), VALUES.tolist()],
)
def test_an_array_is_numbered(source):
    assert_twin(read(source), UNDATED, ["0", "1", "2"])


def test_the_first_column_of_an_array_is_always_a_series():
    years = np.column_stack([np.arange(2000.0, 2006.0), VALUES])
    assert read(years).values.shape == read(years.tolist()).values.shape == (6, 4)


def test_a_wide_frame_costs_one_copy_that_is_its_own():
    frame = pd.DataFrame(np.ones((200, 6000))).add_prefix("s")
    tracemalloc.start()
    values = read(frame).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.2 * values.nbytes
    assert not np.shares_memory(values, frame.to_numpy())


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.date_range("2019-01-01", periods=30, freq=rule)
            for rule in ("MS", "ME", "BME", "BMS", "QS", "QE", "QS-MAR", "YE", "YE-JUN", "W", "B")
        ),
        *(
            pd.period_range("2019-01-01", periods=30, freq=rule)
            for rule in ("M", "Q", "Q-MAR", "Y", "Y-JUN", "W", "D", "h")
        ),
        pd.date_range("2020-03-28", periods=30, freq="h", tz="Europe/Rome"),
        pd.date_range("2020-03-15", periods=30, freq="D", tz="Europe/Rome"),
        pd.RangeIndex(1, 31),
    ],
    ids=lambda index: str(getattr(index, "freqstr", "count")),
)
def test_past_and_future_come_back_as_the_frames_own_kind_of_index(index):
    panel = read(pd.DataFrame({"a": np.linspace(0.5, 1.5, 27)}, index[:27]))
    calendar = Calendar.from_json(panel.calendar.to_json())
    labels = panel.periods + calendar.following(panel.periods[-1], 3)
    assert calendar.to_index(labels).tolist() == index.tolist()


def test_read_table_hands_codes_and_warnings_on(tmp_path):
    path = tmp_path / "current.csv"
    path.write_text(STYLES["FRED-MD"][0])
    frame = sgfa.read_table(str(path))
    pd.testing.assert_frame_equal(frame, FRAME)
    assert read(frame).notices == read(path).notices != []
    assert read(frame[["rate", "gdp"]].iloc[1:]).codes == {"rate": 2, "gdp": 5}


def test_code_rows_left_by_read_csv_are_lifted(tmp_path):
    path = tmp_path / "current.csv"
    path.write_text(STYLES["FRED-QD"][0])
    for frame in (pd.read_csv(path), pd.read_csv(path, index_col=0)):
        panel = read(frame)
        np.testing.assert_array_equal(panel.values, VALUES)
        assert panel.codes == {"gdp": 5, "cpi": 6, "rate": 2}


@pytest.mark.parametrize("style", ["FRED-QD", "World Bank", "MATLAB", "Nixtla, undated"])
def test_a_panel_survives_json(style):
    panel = read(STYLES[style][0])
    again = read(json.loads(panel_to_json(panel)))
    assert_twin(again, panel.periods, panel.series)
    assert (again.calendar, guesses(again)) == (panel.calendar, set())


def test_a_preview_shows_the_reading_and_every_guess():
    groups = {"GDP": "real", "cpi": "prices", "rate": "prices"}
    shown = preview(as_source(STYLES["FRED-MD"][0]), groups, ReadOptions(), Limits())
    assert (shown.n_periods, shown.n_series, shown.n_missing) == (6, 3, 2)
    assert (shown.first_period, shown.last_period) == ("2019-10", "2020-03")
    assert shown.groups == {"gdp": "real", "cpi": "prices", "rate": "prices"}
    assert {w.code for w in shown.warnings} == {"transform_codes", "date_order", "loose_names"}
    np.testing.assert_array_equal(shown.head.data, VALUES[:5])
