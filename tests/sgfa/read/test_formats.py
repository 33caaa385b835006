import bz2
import datetime
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sgfa import LimitError
from sgfa._limits import Limits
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

FRAME = pd.DataFrame(VALUES, pd.to_datetime(MONTHS), NAMES)
SMALL = Limits(max_bytes=300_000, max_cells=1000, max_series=50)


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name + ".csv", member)
    return content.getvalue()


def parquet(table):
    content = io.BytesIO()
    pq.write_table(pa.table(table), content, compression="zstd")
    return content.getvalue()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Größe €") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        *((encoding, "Größe €") for encoding in ("utf-16-le", "utf-16-be", "cp1252")),
        ("cp1251", "Валовой внутренний продукт"),
        ("cp932", "国内総生産の伸び率"),
        *(
            ("gbk", name)
            for name in ("国内生产总值", "居民消费价格指数", "工业增加值", "出口额", "第二季度")
        ),
        *(("cp949", name) for name in ("국내총생산", "소비자물가지수와 실업률", "수출", "환율")),
    ],
)
def test_common_encodings(encoding, name):
    panel = read(CLEAN.replace("gdp", name).encode(encoding))
    assert_twin(panel, series=[name, "cpi", "rate"])
    assert guesses(panel) == (set() if encoding.startswith("utf") else {"encoding"})


def test_the_option_encoding_overrules_the_guess():
    assert read(CLEAN.replace("gdp", "Łódź").encode("cp852"), encoding="cp852").series[0] == "Łódź"
    assert refusal(CLEAN, encoding="rot13").code == "invalid_option"


@pytest.mark.parametrize("separator", [";", "\t", "|", " , "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_common_separators_and_line_ends(separator, end):
    assert_twin(read(CLEAN.replace(",", separator).replace("\n", end)))


def test_quoted_names_keep_separators_and_quotes():
    panel = read(CLEAN.replace("gdp", '"real, ""chained"";\ngdp"'))
    assert_twin(panel, series=['real, "chained";\ngdp', "cpi", "rate"])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_files(pack):
    assert_twin(read(pack(CLEAN.encode())))
    assert refusal(pack(CLEAN.encode())[:-9]).code == "unreadable_file"
    assert refusal(pack(b"1,2\n" * 100_000), limits=SMALL).code == "too_many_bytes"


def test_the_table_in_a_zip_archive_is_chosen_over_its_metadata():
    archive = zipped(Metadata=CLEAN * 3, data=CLEAN, other="date,a\n2020,1\n")
    assert_twin(read(archive))
    assert guesses(read(archive)) == {"other_files"}
    assert read(archive, sheet="other.csv").series == ["a"]


def test_parquet_and_json_files():
    assert_twin(read(FRAME.to_parquet()))
    assert_twin(read(FRAME.to_period("M").to_parquet()))
    assert_twin(read(parquet({"date": MONTHS, **dict(zip(NAMES, VALUES.T, strict=True))})))
    assert_twin(read(FRAME.to_json(orient="split", date_format="iso")))


def test_workbooks_with_real_dates():
    dates = [datetime.date.fromisoformat(f"{month}-01") for month in MONTHS]
    rows = [["A title"], [], *sheet_rows(dates), [], ["Source: own work"]]
    assert_twin(read(xlsx(data=[[None, *row] for row in rows])))
    ods = io.BytesIO()
    FRAME.to_excel(ods, engine="odf")
    assert_twin(read(ods.getvalue()))


def test_the_first_sheet_with_a_table_is_read_unless_another_is_chosen():
    other = [["year", "a"], [2019, 1.5], [2020, 2.5]]
    book = xlsx(cover=[["Contents"], [1, "Monthly"]], empty=[], monthly=sheet_rows(), annual=other)
    panel = read(book)
    assert_twin(panel)
    assert "'annual'" in panel.notices[0].message
    assert read(book, sheet="Annual").series == read(book, sheet=4).series == ["a"]
    assert "'monthly'" in refusal(book, sheet="weekly").message
    assert refusal(book, sheet="empty").code == "no_data"


def test_errors_in_a_sheet_are_missing_and_reported():
    rows = sheet_rows()
    rows[3][2] = "#DIV/0!"
    panel = read(xlsx(data=rows))
    assert_twin(panel)
    assert guesses(panel) == {"formula_errors"}


@pytest.mark.parametrize("row", [6000, 1_048_576])
def test_a_stray_cell_far_from_the_table_takes_no_gigabytes(row):
    book = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(data=sheet_rows()))) as source,
        zipfile.ZipFile(book, "w") as target,
    ):
        corner = b'<row r="%d"><c r="XFD%d"><v>1</v></c></row></sheetData>' % (row, row)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</sheetData>", corner))
    assert refusal(book.getvalue()).code == "too_many_cells"


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: zipped(data="1,2\n" * 100_000), "too_many_bytes"),
        (lambda: gzip.compress(zipped(data="1,2\n" * 100_000)), "too_many_bytes"),
        (lambda: xlsx(data=[[f"{k}" + "x" * 30_000] for k in range(20)]), "too_many_bytes"),
        (lambda: xlsx(data=[["x" * 30_000]] * 20), "too_many_bytes"),
        (lambda: xlsx(data=[{1: 1.5}, *[[]] * 200, {1000: 1.5}]), "too_many_cells"),
        (lambda: parquet({"a": ["x" * 30_000] * 20}), "too_many_bytes"),
        (lambda: parquet({"a": np.zeros(200_000)}), "too_many_cells"),
        (lambda: "," * 200_000, "too_many_cells"),
        (lambda: "1\n" * 120_000, "too_many_cells"),
        (lambda: "1.5,2.5\n" * 501, "too_many_cells"),
        (lambda: "1.5," * 50 + "1.5\n", "too_many_series"),
        (lambda: np.zeros((2, 51)), "too_many_series"),
        (lambda: {"data": [[1.5, 2.5]] * 501}, "too_many_cells"),
        (
            lambda: "id,year,value\n" + "".join(f"s{k},{1900 + k},1\n" for k in range(40)),
            "too_many_cells",
        ),
    ],
)
def test_limits_hold_once_unpacked(make, code):
    error = refusal(make(), limits=SMALL)
    assert (type(error), error.code) == (LimitError, code)


def test_a_panel_at_the_limit_is_read():
    assert read(("1.5," * 49 + "1.5\n") * 20, limits=SMALL).values.shape == (20, 50)
