"""Which of a workbook's sheets, or of an archive's files, hold the data."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sgfa._errors import InputError, name_some
from sgfa._read import vocabulary as words
from sgfa._read.cells.kinds import BLANK, PLAIN
from sgfa._read.files.grid import Grid, Sheet
from sgfa._read.files.sheet_dump import ENOUGH_NUMBERS
from sgfa._read.locate.outline import Outline
from sgfa._read.locate.records import find_records
from sgfa._read.reading import Reading, fold_name, quote
from sgfa._read.rules import Stage
from sgfa._read.thresholds import LABEL_COLUMNS, MAJORITY, SAMPLE
from sgfa._schema.panel import Panel

_CLOSE = 1  # points, within which two different scores decide nothing
_FEWEST_PERIODS = 3  # of a table that is joined without being asked for
_FULL_SHEET = 200  # series; old workbooks had 256 columns
_YEARS = "year,a / 2018,1 / 2019,2 / 2020,3"


@dataclass
class Candidate:
    """A sheet's first rows. It is `large` beside the others, and `first` if no earlier one is."""

    grid: Grid
    dated: bool
    catalogue: bool
    large: bool = False
    first: bool = False


SHEET_SCORE = Stage[Candidate, float]()


@SHEET_SCORE.rule({"x": "name,n / b,1 / c,2 / d,3 / e,4", "y": _YEARS}, "a: 3")
def has_periods(sheet: Candidate, reading: Reading) -> float:
    return 5 * sheet.dated


@SHEET_SCORE.rule({"x": "name,note,n / b,one,1 / c,two,2", "y": "a,b / 1.5,2 / 2.5,3"}, "a, b: 2")
def is_mostly_numbers(sheet: Candidate, reading: Reading) -> float:
    kinds = sheet.grid.kinds
    return 3 * (not sheet.dated and (kinds >= PLAIN).sum() > MAJORITY * (kinds != BLANK).sum())


@SHEET_SCORE.rule({"x": "year,b / 2020,1", "y": "a,b,c" + " / 1.5,2,3" * 3}, "a, b, c: 3")
def is_no_cover(sheet: Candidate, reading: Reading) -> float:
    """A sheet with a quarter of the numbers of the largest may be the data."""
    return 3 * sheet.large


@SHEET_SCORE.rule({"x": "a,b / 1.5,2 / 2.5,3", "y": _YEARS}, "ambiguous_sheet")
def comes_first(sheet: Candidate, reading: Reading) -> float:
    """So a first table without dates is not silently passed over for a later one with them."""
    return 1.5 * sheet.first


@SHEET_SCORE.rule(
    {"x": "id,series start,no. obs. / a,2018-01,3", "y": "a,note / 1.5,b / 2.5,c"}, "a: 2"
)
def lists_the_series(sheet: Candidate, reading: Reading) -> float:
    """The ABS starts with a catalogue, which has dates and numbers too."""
    return -7 * sheet.catalogue


@dataclass
class Tables:
    """The first rows of the sheets that have periods, each with series of its own. `texts` are
    the cells of the other sheets."""

    panels: dict[str, Panel]
    best: str
    texts: set[str]


JOINED_SHEETS = Stage[Tables, list[str]]()


@JOINED_SHEETS.rule({"x": "date,b / 2020Q1,1 / 2020Q2,2 / 2020Q3,3", "y": _YEARS}, "b, a: 12")
def several_frequencies(found: Tables, reading: Reading) -> list[str] | None:
    """FRED gives each frequency a sheet, or a file in a zip archive."""
    frequencies = {panel.calendar.frequency for panel in found.panels.values()}
    return list(found.panels) if len(frequencies) > 1 else None


