"""The latest nowcasts, which a page and a summary list."""

from typing import NamedTuple

import numpy as np

from sgfa._report.timelines import Timeline
from sgfa._report.wording import scale_of, to_precision
from sgfa._schema.table import Label

_MOST_OWN_PERIODS = 2  # of a slower series: the one that awaits its release, and the current one


class Nowcast(NamedTuple):
    """The numbers are text, to the digits that the interval warrants."""

    column: int
    period: Label
    mean: str
    intervals: list[str]
    last_period: Label | None  # that was published
    last_value: str


def latest_nowcasts(timelines: list[Timeline], most: int) -> tuple[list[Nowcast], int]:
    """Of the periods after a series' last value; and how many more there are.

    Slower series come first, and then the others by how little they are behind.
    """
    cells = []
    for k, line in enumerate(timelines):
        begun, seen = len(line.observed), ~np.isnan(line.observed)
        last = np.where(seen.any(axis=0), begun - 1 - seen[::-1].argmax(axis=0), -1)
        past = np.flatnonzero(line.estimated < begun)
        for row in past[-(_MOST_OWN_PERIODS if line.slower else 1) :].tolist():
            due = (last < line.estimated[row]) & ~np.isnan(line.estimates[0, row])
            cells += [
                (not line.slower, begun - last[j], line.columns[j], row, k, j, last[j])
                for j in np.flatnonzero(due).tolist()
            ]
    cells.sort(key=lambda cell: (cell[0], cell[1] * cell[0], *cell[2:4]))
    listed = [_nowcast(timelines[k], row, j, last) for *_, row, k, j, last in cells[:most]]
    return listed, len(cells) - len(listed)


def _nowcast(line: Timeline, row: int, j: int, last: int) -> Nowcast:
    mean, *bounds = line.estimates[:, row, j].tolist()
    scale = scale_of(mean, bounds)
    texts = [to_precision(value, scale) for value in bounds]
    return Nowcast(
        column=int(line.columns[j]),
        period=line.periods[line.estimated[row]],
        mean=to_precision(mean, scale),
        intervals=[f"{low} to {high}" for low, high in zip(texts[::2], texts[1::2], strict=True)],
        last_period=line.periods[last] if last >= 0 else None,
        last_value=to_precision(line.observed[last, j] if last >= 0 else None, scale),
    )
