"""The part of a result that lets its tables be labelled like the input."""

from sgfa._schema.base import Document
from sgfa._schema.calendar import Calendar
from sgfa._schema.panel import Panel


class InputStyle(Document):
    calendar: Calendar


def style_of(panel: Panel) -> InputStyle:
    return InputStyle(calendar=panel.calendar)
