"""A fit's result, which is also the saved model."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from sgfa._schema.base import Document, Notice
from sgfa._schema.forecasts import ForecastTables
from sgfa._schema.input_style import InputStyle
from sgfa._schema.loadings import LoadingsPart
from sgfa._schema.options import FitOptions
from sgfa._schema.state import ModelState
from sgfa._schema.table import Table


class ForecastPart(Document):
    factors: Table
    """Periods by factors."""
    forecast: ForecastTables | None
    """Null when the horizon is 0."""
    nowcast: Table | None
    """Those of the last 12 periods that had blanks, filled in, in input units."""
    history: Table
    """The last periods of the input (14 to 60, fewer for wider panels) by series."""
    state: ModelState


class FitResult(InputStyle, ForecastPart, LoadingsPart):
    format: Literal[1] = 1
    kind: Literal["fit"] = "fit"
    options: Annotated[FitOptions, BeforeValidator(FitOptions.known)]
    """As resolved."""
    warnings: list[Notice]
    set_aside: dict[str, str]
    """Series that are in no table, each with its reason."""
