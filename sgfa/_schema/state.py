"""The part of a result from which the model is rebuilt."""

from sgfa._schema.base import Document
from sgfa._schema.table import Vector


class ModelState(Document):
    """What a stored model needs in order to forecast. Its fields are not a public interface."""

    n_periods: int
    unit: float
    codes: list[int]
    arrays: dict[str, Vector]
    """Scales, coefficients, and the forecaster's position after the second row of `history`."""
