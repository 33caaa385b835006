"""The invented panel in the style of ten more publishers: the file, and how it differs."""

from tests.sgfa.read.samples import MONTHS, NAMES, VALUES, cell, down, long

ENDS = ["31-Oct-2019", "30-Nov-2019", "31-Dec-2019", "31-Jan-2020", "29-Feb-2020", "31-Mar-2020"]
SPANISH = ['"OCT 2019"', '"NOV 2019"', '"DIC 2019"', '"ENE 2020"', '"FEB 2020"', '"MAR 2020"']
DUTCH = ["2019 oktober", "2019 november", "2019 december", "2020 januari", "2020 februari"]
ERAS = ["H31.4.24", "H31.4.25", "H31.4.26", "R1.5.7", "R1.5.8", "R1.5.9"]
DAYS = ["2019-04-24", "2019-04-25", "2019-04-26", "2019-05-07", "2019-05-08", "2019-05-09"]
PARTS = [f"{month[:4]},{int(month[5:])},{2019.7917 + k / 12:.4f}" for k, month in enumerate(MONTHS)]
GDP = [cell(value) for value in VALUES[:, 0]]

MORE_STYLES = {
    "Reserve Bank of Australia": (
        "\ufeffG9 THREE INDICATORS\nTitle,Output,Prices,Cash rate\n"
        "Description,Output; all sectors,Prices; all groups,Cash rate; monthly average\n"
        "Frequency,Monthly,Monthly,Monthly\nType,Original,Original,Original\n"
        "Units,$ million,Index,Per cent\n\n\nSource,ABS,ABS,RBA\n"
        "Publication date,01-Apr-2020,01-Apr-2020,01-Apr-2020\nSeries ID,gdp,cpi,rate\n"
        + down(ENDS)
        + "30-Apr-2020\n\n\n",
        {"blank": ["2020-04"]},
    ),
    "Swiss National Bank": (
        '\ufeff"CubeId";"three"\r\n"PublishingDate";"2020-04-01 14:30"\r\n\r\n'
        '"Date";"D0";"D1";"Value"\r\n'
        + long('"{period}";"M0";"{name}";"{value}"\r').replace('""', ""),
        {},
    ),
    "Banco de España": (
        (
            '"CÓDIGO DE LA SERIE",gdp,cpi,rate\n"NÚMERO SECUENCIAL",573201,573202,573203\n'
            '"ALIAS DE LA SERIE","TI_1.1","TI_1.2","TI_1.3"\n'
            '"DESCRIPCIÓN DE LA SERIE","Producción. Total","Precios. Índice","Tipo de interés"\n'
            '"DESCRIPCIÓN DE LAS UNIDADES","Millones de euros","Base 2015","Porcentaje"\n'
            '"FRECUENCIA","MENSUAL","MENSUAL","MENSUAL"\n'
            + down(SPANISH, blank='"_"')
            + '"FUENTE","INE","INE","Banco de España"\n"NOTAS","","Avance",""\n'
        ).encode("latin-1"),
        {},
    ),
    "Banco de México": (
        (
            '"Banco de México"\n\n"Indicadores"\n"Tres series"\n\n'
            '"Fecha de consulta: 01/04/2020 10:15:00"\n\n\n'
            '"Título","Producción, total","Precios, índice general","Tasa de interés"\n'
            '"Periodo disponible","Ene 1993 - Mar 2020","Ene 1993 - Mar 2020",'
            '"Ene 1995 - Feb 2020"\n'
            '"Periodicidad","Mensual","Mensual","Mensual"\n"Cifra","Flujos","Índices","Porcentajes"\n'
            '"Unidad","Millones de Pesos","Sin Unidad","Porcentajes"\n"Base","","2018",""\n'
            '"Aviso","","",""\n"Tipo de información","Niveles","Niveles","Niveles"\n'
            '"Fecha","gdp","cpi","rate"\n'
            + down([f"01/{month[5:]}/{month[:4]}" for month in MONTHS], blank="N/E")
        ).encode("latin-1"),
        {},
    ),
    "Stats NZ": (
        "Series_reference,Period,Data_value,Suppressed,STATUS,UNITS,Magnitude,Subject,Group,"
        "Series_title_1,Series_title_2\n"
        + long(
            "{name},{period},{value},,F,Dollars,6,Indicators - IND,Totals,Series {j},",
            ["2019.1", "2019.11", "2019.12", "2020.01", "2020.02", "2020.03"],
        ),
        {},
    ),
    "NASA's surface temperatures": (
        "Land-Ocean: Global Means\n"
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,J-D,D-N,DJF,MAM,JJA,SON\n"
        f"2019,{'***,' * 9}{','.join(GDP[:3])},***,***,***,***,***,***\n"
        f"2020,{','.join(GDP[3:])},{'***,' * 11}.21,***,***,***\n",
        {
            "series": ["value"],
            "blank": [f"2019-0{k}" for k in range(1, 10)] + [f"2020-{k:02}" for k in range(4, 13)],
        },
    ),
    "NOAA's carbon dioxide": (
        "# --------------------\n# USE OF THESE DATA\n#\n# Months with no data, since 1974, are\n"
        "# marked -9.99.\n#\nyear,month,decimal date,gdp,cpi,rate\n" + down(PARTS, blank="-99.99"),
        {},
    ),
    "Bank of Canada": (
        '\ufeff"TERMS AND CONDITIONS"\n"https://example.org/terms/"\n\n"NAME"\n"Three series"\n\n'
        '"SERIES"\n"id","label","description"\n"gdp","Output","Real output"\n'
        '"cpi","Prices","Consumer prices"\n"rate","Rate","Overnight rate"\n\n'
        '"OBSERVATIONS"\n"date","gdp","cpi","rate"\n'
        + down([f'"{month}-01"' for month in MONTHS], blank='""', form='"{}"')
        + '\n"ERRORS"\n',
        {},
    ),
    "Statistics Netherlands": (
        '\ufeff"Kerncijfers; per maand"\n"";"Onderwerp";"Onderwerp";"Onderwerp"\n'
        '"";"gdp";"cpi";"rate"\n"Perioden";"mln euro";"2015=100";"%"\n'
        + down([*(f'"{k}"' for k in DUTCH), '"2020 maart*"'], ";", '"."', '"{}"')
        .replace(".", ",")
        .replace('","', '"."')
        + '"Bron: CBS"\n',
        {},
    ),
    "Japan's Ministry of Finance": (
        ("国債金利情報,,,(単位 : %)\n基準日,gdp,cpi,rate\n" + down(ERAS, blank="-")).encode(
            "cp932"
        ),
        {"periods": DAYS, "series": NAMES},
    ),
}
