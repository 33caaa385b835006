"""The exception tree. Every error has a stable `code` and a message that says what to change."""

from collections.abc import Sequence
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


def name_some(names: Sequence[object], most: int = 8) -> str:
    """Quote the first few names for a message, and count the rest."""
    shown = ", ".join(repr(str(name)[:80]) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
