import numpy as np
import pytest

from tests.sgfa.read.samples import grouped, guesses, read


@pytest.mark.parametrize(
    ("name", "shape", "first", "last", "blanks"),
    [
        ("as_published/fred_md_2026-02.csv", (805, 126), "1959-01", "2026-01", 991),
        ("as_published/french_49_industry.csv", (1182, 49), "1926-07", "2024-12", 2868),
        ("stock_watson/stationary.csv", (528, 131), "1960-01", "2003-12", 0),
        ("stock_watson/levels.csv", (540, 131), "1959-01", "2003-12", 48),
        ("wide/sparsedfm_exports.csv", (226, 445), "2004-01", "2022-10", 529),
        ("wide/hdtsa_qwi.csv", (128, 3218), "1990-Q1", "2021-Q4", 100_129),
    ],
)
def test_real_panels(shared, name, shape, first, last, blanks):
    panel = read(shared / "data" / name)
    assert (panel.values.shape, panel.periods[0], panel.periods[-1]) == (shape, first, last)
    assert np.isnan(panel.values).sum() == blanks


def test_the_world_banks_years_run_across(shared):
    panel = read(shared / "data/as_published/worldbank_gdp_growth.csv")
    blank = np.isnan(panel.values)
    assert (len(panel.series), blank.all(axis=0).sum()) == (264, 9)
    assert [panel.periods[t] for t in np.flatnonzero(blank.all(axis=1))] == ["1960", "2016"]


def test_all_eight_industry_tables_can_be_chosen(shared):
    path = shared / "data/as_published/french_49_industry.csv"
    assert "8 tables" in read(path).notices[0].message
    assert read(path, table=3).periods[0] == "1927"
    assert read(path, table=8).periods[-1] == "2024"


def test_the_stock_watson_workbook_equals_its_export(shared):
    book = read(shared / "data/as_published/stock_watson_hof.xls")
    levels = read(shared / "data/stock_watson/levels.csv")
    assert book.codes == levels.codes | {"IVR551": 0}
    assert book.periods == levels.periods
    columns = [book.series.index(name) for name in levels.series]
    np.testing.assert_allclose(book.values[:, columns], levels.values, rtol=1e-9)
    assert "other_sheets" in guesses(book)


def test_the_fred_md_appendix_groups_its_panel(shared):
    folder = shared / "data/as_published"
    series = read(folder / "fred_md_2026-02.csv").series
    panel, (labels,) = grouped(folder / "fred_md_appendix.csv", series)
    assert set(labels) == set("12345678")
    assert [len(n.series) for n in panel.notices if n.code == "extra_group_names"] == [1]
