"""Tables with the Arrow PyCapsule interface, such as polars' and DuckDB's, as DataFrames."""

from typing import Any

import pandas as pd
import pyarrow as pa

from sgfa._errors import InputError
from sgfa._read.reading import Reading, quote


def is_arrow(source: object) -> bool:
    exported = hasattr(type(source), "__arrow_c_stream__") or hasattr(
        type(source), "__arrow_c_array__"
    )
    return exported and not isinstance(source, pd.DataFrame | pd.Series)


def arrow_frame(source: Any, reading: Reading) -> pd.DataFrame:
    try:
        if hasattr(source, "__arrow_c_stream__"):
            column = pa.chunked_array(source)
        else:
            column = pa.chunked_array([pa.array(source)])
        if pa.types.is_struct(column.type):
            # Read as a table, it keeps the metadata in which pandas notes its index.
            table = source if isinstance(source, pa.Table) else pa.Table.from_struct_array(column)
        else:
            table = pa.table([column], names=[str(getattr(source, "name", "") or "0")])
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError("invalid_table", f"The Arrow table cannot be read: {error}.") from None
    reading.check_raw_cells(table.num_rows * table.num_columns, "The table")
    check_flat(table.schema)
    return to_frame(table)


def check_flat(schema: Any) -> None:
    for field in schema:
        if pa.types.is_nested(field.type) or "binary" in str(field.type):
            raise InputError(
                "invalid_table",
                f"The column {quote(field.name)} holds {field.type}, not numbers, dates or text. "
                "Remove it.",
            )


def to_frame(table: Any) -> pd.DataFrame:
    for k, kind in enumerate(table.schema.types):
        if not pa.types.is_floating(kind) and (plain := _for_pandas(kind)) != kind:
            table = table.set_column(k, table.field(k).name, table.column(k).cast(plain))
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame


def _for_pandas(kind: Any) -> Any:
    if pa.types.is_dictionary(kind) and pa.types.is_string_view(kind.value_type):
        return pa.dictionary(pa.int64(), pa.large_string())
    if pa.types.is_date(kind):
        return pa.timestamp("us")
    return pa.large_string() if pa.types.is_string_view(kind) else kind
