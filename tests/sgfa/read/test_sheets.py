"""Which sheets of a workbook, or files of an archive, are the data."""

import datetime
import io
import zipfile

import pytest

from tests.sgfa.read.samples import (
    CLEAN,
    NAMES,
    assert_twin,
    guesses,
    read,
    refusal,
    sheet_rows,
    xlsx,
)
from tests.sgfa.read.test_formats import zipped

QUARTERLY = [["date", "output"], ["2019Q3", 6.5], ["2019Q4", 7.5], ["2020Q1", 8.5]]
MONTHS = [datetime.datetime(2000 + k // 12, k % 12 + 1, 1) for k in range(160)]


def bureau_sheet(ids):
    about = {"Unit": "Number", "Frequency": "Month", "Series Start": MONTHS[0], "No. Obs": 160}
    return [
        [None, *(f"Turnover ;  Shop {name} ;" for name in ids)],
        *([label, *[text] * len(ids)] for label, text in about.items()),
        ["Series ID", *ids],
        *([month, *[k + 0.5] * len(ids)] for k, month in enumerate(MONTHS)),
    ]


def catalogue(ids):
    header = ["Data Item Description", "Series ID", "Series Start", "Series End", "No. Obs."]
    rows = [["Turnover", name, MONTHS[k % 50], MONTHS[-1], 160 - k] for k, name in enumerate(ids)]
    return [[None, "Time Series Workbook"], [], header, [], *rows, [], ["© A bureau"]]


def test_a_long_catalogue_is_passed_over_and_its_sheets_are_joined():
    ids = [f"A{k}X" for k in range(90)]
    sheets = {"Data1": bureau_sheet(ids[:5]), "Data2": bureau_sheet(ids[5:8])}
    panel = read(xlsx(Index=catalogue(ids), **sheets, Enquiries=[["Call 1300 135 070"]]))
    assert (panel.series, len(panel.periods)) == (ids[:8], 160)
    assert panel.descriptions["A7X"] == "Turnover; Shop A7X"


def test_numbered_sheets_that_nothing_ties_together_stay_apart():
    panel = read(xlsx(Sheet1=bureau_sheet(["a"]), Sheet2=bureau_sheet(["b"])))
    assert (panel.series, "other_sheets" in guesses(panel)) == (["a"], True)


def test_sheets_or_zipped_files_of_several_frequencies_are_joined():
    text = "\n".join(",".join(map(str, row)) for row in QUARTERLY)
    book = xlsx(about=[["Read me"]], m=sheet_rows(), q=QUARTERLY)
    for content in book, zipped(README="Notes", monthly=CLEAN, quarterly=text):
        panel = read(content)
        assert (panel.series, panel.frequencies) == ([*NAMES, "output"], {"output": "quarterly"})
        assert guesses(panel) == {"sheets_joined"}
        assert (
            read(content, calendar=panel.calendar, slower=panel.frequencies).periods
            == panel.periods
        )
    assert_twin(read(book, sheet="m"))


def test_the_same_series_at_another_frequency_are_not_joined():
    assert_twin(read(xlsx(monthly=sheet_rows(), quarterly=[["date", "gdp"], *QUARTERLY[1:]])))


def test_a_fault_on_the_best_sheet_is_refused_with_its_name():
    rows = sheet_rows()
    rows[3][1] = "oops"
    error = refusal(xlsx(levels=rows, changes=sheet_rows()))
    assert (error.code, error.message.startswith("In 'levels'")) == ("not_a_number", True)


@pytest.mark.parametrize("offset", [10, 12])
def test_a_workbook_whose_two_zip_dates_differ(offset):
    content = bytearray(xlsx(data=sheet_rows()))
    for member in zipfile.ZipFile(io.BytesIO(content)).infolist():
        content[member.header_offset + offset] ^= 1
    assert_twin(read(bytes(content)))
