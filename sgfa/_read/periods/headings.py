"""Periods that head the columns of a table."""

from sgfa._read.periods.dates import parse_date
from sgfa._read.periods.labels import LABEL_COLUMNS, stamp_labels
from sgfa._read.reading import Reading


def dated_headings(names: list[str], reading: Reading) -> list[int]:
    """The columns whose headings are periods, when these make up the body of the table."""
    first = next((k for k, name in enumerate(names[:LABEL_COLUMNS]) if _may_be_period(name)), None)
    if first is None:
        return []
    sample = [name for name in names[first : first + 200] if name]
    if 2 * sum(map(_may_be_period, sample)) < len(sample):
        return []
    columns = [k for k in range(first, len(names)) if _may_be_period(names[k])]
    labels = [names[column] for column in columns]
    if 2 * len(columns) < sum(map(bool, names[first:])):
        return []
    if len(set(labels)) < 2 and not (reading.frequency and first):
        return []
    if all(map(_in_figures, labels)):
        if first and _are_chosen_years(labels):
            return columns
        trial = reading.trial()
        return columns if stamp_labels(list(dict.fromkeys(labels)), False, str, trial) else []
    return columns if 2 * sum(map(_in_figures, labels)) <= len(labels) or _years(labels) else []


def _are_chosen_years(labels: list[str]) -> bool:
    """Like 1990, 2000, 2015, 2016: in order, though not evenly spaced."""
    years = [float(label) for label in labels]
    return len(years) > 3 and years == sorted(years) and years[0] >= 1800 and years[-1] <= 2100


def _in_figures(name: str) -> bool:
    return len(name) >= 4 and name.replace(".", "", 1).isdecimal()


def _may_be_period(name: str) -> bool:
    if _in_figures(name):
        return True
    # Names such as X0001 are written like R's years, but lie outside any record.
    date = parse_date(name)
    return date is not None and (date.form != "annual" or 1600 <= date.year <= 2200)


def _years(labels: list[str]) -> bool:
    return all(1600 <= float(label) <= 2200 for label in labels if _in_figures(label))
