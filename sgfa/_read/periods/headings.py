"""Periods that head the columns of a table."""

from sgfa._read.periods.dates import parse_date
from sgfa._read.periods.labels import are_dates
from sgfa._read.reading import Reading
from sgfa._read.thresholds import (
    FIRST_LIKELY_YEAR,
    FIRST_YEAR,
    LABEL_COLUMNS,
    LAST_LIKELY_YEAR,
    LAST_YEAR,
    SHORT_RUN,
)


def dated_headings(names: list[str], reading: Reading) -> list[int]:
    """The columns whose headings are periods, when these make up the body of the table."""
    first = next((k for k, name in enumerate(names[:LABEL_COLUMNS]) if _may_be_period(name)), None)
    if first is None:
        return []
    names = _without_companions(names, first)
    sample = [name for name in names[first : first + 3 * LABEL_COLUMNS] if name]
    if 2 * sum(map(_may_be_period, sample)) < len(sample):
        return []
    columns = [k for k in range(first, len(names)) if _may_be_period(names[k])]
    labels = [names[column] for column in columns]
    if 2 * len(columns) < sum(map(bool, names[first:])):
        return []
    if len(set(labels)) < 2 and not (reading.frequency and first):
        return []
    if all(map(_in_figures, labels)):
        return (
            columns if (first and _are_chosen_years(labels)) or are_dates(labels, reading) else []
        )
    return columns if 2 * sum(map(_in_figures, labels)) <= len(labels) or _years(labels) else []


def without_shared_title(names: list[str]) -> list[str]:
    """PxWeb, which the Nordic agencies use, puts the table's content before each period."""
    title = names[-1].rpartition(" ")[0] + " "
    first = next((k for k, name in enumerate(names) if name.startswith(title)), 0)
    shared = first and all(name.startswith(title) for name in names[first:])
    return [*names[:first], *(name[len(title) :] for name in names[first:])] if shared else names


def _without_companions(names: list[str], first: int) -> list[str]:
    """FAOSTAT follows each year, as Y1961, with its flags and notes, as Y1961F and Y1961N."""
    if not any(name.startswith(names[first]) for name in names[first + 1 : first + 2]):
        return names
    kept, period = names[:first], "\n"
    for name in names[first:]:
        companion = name.startswith(period) and name[len(period) :].strip(" _").isalpha()
        companion = companion and parse_date(name) is None
        kept.append("" if companion else name)
        period = period if companion else name or "\n"
    return kept


def _are_chosen_years(labels: list[str]) -> bool:
    """Like 1990, 2000, 2015, 2016: in order, though not evenly spaced."""
    years = [float(label) for label in labels]
    likely = years[0] >= FIRST_LIKELY_YEAR and years[-1] <= LAST_LIKELY_YEAR
    return len(years) >= SHORT_RUN and years == sorted(years) and likely


def _in_figures(name: str) -> bool:
    return len(name) >= 4 and name.replace(".", "", 1).isdecimal()


def _may_be_period(name: str) -> bool:
    if _in_figures(name):
        return True
    # Names such as X0001 are written like R's years, but lie outside any record.
    date = parse_date(name)
    return date is not None and (date.form != "annual" or FIRST_YEAR <= date.year <= LAST_YEAR)


def _years(labels: list[str]) -> bool:
    return all(FIRST_YEAR <= float(label) <= LAST_YEAR for label in labels if _in_figures(label))
