"""The invented panel in the style of publishers of prices, energy, weather, crops and health."""

from tests.sgfa.read.samples import MONTHS, VALUES, YEARS, cell, down, long

TRADING_DAYS = [f"2020-01-{day}" for day in (13, 14, 15, 16, 17, 21)]
DAYS = [f"2020-01-{day}" for day in range(22, 28)]
SUNDAYS = ["2019-12-22", "2019-12-29", "2020-01-05", "2020-01-12", "2020-01-19", "2020-01-26"]
HOURS = [f"2020-01-13T{hour:02}:00:00" for hour in range(6)]
ENDS = "2019-10-31,2019-11-30,2019-12-31,2020-01-31,2020-02-29,2020-03-31"
IN_WORDS = ["October", "November", "December", "January", "February", "March"]
GERMAN = str.maketrans(",.", ".,")


def rows(labels, columns=VALUES.T, blank="", form="{}"):
    """A line for each series, after its own labels."""
    pairs = zip(labels, columns, strict=True)
    return "".join(",".join([k, *(cell(v, blank, form) for v in own)]) + "\n" for k, own in pairs)


def newest_first(text):
    return "".join(text.splitlines(keepends=True)[::-1])


OTHER_STYLES = {
    "Norges Bank": (
        "FREQ;Frequency;BASE_CUR;Base Currency;QUOTE_CUR;Quote Currency;TENOR;Tenor;DECIMALS;"
        "CALCULATED;UNIT_MULT;Unit Multiplier;COLLECTION;Collection Indicator;TIME_PERIOD;"
        "OBS_VALUE\n"
        + long(
            "B;Business;{name};Money {j};NOK;Norwegian krone;SP;Spot;4;false;0;Units;C;"
            "Fixed at 14:15 CET;{period};{value}",
            TRADING_DAYS,
        ).replace(".", ","),
        {"periods": TRADING_DAYS},
    ),
    "SMARD, Germany's electricity market": (
        "\ufeffDatum von;Datum bis;gdp;cpi;rate\n"
        + down(
            [f"13,01,2020 {k:02}:00;13,01,2020 {k + 1:02}:00" for k in range(6)],
            ";",
            "-",
            "{:,.2f}",
        ).translate(GERMAN),
        {"periods": HOURS},
    ),
    "Met Office": (
        "Northtown\nLocation 1234E 567N, Lat 51.234 Lon -1.234, 25m amsl\n"
        "A * after a value marks an estimate.\nA value that is missing is marked by  ---.\n"
        "A # marks a value from the automatic sensor.\n"
        "   yyyy  mm    gdp     cpi    rate\n              degC      mm   hours\n"
        "   2019  10   1204.5   98.25   -0.5\n   2019  11   1210.75* 98.5     0.25\n"
        "   2019  12   1199.0    ---     0.75#\n   2020   1   1222.25  99.75    1.5#\n"
        "   2020   2   1230.5  100.5     1.25#  Provisional\n"
        "   2020   3   1241.0  101.25    ---    Provisional\n",
        {},
    ),
    "FAOSTAT": (
        "Area Code,Area Code (M49),Area,Item Code,Item,Element Code,Element,Unit,"
        + ",".join(f"Y{year},Y{year}F,Y{year}N" for year in YEARS)
        + "\n"
        + rows(
            [
                '"2","\'004","North","15","Wheat","5312","Area","ha"',
                '"2","\'004","North","27","Rice","5312","Area","ha"',
                '"3","\'008","South","15","Wheat","5312","Area","ha"',
            ],
            blank=',"M",',
            form='"{}","A",""',
        ),
        {"periods": YEARS, "series": ["North.Wheat", "North.Rice", "South.Wheat"]},
    ),
    "Google Trends": (
        "Category: All categories\n\nWeek,gdp,cpi,rate\n" + down(SUNDAYS).replace(",0.25", ",<0.5"),
        {"periods": SUNDAYS},
    ),
    "China's National Bureau of Statistics": (
        (
            "数据库：月度数据\n时间：最近6个月\n指标,"
            + ",".join(f"{month[:4]}年{int(month[5:])}月" for month in MONTHS[::-1])
            + "\n"
            + rows(
                ["工业增加值(亿元)", "居民消费价格指数(上年同月=100)", "利率(%)"], VALUES[::-1].T
            )
            + "注：1.按可比价格计算，2011年起调整了统计范围。\n数据来源：国家统计局\n"
        ).encode("gbk"),
        {"series": ["工业增加值(亿元)", "居民消费价格指数(上年同月=100)", "利率(%)"]},
    ),
    "Zillow": (
        f"RegionID,SizeRank,RegionName,RegionType,StateName,{ENDS}\n"
        + rows(
            ["102001,0,Everywhere,country,", '394913,1,"Port, NY",msa,NY', "753899,2,Bay,msa,CA"]
        ),
        {"series": ["Everywhere", "Port, NY", "Bay"]},
    ),
    "US Treasury": (
        'Date,"1 Mo","2 Yr","30 Yr"\n'
        + newest_first(down([f"01/{day[8:]}/2020" for day in TRADING_DAYS], blank="N/A")),
        {"periods": TRADING_DAYS, "series": ["1 Mo", "2 Yr", "30 Yr"]},
    ),
    "Johns Hopkins University": (
        "Province/State,Country/Region,Lat,Long,"
        + ",".join(f"1/{day[8:]}/20" for day in DAYS)
        + "\n"
        + rows([",Atlantis,33.9,67.7", "East,Lemuria,-35.4,149.0", "West,Lemuria,-33.8,151.2"]),
        {"periods": DAYS, "series": ["Atlantis", "East.Lemuria", "West.Lemuria"]},
    ),
    "Ireland's Central Statistics Office": (
        '\ufeff"STATISTIC","Statistic Label","TLIST(M1)","Month","C01","Product","UNIT","VALUE"\n'
        + long(
            '"ABC01C1","Price",{period},"00{j}","{name}","Euro","{value}"',
            [f'"{k[:4]}{k[5:]}","{k[:4]} {w}"' for k, w in zip(MONTHS, IN_WORDS, strict=True)],
        ),
        {},
    ),
}