@JOINED_SHEETS.rule({"Index": "a / b", "D1": _YEARS, "D2": _YEARS.replace(",a", ",b")}, "a, b: 3")
def table_goes_on(found: Tables, reading: Reading) -> list[str] | None:
    """The ABS fills Data1, then Data2, and lists the series of both in its catalogue."""
    stems = {name: re.sub(r"\d+$", "", name) for name in found.panels}
    names = [name for name, stem in stems.items() if stem == stems[found.best] != name]
    listed = all(found.panels[name].series[0] in found.texts for name in names)
    full = len(found.panels[found.best].series) >= _FULL_SHEET
    return names if len(names) > 1 and (listed or full) else None


def choose_sheets(
    sheets: list[Sheet], read: Callable[[object, Reading], Panel], reading: Reading
) -> tuple[Sheet, list[Sheet]]:
    """The best sheet; and if others belong with it, all that are to be joined.

    An archive's files come best first, with no count of their numbers.
    """
    samples: dict[str, Grid] = {}
    for sheet in sheets:
        with contextlib.suppress(InputError):
            samples |= {sheet.name: sheet.sample()} if sheet.sample else {}
    seen = [sheet for sheet in sheets if sheet.name in samples]
    found = {sheet.name: _examine(samples[sheet.name], reading) for sheet in seen}
    best = _best(seen, found, reading) if any(sheet.count for sheet in seen) else sheets[0]
    tables = [name for name, sheet in found.items() if sheet.dated and not sheet.catalogue]
    panels = _distinct_panels({name: samples[name] for name in tables}, best.name, read, reading)
    if best.name not in panels or len(panels) == 1:
        return best, []
    texts = {k for name in samples.keys() - tables for k in samples[name].texts.to_pylist()}
    joined = JOINED_SHEETS.first(Tables(panels, best.name, texts), reading) or []
    return best, [sheet for sheet in sheets if sheet.name in joined]


def _distinct_panels(
    samples: dict[str, Grid], best: str, read: Callable[[object, Reading], Panel], reading: Reading
) -> dict[str, Panel]:
    """Sheets that share a series are views of one table, such as its months and its years."""
    panels: dict[str, Panel] = {}
    seen: set[str] = set()
    for name in samples if best in samples and len(samples) > 1 else ():
        with contextlib.suppress(InputError):
            panel = read(samples[name], reading.with_no_frequency())
            regular = panel.calendar.frequency not in (None, "irregular")
            if regular and len(panel.periods) >= _FEWEST_PERIODS:
                if not seen.isdisjoint(names := set(map(fold_name, panel.series))):
                    return {}
                panels[name], seen = panel, seen | names
    return panels


def _examine(grid: Grid, reading: Reading) -> Candidate:
    outline, dated = Outline.of(grid), False
    with contextlib.suppress(InputError):
        records = find_records(outline, reading.with_no_frequency())
        dated = records.key is not None or bool(records.period_rows)
    rows = np.flatnonzero((outline.words > 1) & (outline.numbers == 0))[:SAMPLE].tolist()
    headers = (grid.row(row, LABEL_COLUMNS) for row in rows)
    catalogue = any(sum(name in words.CATALOGUE for name in row) > 1 for row in headers)
    return Candidate(grid, dated, catalogue)


def _best(sheets: list[Sheet], found: dict[str, Candidate], reading: Reading) -> Sheet:
    """Of sheets that score alike, the first."""
    counts = [sheet.count * (not found[sheet.name].catalogue) for sheet in sheets]
    enough = next((k for k, count in enumerate(counts) if count >= ENOUGH_NUMBERS), len(counts))
    large = [4 * count >= max(counts[: enough + 1]) for count in counts]
    scores = []
    for k, sheet in enumerate(sheets):
        found[sheet.name].large, found[sheet.name].first = large[k], k == large.index(True)
        scores.append(sum(SHEET_SCORE.findings(found[sheet.name], reading)))
    best = sheets[scores.index(max(scores))]
    close = [
        k.name for k, score in zip(sheets, scores, strict=True) if 0 < max(scores) - score < _CLOSE
    ]
    if close:
        raise InputError(
            "ambiguous_sheet",
            f"The data may be on the sheet {quote(best.name)} or on {name_some(close)}. Set the "
            "option 'sheet' to one of them, or to a list of those to join.",
        )
    return best
