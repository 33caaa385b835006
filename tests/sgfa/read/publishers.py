"""The invented panel in the style of each publisher: the text, and how it differs when read."""

from tests.sgfa.read.samples import (
    HEADER,
    MONTHS,
    NAMES,
    QUARTERS,
    VALUES,
    YEARS,
    across,
    cell,
    down,
    long,
)

FIRSTS = [f"{month}-01" for month in MONTHS]
SPELLED = ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]
WORDS = [f"{month[:4]} {name}" for month, name in zip(MONTHS, SPELLED, strict=True)]
WITH_M = [month.replace("-", "M") for month in MONTHS]
COUNTED = list(range(1, 7))
UNDATED = list(range(6))
BARE = "".join(",".join(map(cell, row)) + "\n" for row in VALUES)


def keyed(form):
    return [form.format(name) for name in NAMES]


def flagged(line):
    cells = line.split(";")
    return ";".join([cells[0], *(f"{c};{'Kein Wert vorhanden' * (c == '.')}" for c in cells[1:])])


STYLES = {
    "FRED": ("observation_date,gdp,cpi,rate\n" + down(FIRSTS, blank="."), {}),
    "FRED text": (
        "Title:               Three series\nSource:              A bureau\n"
        "Date Range:          2019-10-01 to 2020-03-01\nLast Updated:        2020-04-03 7:44 AM\n\n"
        "DATE          gdp    cpi   rate\n" + down(FIRSTS, sep="   ", blank="."),
        {},
    ),
    "FRED-MD": (
        "sasdate,gdp,cpi,rate\nTransform:,5,6,2\n"
        + down([f"{int(m[5:])}/1/{m[:4]}" for m in MONTHS])
        + ",,,\n",
        {"codes": [5, 6, 2]},
    ),
    "FRED-QD": (
        "sasdate,gdp,cpi,rate\nfactors,1,0,1\ntransform,5,6,2\n"
        + down([f"{3 * int(q[-1])}/1/{q[:4]}" for q in QUARTERS])
        + ",,,\n,,,\n",
        {"codes": [5, 6, 2], "periods": QUARTERS},
    ),
    "FRED's API": (
        "realtime_start,realtime_end,series_id,date,value\n"
        + long("2020-05-01,2020-05-01,{name},{period},{value}", FIRSTS, "."),
        {},
    ),
    "Federal Reserve download": (
        '"Series Description","Output, real","Prices, all items","Rate, overnight"\n'
        '"Unit:","Currency","Index","Percent:_Per_Year"\n"Multiplier:","1000000","1","1"\n'
        '"Currency:","USD","NA","NA"\n"Unique Identifier: ","X/gdp","X/cpi","X/rate"\n'
        '"Time Period","gdp","cpi","rate"\n' + down(blank="ND"),
        {},
    ),
    "Eurostat TSV": (
        "freq,unit,item\\TIME_PERIOD\t"
        + " \t".join(MONTHS)
        + " \n"
        + across("M,I15,{}", "\t", ": c", "{} p"),
        {"series": keyed("M,I15,{}")},
    ),
    "Eurostat TSV, newest first": (
        "item\\time\t"
        + " \t".join(WITH_M[::-1])
        + "\n"
        + "".join(
            "\t".join([name, *(cell(value, ": ", "{} ") for value in column[::-1])]) + "\n"
            for name, column in zip(NAMES, VALUES.T, strict=True)
        ),
        {},
    ),
    "Eurostat sheet": (
        "Data extracted on 21/04/2020 11:02:11 from [ESTAT],,\nDataset: ,Three series\n"
        "Last updated: ,17/04/2020 23:00\n\nTime frequency,,Monthly\n\n"
        "TIME,"
        + ",,".join(MONTHS)
        + ",\nGEO (Labels)"
        + "," * 12
        + "\n"
        + across("{}", ",", ":,", "{},p")
        + "\nSpecial value\n:,not available\nObservation flags:\np,provisional\n",
        {},
    ),
    "Eurostat SDMX": (
        "DATAFLOW,LAST UPDATE,freq,item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS\n"
        + long("ESTAT:X(1.0),17/04/20 23:00:00,M,{name},EA,{period},{value},p,"),
        {},
    ),
    "ECB portal": (
        '"DATE","TIME PERIOD","gdp","cpi","rate"\n'
        + down([f"{a},{b.replace(' ', '')}" for a, b in zip(FIRSTS, WORDS, strict=True)]),
        {},
    ),
    "ECB SDMX": (
        "KEY,FREQ,REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT_MULT\n"
        + long('X.M.{name},M,U2,{name},{period},{value},A,2,"The {name}, monthly",0'),
        {"series": keyed("X.M.{}")},
    ),
    "ECB warehouse": (
        "Data Source in SDW: null\n,gdp,cpi,rate\n"
        ',"Euro area, output, chain linked volume","Euro area, prices, all items and more",'
        '"Euro area, rate on overnight deposits"\n'
        "Collection:,Average (A),Average (A),End (E)\nPeriod\\Unit:,[Euro],[Index],[Percent]\n"
        + down([label.replace(" ", "") for label in WORDS], blank="-"),
        {},
    ),
    "OECD": (
        '"LOCATION","INDICATOR","SUBJECT","FREQUENCY","TIME","Value","Flag Codes"\n'
        + long('"AUS","{name}","TOT","Q","{period}",{value},', QUARTERS),
        {"periods": QUARTERS},
    ),
    "OECD explorer": (
        "STRUCTURE,REF_AREA,Reference area,MEASURE,Measure,TIME_PERIOD,Time period,OBS_VALUE,"
        "Observation value,BASE_PER,UNIT_MULT\n"
        + long("DATAFLOW,AUS,Australia,{name},The {name},{period},,{value},,2015,0"),
        {},
    ),
    "ONS": (
        '"Title","Output","Prices","Bank rate"\n"CDID","gdp","cpi","rate"\n"PreUnit","£","",""\n'
        '"Unit","m","Index, base year = 100","%"\n'
        '"Release Date","12-05-2020","12-05-2020","12-05-2020"\n'
        '"Next release","12 June 2020","12 June 2020","12 June 2020"\n"Important Notes","","",""\n'
        '"2019","5","6","7"\n"2019 Q4","5","6","7"\n"2020 Q1","5","6","7"\n'
        + down([label.upper() for label in WORDS], form='"{}"'),
        {},
    ),
    "BLS flat file": (
        "series_id        \tyear\tperiod\t       value\tfootnote_codes\n"
        + long("{name}      \t{period}\t   {value}\t", [m.replace("-", "\tM") for m in MONTHS], "-")
        + "gdp\t2019\tM13\t1200.0\t\n",
        {},
    ),
    "BLS report": (
        "Series ID,Year,Period,Label,Value\n"
        + long(
            "{name},{period},{value}",
            [f"{m.replace('-', ',M')},{w}" for m, w in zip(MONTHS, WORDS, strict=True)],
        ),
        {},
    ),
    "BEA": (
        '"Table 1.1. Three series"\n"[Billions of dollars]"\n"Last Revised on: May 28, 2020"\n\n'
        "Line,,2019,2019,2019,2019,2020,2020\nLine,,Q1,Q2,Q3,Q4,Q1,Q2\n"
        + "".join(f"{k},{line}\n" for k, line in enumerate(across(blank="---").split(), 1))
        + '"Legend / Footnotes:"\n"1. Chained dollars."\n',
        {"periods": QUARTERS},
    ),
    "Bundesbank": (
        '"";gdp;gdp_FLAGS;cpi;cpi_FLAGS;rate;rate_FLAGS\n'
        '"";Bruttoinlandsprodukt / real;;Preise / insgesamt;;Zins / Tagesgeld;\n'
        "Einheit;EUR;;2015=100;;% p.a.;\nDimension;Milliarden;;Eins;;Eins;\n"
        "Dezimalstellen;2;;2;;2;\nStand vom;03.04.2020 10:11:12 Uhr;;03.04.2020;;03.04.2020;\n"
        + "".join(
            flagged(line) + "\n"
            for line in down(sep=";", blank="?").replace(".", ",").replace("?", ".").split()
        )
        + '"";Bemerkung: ab 2020 neue Methode;;;;;\n',
        {},
    ),
    "Destatis": (
        "Tabelle: 61111-0002\nDrei Reihen;;;;\nDeutschland;;;;\n;;gdp;cpi;rate\n"
        ";;Mrd. EUR;2015=100;in (%)\n"
        + down(
            ["2019;Oktober", ";November", ";Dezember", "2020;Januar", ";Februar", ";März"],
            ";",
            "?",
        )
        .replace(".", ",")
        .replace("?", "...")
        + "__________\n© Statistisches Amt, 2020\nStand: 03.04.2020 / 10:11:12\n",
        {},
    ),
    "IMF outlook": (
        "WEO Country Code\tISO\tWEO Subject Code\tCountry\tUnits\t"
        + "\t".join(YEARS)
        + "\tEstimates Start After\n"
        + across("512\tAAA\t{}\tAland\tIndex", "\t", "n/a", "{:,}", "\t2019\n")
        + "\nInternational Monetary Fund, World Economic Outlook Database, April 2020\n",
        {"periods": YEARS},
    ),
    "IMF statistics": (
        "Country Name,Country Code,Indicator Code,Attribute,"
        + ",".join(WITH_M)
        + ",Base Year,\n"
        + across("Aland,512,{},Value", end=",2010,\n"),
        {},
    ),
    "World Bank": (
        '\ufeff"Data Source","Indicators",\n\n"Last Updated Date","2020-04-27",\n\n'
        '"Country Name","Indicator Name",'
        + "".join(f'"{year}",' for year in YEARS)
        + "\n"
        + across('"{}","Growth (annual %)"', blank='""', form='"{}"', end=",\n"),
        {"periods": YEARS},
    ),
    "World Bank DataBank": (
        "Country Name,Series Code,"
        + ",".join(f"{year} [YR{year}]" for year in YEARS)
        + "\n"
        + across("Aland,{}", blank="..")
        + ",,,,,,,\n,,,,,,,\nData from database: Indicators,,,,,,,\n"
        "Last Updated: 04/27/2020,,,,,,,\n",
        {"periods": YEARS},
    ),
    "Statistics Canada": (
        '"REF_DATE","GEO","DGUID","Estimates","UOM","UOM_ID","SCALAR_ID","VECTOR","COORDINATE",'
        '"VALUE","STATUS","SYMBOL","TERMINATED","DECIMALS"\n'
        + long(
            '"{period}","Canada","2016A","The {name}","Index","17","0","{name}","1.{j}",'
            '"{value}","","","","2"'
        ),
        {},
    ),
    "Statistics Canada, as shown": (
        '"Three series 1 2"\n"Frequency: Monthly"\n"Table: 36-10-0434-01"\n\n'
        '"Geography","Canada",,,,,\n"Estimates",'
        + ",".join(f'"{w[5:]} {w[:4]}"' for w in WORDS)
        + '\n,"Dollars",,,,,\n'
        + across('"{}"', blank='".."', form='"{:,}"')
        + '\nSymbol legend:\n..,not available\n\nFootnotes:\n1,"Chained dollars."\n2,"Revised."\n',
        {},
    ),
    "Australian Bureau of Statistics": (
        ",Output ;  Australia ;,Prices ;  Australia ;,Rate ;  Australia ;\n"
        "Unit,$ Millions,Index Numbers,Percent\nSeries Type,Trend,Original,Original\n"
        "Collection Month,1,1,1\nSeries Start,Oct-2019,Oct-2019,Oct-2019\nNo. Obs,6,5,5\n"
        "Series ID,gdp,cpi,rate\n" + down([f"{w[5:]}-{w[:4]}" for w in WORDS]),
        {},
    ),
    "Fama and French": (
        "This file was created using the 202003 database.\nMissing data are -99.99 or -999.\n\n"
        "  Returns -- Monthly\n,gdp  ,cpi ,rate\n"
        + down([month.replace("-", "") for month in MONTHS], ",   ", "-99.99")
        + "\n  Returns -- Annual\n,gdp  ,cpi ,rate\n"
        + down(YEARS)
        + "\nCopyright 2020\n",
        {},
    ),
    "Yahoo": ("Date,gdp,cpi,rate\n" + down(FIRSTS, blank="null"), {}),
    "yfinance": (
        "Price,Close,Close,Close\nTicker,gdp,cpi,rate\nDate,,,\n"
        + down([f"{first} 00:00:00-05:00" for first in FIRSTS]),
        {},
    ),
    "yfinance, several fields": (
        "Price,Close,Close,Open\nTicker,A,B,A\nDate,,,\n" + down(FIRSTS),
        {"series": ["Close.A", "Close.B", "Open.A"]},
    ),
    "Nixtla": ("unique_id,ds,y\n" + long("{name},{period},{value}", FIRSTS), {}),
    "Nixtla, undated": (
        "unique_id,ds,y\n" + long("{name},{period},{value}", COUNTED),
        {"periods": COUNTED},
    ),
    "pandas, row numbers and dates": (
        "," + HEADER + down([f"{k},{month}" for k, month in enumerate(MONTHS)]),
        {},
    ),
    "pandas, undated": (",gdp,cpi,rate\n" + down(UNDATED), {"periods": UNDATED}),
    "pandas, unnamed": (",0,1,2\n" + down(UNDATED), {"periods": UNDATED, "series": list("012")}),
    "pandas, unnamed, no index": ("0,1,2\n" + BARE, {"periods": UNDATED, "series": list("012")}),
    "pandas, transposed": (",".join(["", *FIRSTS]) + "\n" + across(), {}),
    "R write.csv": (
        '"","date","gdp","cpi","rate"\n'
        + down([f'"{k}",{first}' for k, first in enumerate(FIRSTS, 1)], blank="NA"),
        {},
    ),
    "R write.csv2": (
        '"";"gdp";"cpi";"rate"\n' + down([f'"{k}"' for k in COUNTED], ";", "NA").replace(".", ","),
        {"periods": COUNTED},
    ),
    "R write.table": ('"gdp" "cpi" "rate"\n' + down([f'"{f}"' for f in FIRSTS], " ", "NA"), {}),
    "R time series": (
        "Index,gdp,cpi,rate\n" + down([f"{2019.75 + k / 12:.3f}" for k in range(6)], blank="NA"),
        {},
    ),
    "Stata": (
        "mdate,gdp,cpi,rate\n" + down([m.replace("M0", "m") for m in WITH_M], blank=".a"),
        {},
    ),
    "Stata, days": (HEADER + down([f"01{w[5:].lower()}{w[:4]}" for w in WORDS], blank="."), {}),
    "NumPy": (
        "# gdp cpi rate\n" + "".join(" ".join(f"{v:.18e}" for v in row) + "\n" for row in VALUES),
        {"periods": UNDATED},
    ),
    "MATLAB": (BARE, {"periods": UNDATED, "series": list("012")}),
    "Excel": (
        "sep=;\r\nMy panel;;;;\r\n;;;;\r\n;Month;gdp;cpi;rate\r\n"
        + down([f";{w[5:]}-{w[2:4]}" for w in WORDS], ";", "#N/A", end="\r\n")
        + ";;;;\r\n;Source: own work, 2020;;;\r\n",
        {},
    ),
    "Excel, serial numbers": (HEADER + down([43739, 43770, 43800, 43831, 43862, 43891]), {}),
}
