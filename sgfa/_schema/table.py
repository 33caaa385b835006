"""Tables in pandas' `split` form, held as arrays until they are written."""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from sgfa._schema.base import Document

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Label = str | int


def _to_array(value: Any) -> Floats:
    try:
        return np.ascontiguousarray(value, dtype=np.float64)
    except TypeError as error:
        raise ValueError("expected an array of numbers") from error


def _write_array(array: Floats, info: Any) -> Any:
    if info.mode_is_json():
        return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()
    return array


_NUMBERS = {"type": "array", "items": {"type": ["number", "null"]}}
_Array = Annotated[Floats, PlainValidator(_to_array), PlainSerializer(_write_array)]
Vector = Annotated[_Array, WithJsonSchema(_NUMBERS)]
Matrix = Annotated[_Array, WithJsonSchema({"type": "array", "items": _NUMBERS})]


class Table(Document):
    """`pandas.DataFrame(**table)` rebuilds it. Null marks a missing value."""

    columns: list[Label]
    index: list[Label]
    data: Matrix

    @classmethod
    def of(cls, data: Floats, index: list[Any], columns: list[Any]) -> "Table":
        """Wrap trusted values without checking every label."""
        return cls.model_construct(columns=columns, index=index, data=_to_array(data))

    @model_validator(mode="after")
    def _match_labels(self) -> Self:
        self.data = self.data.reshape(len(self.index), len(self.columns))
        return self
