import numpy as np
import pandas as pd
import pytest

from tests.sgfa.read.publishers import BARE
from tests.sgfa.read.samples import CLEAN, HEADER, YEARS, across, down, long, refusal

UNDATED = "gdp,cpi,rate\n" + BARE
ACROSS = ",".join(["name", *YEARS]) + "\n" + across()
LONG = "id,date,value\n" + long("{name},{period},{value}")


@pytest.mark.parametrize("text", [CLEAN, UNDATED, ACROSS, LONG])
@pytest.mark.parametrize(
    ("fault", "code"),
    [("oops", "not_a_number"), ("-inf", "infinite_value"), ("1,2.5", "ragged_rows")],
)
def test_a_fault_in_any_cell_is_refused_with_its_line(text, fault, code):
    for value in ("1204.5", "-0.5", "99.75", "1241.0", "101.25"):
        before, _, after = text.rpartition(value)
        error = refusal(before + fault + after)
        assert (error.code, value) == (code, value)
        assert f"line {before.count(chr(10)) + 1}" in error.message


@pytest.mark.parametrize("text", [CLEAN, UNDATED, ACROSS, LONG, CLEAN.replace("\n", ",\n")])
def test_any_row_that_lacks_a_cell_is_refused(text):
    lines = text.splitlines()
    for k in range(1, len(lines)):
        cells = lines[k].split(",")
        short = ",".join([cells[0], *cells[2:]])
        error = refusal("\n".join([*lines[:k], short, *lines[k + 1 :]]))
        assert (error.code, k) == ("ragged_rows", k)
        assert f"line {k + 1}" in error.message


@pytest.mark.parametrize("month", ["2019-10", "2020-01", "2020-03"])
@pytest.mark.parametrize("fault", ["2020-13", "2O20-01", "soon", ""])
def test_a_faulty_period_is_never_dropped(month, fault):
    error = refusal(CLEAN.replace(month, fault))
    assert error.code == "invalid_period"
    assert f"line {CLEAN[: CLEAN.index(month)].count(chr(10)) + 1}" in error.message


@pytest.mark.parametrize(
    ("source", "code", "phrases"),
    [
        (CLEAN.replace("99.75", "n.v."), "not_a_number", ["'cpi'", "'2020-01'", "'missing'"]),
        (CLEAN.replace("99.75", "2.5k"), "not_a_number", ["'2.5k'"]),
        (CLEAN.replace("99.75", "1e999"), "infinite_value", ["'cpi'", "'2020-01'"]),
        (CLEAN.replace("1222.25,99.75,1.5", "x,y,z"), "not_a_number", ["line 5"]),
        (UNDATED.replace("1222.25,99.75,1.5", "x,y,z"), "not_a_number", ["line 5"]),
        (CLEAN.replace("rate", "gdp "), "duplicate_series", ["'gdp'", "Rename"]),
        (CLEAN.replace("cpi", ""), "unnamed_series", ["Column 3"]),
        (CLEAN.replace("2020-02", "2020-01"), "duplicate_periods", ["'2020-01'", "line 6"]),
        (LONG + "cpi,2020-01,5\n", "duplicate_periods", ["'cpi'", "'2020-01'", "line 20"]),
        (ACROSS.replace("2018", "2017"), "duplicate_periods", ["'2017'"]),
        (ACROSS.replace("2018", "2O18"), "invalid_period", ["'2O18'"]),
        (ACROSS.replace("rate", "gdp"), "duplicate_series", ["'gdp'"]),
        ("date,gdp\n" + down(), "ragged_rows", ["line 2", "4 cells", "has 2"]),
        ("date,gdp,cpi\n" + down(), "ragged_rows", ["line 2"]),
        (CLEAN + "2020-0", "ragged_rows", ["line 8"]),
        (CLEAN.replace("99.75", '"99.75'), "unclosed_quote", ["line 5"]),
        (HEADER + "Transform:,5,x,2\n" + down(), "invalid_transform", ["'cpi'"]),
        (HEADER + "Transform:,5,2\n" + down(), "ragged_rows", ["line 2"]),
        ("date,a,date,b\n2020-05,1,2020-06,2\n2020-06,3,2020-07,4\n", "ambiguous_layout", ["3"]),
        ("ym,a,b,c\n" + down([*range(202008, 202014)]), "invalid_period", ["'202013'", "line 7"]),
        ("ym,a,b,c\n" + down([*range(202008, 202013), 202012]), "duplicate_periods", ["2020-12"]),
        ("year,a\n1e999,1.5\n", "invalid_period", ["'1e999'"]),
        (HEADER, "no_data", ["numbers"]),
        ("", "no_data", ["empty"]),
        ("<!DOCTYPE html><p>Not found, 404</p>", "unreadable_file", ["HTML"]),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "unreadable_file", ["not text"]),
        ({"data": [[1, 2], [3]]}, "ragged_rows", ["Row 2", "null"]),
        ({"data": [[1, 2], [3, "x"]], "columns": ["a", "b"]}, "not_a_number", ["'b'", "row 2"]),
        ({"data": [[1, True], [3, 4]]}, "not_a_number", ["'true'"]),
        ({"data": [[1, 10**400], [3, 4]]}, "infinite_value", ["row 1"]),
        ({"data": [[1, 2]], "columns": ["a", "a"]}, "duplicate_series", ["'a'"]),
        ({"data": [[1, 2]], "index": [1, 2]}, "ragged_rows", ["'index'"]),
        ({"rows": [[1, 2]]}, "invalid_table", ["'rows'"]),
        (pd.DataFrame({"a": [1.5, -np.inf]}), "infinite_value", ["'a'", "row 2"]),
        (pd.DataFrame([[1.5, 2.5]], columns=["a", "a"]), "duplicate_series", ["'a'"]),
        (pd.DataFrame({"a": [1.5, 2.5], "b": ["x", "y"]}), "not_a_number", ["'b'"]),
        (np.zeros((2, 2, 2)), "invalid_table", ["3 dimensions"]),
        (np.ones((2, 2), complex), "not_a_number", ["row 1"]),
        (None, "invalid_table", ["NoneType"]),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_the_message_names_the_place_and_the_remedy(source, code, phrases):
    error = refusal(source)
    assert error.code == code
    assert [phrase for phrase in phrases if phrase not in error.message] == []
