"""Numbers and names in the form that the page's scripts read."""

import base64
from typing import Any

import numpy as np
import orjson
from markupsafe import Markup

from sgfa._schema.table import Floats

_VISIBLE = 1e-4  # of a column's range


def pack(values: Floats) -> dict[str, Any]:
    """A matrix for `unpack` in data.js, in single precision unless a chart would show the loss."""
    with np.errstate(all="ignore"):
        single = values.astype("<f4")
        span = np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0)
        allowed = np.where(span > 0, _VISIBLE * span, 1e-6 * np.abs(values))
        lossy = (np.abs(single - values) > allowed).any() or single[values != 0].all() == 0
    stored = values.astype("<f8") if lossy else single
    return {
        "columns": values.shape[1],
        "bytes": stored.itemsize,
        "base64": base64.b64encode(stored.tobytes()).decode(),
    }


def embed(data: dict[str, Any]) -> Markup:
    """JSON for a script element. With no "<" left in it, no name can end the element."""
    text = orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return Markup(text.replace("<", "\\u003c"))
