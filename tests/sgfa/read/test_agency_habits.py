"""Habits of agencies' downloads, in files as large and untidy as theirs."""

import numpy as np
import pandas as pd
import pytest

from tests.sgfa.read.samples import grouped, guesses, read, refusal

RNG = np.random.default_rng(0)


def numbers(*shape):
    return (100 + RNG.normal(size=shape).cumsum(axis=0)).round(2)


def line(*cells):
    return ",".join("" if cell != cell else str(cell) for cell in cells) + "\n"


def test_decades_of_years_above_quarters_above_months():
    text = '"Title","Made","Sold","Owed"\n"CDID","AB1","AB2","AB3"\n"PreUnit","","£",""\n'
    text += '"Unit","","m",""\n"Release Date","15-01-2020","15-01-2020","15-01-2020"\n'
    text += '"Next release","19 February 2020",,\n"Important notes",,,\n'
    text += "".join(line(year, 1, 2, year) for year in range(1948, 2020))
    text += "".join(
        line(f"{y} Q{q}", 3, y + q / 8, "") for y in range(2000, 2020) for q in (1, 2, 3, 4)
    )
    months = pd.period_range("2005-01", "2019-12", freq="M")
    text += "".join(line(m.strftime("%Y %b").upper(), m.month, "", "") for m in months)
    panel = read(text)
    assert (panel.periods[0], panel.periods[-1]) == ("2000-01", "2019-12")
    assert [n.series for n in panel.notices if n.code == "early_periods"] == [["AB3"]]
    assert read(text, frequency="annual").periods[0] == "1948"
    assert panel.frequencies == {"AB2": "quarterly", "AB3": "annual"}
    assert panel.values[-1].tolist() == [12, 2019.5, 2019]
    assert read(text, frequency="quarterly").values[-1, 0] == 3


def test_month_13_is_a_total_even_in_years_with_no_months():
    stamps = [f"{y}13" for y in range(1949, 1973)]
    stamps += [f"{y}{m:02}" for y in range(1973, 1977) for m in range(1, 14)]
    rows = [
        line(name, t, "Not Available" if t < "195" else t[4:], k, f'"{name}, total"', "Btu")
        for k, name in enumerate(["COAL", "WIND"], 1)
        for t in stamps
    ]
    panel = read("MSN,YYYYMM,Value,Column_Order,Description,Unit\n" + "".join(rows))
    assert (panel.series, panel.periods[0]) == (["COAL", "WIND"], "1973-01")
    assert panel.values[:, 1].tolist() == [*range(1, 13)] * 4
    assert "mixed_frequencies" in guesses(panel)


def test_flags_in_rows_or_in_columns():
    across = '"Libellé";"idBank";"Période";"2020-T1";"2020-T2";"2020-T3"\n' + "".join(
        f'"Prix {k}";"00{k}";"";"";"{k}.5";"9.5"\n"Codes";"";"";"";"A";"SD"\n' for k in (1, 2)
    )
    assert read(across).values[1].tolist() == [1.5, 2.5]
    down = '"Libellé";"Prix du pain";"Codes"\n"idBank";"0105";""\n'
    down += '"Dernière mise à jour";"05/04/2023 08:45";""\n"Période";"";""\n'
    panel = read(down + '"2023-06";"101.2";"P"\n"2023-05";"100.2";"A"\n')
    assert (panel.series, panel.values.tolist()) == (["Prix du pain"], [[100.2], [101.2]])
    assert refusal("name,2019,2020\na,1,2\nb,x,y\nc,3,4\n").code == "not_a_number"


def test_five_rows_of_merged_headings():
    levels = pd.MultiIndex.from_product([[f"{letter}1", f"{letter}2"] for letter in "abcde"])
    frame = pd.DataFrame(numbers(3, 32), ["2020-05", "2020-06", "2020-07"])
    rows = [
        line("", *(key[d] if k % 2 ** (4 - d) == 0 else "" for k, key in enumerate(levels)))
        for d in range(5)
    ]
    assert read("".join(rows) + frame.to_csv(header=False)).series == list(map(".".join, levels))


