import json

import pandas as pd
import pytest

import sgfa
from sgfa._read import groups_to_json, panel_to_json
from tests.sgfa.read.samples import HEADER, NAMES, YEARS, across, down, grouped, guesses, long, read

TEXTS = {"gdp": "Real output", "cpi": "Consumer prices", "rate": "Overnight rate"}
ROW = ",".join(TEXTS.values())


def with_texts(text):
    for name, description in TEXTS.items():
        text = text.replace(f"<{name}>", description)
    return text


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER},{ROW}\n,Billions of dollars,Index 2015,Per cent\n{down()}",
        f"Title,{ROW}\nCDID,gdp,cpi,rate\nUnit,bn,index,%\n{down()}",
        f",{ROW}\nUnit,a b,c d,e f\nSeries ID,gdp,cpi,rate\n{down()}",
        with_texts(f"id,description,{','.join(YEARS)}\n" + across("{0},<{0}>")),
        with_texts("id,title,date,value\n" + long("{name},<{name}>,{period},{value}")),
    ],
)
def test_a_data_file_describes_its_series(text):
    assert read(text).descriptions == TEXTS


def test_units_are_no_descriptions():
    assert read(f"{HEADER},Billions of dollars,Index 2015,Per cent\n{down()}").descriptions == {}


def test_descriptions_survive_a_frame_and_json(tmp_path):
    (tmp_path / "data").write_text(f"{HEADER},{ROW}\n{down()}")
    frame = sgfa.read_table(tmp_path / "data")[["cpi"]]
    assert read(json.loads(panel_to_json(read(frame)))).descriptions == {"cpi": TEXTS["cpi"]}


def test_groups_describe_series_and_name_their_numbers():
    table = pd.DataFrame(
        {"group": [1, 2, 2], "topic": ["Output", "Money", "Money"], "label": list(TEXTS.values())},
        [name.upper() for name in NAMES],
    )
    panel, groupings = grouped(table)
    again, same = grouped(groups_to_json(panel, groupings))
    assert groupings == same == [["1", "2", "2"]]
    assert panel.descriptions == again.descriptions == TEXTS
    assert panel.group_descriptions == again.group_descriptions == {"1": "Output", "2": "Money"}


def test_a_catalogue_with_no_column_of_groups_only_describes():
    rows = "gdp,<gdp>,Q,True\ncpi,<cpi>,M,True\nrate,<rate>,M,False\n"
    panel, groupings = grouped(with_texts("series,label,freq,small\n" + rows))
    assert (groupings, panel.descriptions, guesses(panel)) == ([], TEXTS, {"no_group_column"})


@pytest.mark.parametrize(
    ("data", "groups", "name", "text", "n_groups"),
    [
        ("as_published/fred_md_2026-02.csv", "fred_md_appendix.csv", "RPI", "Real Personal In", 8),
        ("mixed/ny_fed/2016-12-16.xls", "Spec_US_example.xls", "JTSJOL", "Job Openings", 9),
        ("mixed/euro_area/monthly.csv", "series.csv", "ip_total", "IP-Total Industry", 0),
        ("mixed/gdp_benchmark/data_raw.csv", "meta_data.csv", "gdpc1", "Real Gross Dom", 0),
    ],
)
def test_real_groups_files(shared, data, groups, name, text, n_groups):
    path = shared / "data" / data
    panel, groupings = grouped(path.with_name(groups), read(path).series)
    assert panel.descriptions[name].startswith(text)
    assert len({label for labels in groupings for label in labels}) == n_groups


def test_the_stock_watson_workbook_describes_every_series(shared):
    panel = read(shared / "data/as_published/stock_watson_hof.xls")
    assert list(panel.descriptions) == panel.series
