import csv
import io

import numpy as np
import pandas as pd
import pytest

from sgfa._report import result_tables, table_csv
from sgfa._schema.table import Table


def read(table):
    return pd.read_csv(io.StringIO(table_csv(table)), index_col=0, dtype=str).map(float)


def test_a_fits_tables_hold_its_exact_numbers(model):
    forecast, tables = model.forecast(), result_tables(model._result)
    expected = {
        "loadings": model.loadings,
        "factors": model.factors,
        "forecast_factors": forecast.factors,
        "nowcast": model.nowcast,
        "variance_by_group": model.variance_explained["by_group"],
    }
    for name, each in {"forecast": forecast, "forecast_transformed": forecast.transformed}.items():
        expected[name] = each.mean
        for level, lower, upper in each.intervals:
            expected |= {f"{name}_lower_{level}": lower, f"{name}_upper_{level}": upper}
    assert tables.keys() == expected.keys()
    for name, table in tables.items():
        np.testing.assert_array_equal(read(table), table.data)
        np.testing.assert_allclose(table.data, expected[name])
        assert list(read(table).columns) == list(expected[name].columns)


def test_a_backtests_tables(backtest):
    tables = result_tables(backtest._result)
    assert list(tables) == ["rmse", "mae", "baseline_rmse_mean", "baseline_rmse_ar", "forecasts"]
    np.testing.assert_array_equal(read(tables["baseline_rmse_ar"]), backtest.baseline_rmse["ar"])


def test_missing_values_are_blank_and_numbers_are_left_alone():
    table = Table.of(np.array([[np.nan, -1.5], [np.inf, 1e-300]]), [-1, 0], ["a", "null"])
    assert table_csv(table) == ",a,null\n-1,,-1.5\n0,,1e-300\n"


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, f"'{name}") for name in ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t1", "＝1"]),
        *((name, name) for name in ["<script>", "$a_b$", 'a,"b"', "a;b", "a\nb", "a=b", "é"]),
    ],
)
def test_a_name_is_one_cell_and_no_formula(name, cell):
    text = table_csv(Table.of(np.ones((1, 1)), [name], [name]))
    assert list(csv.reader(io.StringIO(text))) == [["", cell], [cell, "1.0"]]