def test_stacked_words_beside_titles_spacers_and_notes():
    text = ",,,,,,,,,,\nPrices since long ago,,,,,,Smoothed,,,,\nBy an author,,,,,,Price,,,,\n"
    text += ",,Consumer,,,,Earnings,,,,\n,Share,Price,Date  ,Long,Real, Ratio,,Real,,\n"
    text += "Date,P,CPI,Fraction,Rate,Price,Price,,Yield,,\n"
    for t in range(30):
        year, month = 1871 + t // 12, t % 12 + 1
        fraction = f"{year + (month - 0.5) / 12:.2f}"
        text += line(year + month / 100, 4.5, 12.5, fraction, 5.5, 9.5, "NA", "", "3.5%", "", "")
    panel = read(text + ",June price is June 1st close,June CPI estimated,,,,,,,,\n,,,,,,,,,,\n")
    assert panel.series == [
        *("Share P", "Consumer Price CPI", "Long Rate", "Real Price"),
        *("Smoothed Price Earnings Ratio Price", "Real Yield"),
    ]
    assert (len(panel.periods), panel.periods[-1]) == (30, "1873-06")


def test_units_and_footnotes_around_series_that_run_across():
    text = '"Prices, monthly 1 2"\n"Frequency: Monthly"\n""\n\n"Geography","North",,\n'
    text += '"Products 3 4","January 2022","February 2022","March 2022"\n,"2002=100",,\n'
    text += '"Food 5","1.5","2.5","3.5"\n,"Dollars",,\n"Fuel 6 7","4.5","..","6.5E"\n'
    panel = read(text + '\n\nFootnotes:\n1,"One, two."\n5,"Five."\n\n"How to cite: An agency."')
    assert (panel.series, panel.values[2].tolist()) == (["Food 5", "Fuel 6 7"], [3.5, 6.5])


@pytest.mark.parametrize(
    "form", ["{} 2", "{} 3 14", "{}1", "{} (a)", "{} 1/", "{}*", "{}²", "{}\\1\\"]
)
def test_groups_match_names_that_carry_footnote_marks(form):
    series = [form.format("Snacks"), form.format("Rent")]
    for groups in ({"Rent": "b", "Snacks": "a"}, "series,group\nRent,b\nSnacks,a\n"):
        panel, groupings = grouped(groups, series)
        assert (groupings, guesses(panel)) == ([["a", "b"]], {"loose_names"})


def test_numbered_series_are_not_matched_by_their_stem():
    for groups in {"Region": "a"}, {"Region 3": "a", "Region 4": "a"}:
        panel, _ = grouped(groups, ["Region 1", "Region 2"], ungrouped="alone")
        assert [n.series for n in panel.notices][-1] == ["Region 1", "Region 2"]


def portal(rule, form, blanks):
    """A download whose rows end at their last value, and the values."""
    dates, values = pd.date_range("2020-01-01", periods=40, freq=rule), numbers(40, 3)
    values[blanks] = np.nan
    rows = [
        [
            f"{day:%Y-%m-%d}",
            day.strftime(form.replace("%q", str(day.quarter))),
            *line(*row).strip(",\n").split(","),
        ]
        for day, row in zip(dates, values, strict=True)
    ]
    header = ["DATE", "TIME PERIOD", "A (X.1)", "B (X.2)", "C (X.3)"]
    return "\n".join(",".join(f'"{k}"' for k in row) for row in [header, *rows]), values


