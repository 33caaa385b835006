"""Options that settle how a file is read."""

from typing import Literal

from sgfa._schema.base import Options


class ReadOptions(Options):
    ungrouped: Literal["error", "alone"] = "error"
    """What to do with series that have no group: "error", or "alone" for a group of one each."""
