import numpy as np
import pytest

from tests.sgfa.read.more_publishers import MORE_STYLES
from tests.sgfa.read.other_publishers import OTHER_STYLES
from tests.sgfa.read.publishers import STYLES
from tests.sgfa.read.samples import CLEAN, MONTHS, NAMES, VALUES, assert_twin, read


def test_a_clean_file_needs_no_guess():
    panel = read(CLEAN)
    assert_twin(panel)
    assert panel.notices == []
    assert panel.calendar.frequency == "monthly"


@pytest.mark.parametrize("style", STYLES)
def test_a_publishers_file_reads_like_its_clean_twin(style):
    text, differences = STYLES[style]
    panel = read(text)
    assert_twin(panel, differences.get("periods", MONTHS), differences.get("series", NAMES))
    assert list(panel.codes.values()) == differences.get("codes", [])


def test_years_by_months_are_one_series_for_each_name():
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    full = ",".join(map(str, range(1, 13)))
    rows = [f"{name},2019,{full},6.5\n{name},2020,13,14{',' * 11}\n" for name in "ab"]
    panel = read(f"Series ID,Year,{months},Annual\n" + "".join(rows))
    assert panel.series == ["a", "b"]
    assert (panel.periods[0], panel.periods[-1]) == ("2019-01", "2020-02")
    assert panel.values[:, 1].tolist() == list(range(1, 15))


def test_years_by_quarters_stay_series_on_request():
    text = "Year,Q1,Q2,Q3,Q4\n2018,1,2,3,4\n2019,5,6,7,8\n"
    assert read(text).values.ravel().tolist() == list(range(1, 9))
    assert read(text, layout="down").series == ["Q1", "Q2", "Q3", "Q4"]


@pytest.mark.parametrize("style", MORE_STYLES | OTHER_STYLES)
def test_more_publishers_files_hold_the_same_values(style):
    content, differences = (MORE_STYLES | OTHER_STYLES)[style]
    panel, series = read(content), differences.get("series", NAMES)
    periods, blank = differences.get("periods", MONTHS), differences.get("blank", [])
    assert (panel.series, panel.periods) == (series, sorted(periods + blank))
    rows = [panel.periods.index(period) for period in periods]
    np.testing.assert_array_equal(panel.values[rows], VALUES[:, : len(series)])
    assert np.isnan(np.delete(panel.values, rows, axis=0)).all()
