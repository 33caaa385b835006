"""Transform codes in a file, and on the frame that was read from it."""

import numpy as np
import pandas as pd
import pytest

import sgfa
from tests.sgfa.read.samples import HEADER, assert_twin, down, guesses, read, refusal

CODES = {"a": 5, "b": 2, "c": 4}


@pytest.fixture(scope="module")
def frame(tmp_path_factory):
    levels = 100 + np.random.default_rng(0).normal(size=(200, 3)).cumsum(axis=0).round(2)
    rows = pd.DataFrame(levels, pd.date_range("2000", periods=200, freq="MS")).to_csv(header=False)
    path = tmp_path_factory.mktemp("codes") / "levels.csv"
    path.write_text("date,a,b,c\nTransform:,5,2,4\n" + rows)
    return sgfa.read_table(path)


def test_codes_survive_cuts_and_small_edits(frame):
    edited = frame.copy()
    edited.iloc[5] = 1e4
    for kept in (frame[-1:], frame[50:60], frame[::3], frame.astype("float32"), edited):
        assert (read(kept).codes, guesses(read(kept))) == (CODES, {"transform_codes"})
    assert read(frame[["c"]]).codes == {"c": 4}


def test_codes_follow_renamed_series(frame):
    assert read(frame.rename(columns=str.upper)[60:]).codes == {"A": 5, "B": 2, "C": 4}
    assert read(frame.set_axis([*"bac"], axis=1)).codes == {"b": 5, "a": 2, "c": 4}


def test_codes_are_dropped_from_series_that_were_transformed(frame):
    for changed in (frame.diff(), np.log(frame), frame.diff().rename(columns=str.upper)):
        panel = read(changed)
        assert (panel.codes, guesses(panel)) == ({}, {"transform_codes_dropped"})
    panel = read(frame.assign(a=np.log(frame["a"])))
    assert (panel.codes, panel.notices[-1].series) == ({"b": 2, "c": 4}, ["a"])


def test_a_code_written_by_the_user_is_kept(frame):
    logged = np.log(frame)
    logged.attrs["transforms"] = {"a": 2}
    assert read(logged).codes == {"a": 2}


def test_codes_may_be_names():
    row = "Transform:,log_diff,Diff,none\n"
    for text in (HEADER + row + down(), HEADER + down() + row):
        assert_twin(read(text))
        assert read(text).codes == {"gdp": 5, "cpi": 2, "rate": 1}


def test_unknown_names_of_transforms_are_reported():
    assert "'dlog'" in refusal(HEADER + "Transform:,log,dlog,2\n" + down()).message
    assert "unknown_transforms" in guesses(read(HEADER + "Transform:,dlog,dlog,lvl\n" + down()))
