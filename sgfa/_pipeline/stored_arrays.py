"""Named arrays as bytes with a format number: what a job's steps hand on to its last one."""

import io
from typing import Any

import numpy as np

from sgfa._errors import SgfaError


def store_arrays(arrays: dict[str, Any], format_number: int) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, format=format_number, allow_pickle=False, **arrays)
    return buffer.getvalue()


def open_arrays(stored: bytes, newest_format: int) -> dict[str, Any]:
    with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
        if arrays["format"] > newest_format:
            message = f"A step was stored in format {arrays['format']}. Upgrade the workers."
            raise SgfaError("unknown_format", message)
        return {name: arrays[name][()] for name in arrays if name != "format"}
