"""The part of a result that lets its tables be labelled like the input."""

from sgfa._schema.base import Document
from sgfa._schema.calendar import Calendar
from sgfa._schema.frame_style import FrameStyle
from sgfa._schema.panel import Panel


class InputStyle(Document):
    calendar: Calendar
    frame_style: FrameStyle | None = None
    """Null unless the data was a DataFrame."""


def style_of(panel: Panel) -> InputStyle:
    return InputStyle(calendar=panel.calendar, frame_style=panel.frame_style)
