"""Numbers and settings as a reader sees them."""

import math
from collections import Counter
from typing import Any, get_args

from sgfa._schema.options import FitOptions, TransformName
from sgfa._schema.read_options import ReadOptions

_NONE = "–"
_TRANSFORMS = get_args(TransformName)


def number(value: float | None, style: str = ".3f") -> str:
    if value is None or not math.isfinite(value):
        return _NONE
    text = format(value, style)
    return "−" + text[1:] if text.startswith("-") else text


def percent(share: float | None, digits: int = 0) -> str:
    return number(share, f"z.{digits}%")


def settings(options: FitOptions) -> dict[str, str]:
    """The options as resolved, without the reading options that were left alone."""
    shown = options.model_dump(exclude_none=True)
    for name, field in ReadOptions.model_fields.items():
        if shown.get(name) == field.default:
            shown.pop(name, None)
    if isinstance(options.transforms, dict):
        used = Counter(
            code if isinstance(code, str) else _TRANSFORMS[code - 1]
            for code in options.transforms.values()
        )
        shown["transforms"] = ", ".join(f"{name} ({n:,})" for name, n in used.most_common())
    return {name: _setting(value) for name, value in shown.items()}


def _setting(value: Any) -> str:
    if isinstance(value, list):
        parts = [_setting(item) for item in value]
        if len(parts) > 10:
            return f"{len(parts)} values, {parts[0]} to {parts[-1]}"
        return ", ".join(parts) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)