@pytest.mark.parametrize(
    ("rule", "form"),
    [("ME", "%Y%b"), ("QE", "%YQ%q"), ("YE", "%Y"), ("B", "%d %b %Y"), ("W-FRI", "%Y-W%V")],
)
@pytest.mark.parametrize("blanks", [np.s_[:33, 1:], np.s_[-1, 2], np.s_[5:30:7, 2], np.s_[:, 2]])
def test_rows_that_end_at_their_last_value(rule, form, blanks):
    text, values = portal(rule, form, blanks)
    panel = read(text)
    np.testing.assert_array_equal(panel.values, values)
    assert "short_rows" in guesses(panel)


def test_a_download_that_was_cut_off_is_still_caught():
    text, _ = portal("ME", "%Y%b", np.s_[:5, 1:])
    last = text.rindex(",")
    assert refusal(text[:-3]).code == "unclosed_quote"
    assert (
        refusal(text[: last + 1].rpartition(",")[0].rpartition(",")[0] + ",").code == "ragged_rows"
    )
    assert refusal(text[: last - 2].replace('"', "")).code == "ragged_rows"
    assert any("is whole" in notice.message for notice in read(text[:last]).notices)


ACCOUNTS = [
    *(
        "        Product",
        "Consumption",
        "    Goods",
        "        Durable",
        "Net exports",
        "    Exports",
    ),
    *(
        "        Goods",
        "            Durable",
        "    Imports",
        "        Goods",
        "            Durable",
    ),
    *("Addenda:", "Consumption"),
]


@pytest.mark.parametrize("empty", ["", "---"])
def test_national_accounts_with_repeated_labels_and_sections(empty):
    text = 'Table 1.1. Product\n[Billions of dollars]\n"Last Revised on: May 30, 2024"\n'
    text += "Line,,2023,2023,2023,2023\nLine,,Q1,Q2,Q3,Q4\n,,,,,\n"
    for k, name in enumerate(ACCOUNTS, 1):
        cells = [empty] * 4 if name.endswith(":") else [k + 0.5] * 4
        text += line("" if name.endswith(":") else k, f'"{name}"', *cells)
    panel = read(text + "\nLegend/Footnotes\n1. Consists of two things.\n")
    assert dict(zip(panel.series, panel.values[0] - 0.5, strict=True)) == {
        **{"Product": 1, "Consumption": 2, "Consumption.Goods": 3, "Consumption.Goods.Durable": 4},
        **{"Net exports": 5, "Exports": 6, "Exports.Goods": 7, "Exports.Goods.Durable": 8},
        **{
            "Imports": 9,
            "Imports.Goods": 10,
            "Imports.Goods.Durable": 11,
            "Addenda.Consumption": 13,
        },
    }


def test_maturities_in_two_rows_above_a_row_of_errors():
    text = ",A spot curve,,\n,,,\nMaturity,,,\nmonths:,1,2,3\nyears:,0.08,0.17,0.25\n"
    text += (
        "Refresh,#VALUE!,#VALUE!,#VALUE!\n31 Jan 70,,8.5,8.25\n28 Feb 70,,8,8\n31 Mar 70,7,7,7\n"
    )
    panel = read(text)
    assert (panel.series, panel.periods) == (["1", "2", "3"], ["1970-01", "1970-02", "1970-03"])


def test_messages_tell_columns_and_long_names_apart():
    panel = read(",,2001,2002\nA,In,1,2\nA,Out,3,4\nB,In,5,6\n")
    assert "named by column 1, column 2" in panel.notices[0].message
    name = "Net acquisition of financial assets by resident institutions other than central banks"
    text = f"year,{name} (debt),{name} (equity)\n2019,1,x1\n2020,2,3\n"
    assert "(equity)" in refusal(text).message


def test_dates_on_both_sides_that_are_as_many_need_the_layout():
    text = ",2019,2020\n2001,1,2\n2002,3,4\n"
    assert refusal(text).code == "ambiguous_layout"
    assert read(text, layout="across").series == ["2001", "2002"]


