"""A panel as it was read, before any transform."""

from dataclasses import dataclass, field

from sgfa._schema.base import Notice
from sgfa._schema.calendar import Calendar
from sgfa._schema.table import Floats, Label


@dataclass(frozen=True)
class Panel:
    """`values` is periods by series, oldest first, C-ordered, with NaN for a blank and no infinity.

    `codes` holds the file's own transform code for each series that has one, valid or not.
    """

    values: Floats
    series: list[str]
    periods: list[Label]
    calendar: Calendar
    codes: dict[str, int] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
