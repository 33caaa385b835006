"""The exception tree. Every error has a stable `code` and a message that says what to change."""

import difflib
from collections.abc import Iterable, Sequence
from typing import SupportsInt


class SgfaError(Exception):
    """The base of every error that sgfa raises on purpose."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class InputError(SgfaError, ValueError):
    """The data, the groups or an option cannot be used as given."""


class LimitError(InputError):
    """The input is larger than a limit allows."""


class FitError(SgfaError):
    """The input was well formed, but no model could be fitted to it."""


def counted(count: SupportsInt, one: str, many: str | None = None) -> str:
    """Like "1 cell" and "1,200 cells"."""
    return f"{int(count):,} {one if int(count) == 1 else many or one + 's'}"


def shortened(text: object, longest: int = 80) -> str:
    """A long text without its middle, since long names mostly differ at their ends."""
    shown, tail = str(text), longest // 3
    return shown if len(shown) <= longest else f"{shown[: longest - tail - 1]}…{shown[-tail:]}"


def name_some(names: Sequence[object], most: int = 8) -> str:
    """Quote the first few names, at a length that tells them apart, and count the rest."""
    texts = [shortened(name) for name in names[:most]]
    if len(set(texts)) < len(texts):
        texts = [shortened(name, 500) for name in names[:most]]
    shown = ", ".join(map(repr, texts))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def refuse_unknown_series(
    who: str, names: Iterable[str], series: Sequence[str], where: str = "data"
) -> None:
    if unknown := sorted({*names} - {*series}):
        lowered = {name.lower(): name for name in series[:5000]}
        nearest = difflib.get_close_matches(unknown[0][:80].lower(), lowered, n=1)
        hint = (
            f"Did you mean {lowered[nearest[0]]!r}?" if nearest else "Use the data's column names."
        )
        raise InputError(
            "unknown_series", f"{who} names {name_some(unknown)}, not in the {where}. {hint}"
        )