@pytest.mark.parametrize(
    "form", ["{} {}e kwartaal", "{}年第{}季度", "{}年{}季度", "{}년 {}분기", "Index {}K{}"]
)
def test_quarters_in_other_languages_or_after_a_title(form):
    labels = [form.format(year, quarter) for year in (2019, 2020) for quarter in (1, 2, 3, 4)]
    values = numbers(2, 8)
    panel = read(line("item", *labels) + line("food", *values[0]) + line("rent", *values[1]))
    assert (panel.periods[0], panel.periods[-1]) == ("2019-Q1", "2020-Q4")
    np.testing.assert_array_equal(panel.values, values.T)


def test_a_japanese_year_stands_only_beside_its_first_month():
    panel = read("年,月,a\n2019年,11月,1.5\n,12月,2.5\n2020年,1月,3.5\n")
    assert (panel.series, panel.periods) == (["a"], ["2019-11", "2019-12", "2020-01"])


def test_a_small_bound_is_halved_and_a_large_one_refused():
    panel = read("year,a\n2019,<1\n2020,3\n")
    assert (panel.values[0, 0], guesses(panel)) == (0.5, {"upper_bounds"})
    assert "'<100'" in refusal("year,a\n2019,<100\n2020,300\n").message


def test_a_flagged_number_is_no_year_and_month():
    panel = read("obs,a,b\n1,1204.5,1\n2,1210.75*,2\n3,1199.1,5\n")
    assert panel.values[:, 0].tolist() == [1204.5, 1210.75, 1199.1]


@pytest.mark.parametrize(("zone", "start"), [("Europe/Berlin", "2023-10-28"), ("NZ", "2023-04-01")])
@pytest.mark.parametrize("rule", ["h", "15min"])
def test_the_hour_that_summer_time_repeats_is_read_once(zone, start, rule):
    starts = pd.date_range(start, periods=200, freq=rule, tz=zone)
    spans = zip(starts, starts.shift(1), strict=True)
    rows = [line(f"{a:%d.%m.%Y,%H:%M}", f"{b:%H:%M}", k) for k, (a, b) in enumerate(spans)]
    panel = read("Datum,Anfang,Ende,load\n" + "".join(rows), date_order="dmy")
    first = ~starts.tz_localize(None).duplicated()
    assert panel.values.ravel().tolist() == np.flatnonzero(first).tolist()
    assert "clock_change" in guesses(panel)
    slip = "".join(rows[:9] + rows[8:20])
    assert refusal("Datum,Anfang,Ende,load\n" + slip, date_order="dmy").code == "duplicate_periods"


@pytest.mark.parametrize("heading", ["", "Period"])
@pytest.mark.parametrize(
    ("labels", "first", "last"),
    [
        (["2019 Nov", "Dec", "2020 Jan", "Feb"], "2019-11", "2020-02"),
        (["2020 Q2", "Q1", "2019 Q4", "Q3"], "2019-Q3", "2020-Q2"),
        (["2019/ 7- 9.", "10-12.", "2020/ 1- 3.", "4- 6."], "2019-Q3", "2020-Q2"),
        (["2019", "November", "December", "2020", "January", "February"], "2019-11", "2020-02"),
        (
            [f"13.01.2020 0{k}:00 - 13.01.2020 0{k + 1}:00" for k in range(4)],
            "2020-01-13T00:00:00",
            "2020-01-13T03:00:00",
        ),
    ],
)
def test_years_that_are_written_once_and_spans_of_time(heading, labels, first, last):
    rows = [line(k, *(("", "") if k.isdecimal() else (1.5, 2.5))) for k in labels]
    panel = read(line(heading, "a", "b") + "".join(rows))
    assert (panel.periods[0], panel.periods[-1]) == (first, last)
    assert panel.values.tolist() == [[1.5, 2.5]] * 4


def test_a_year_is_not_carried_past_its_end():
    labels = ["2019 Nov", "Dec", "Jan", "Feb"]
    assert refusal("Period,a\n" + "".join(line(k, 1.5) for k in labels)).code == "invalid_period"
