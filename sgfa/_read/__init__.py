"""The one reader: files, frames and JSON tables in; a panel, its groups and every guess out.

A file goes through `unpack` (archives), `decode` and `delimited` or `workbook` (a `Grid` of
cells) and `locate` (the table among titles and footers) to become a `Block`. Frames, arrays and
JSON tables become one in `frames`. `layouts` turns a block into a `Panel`, with `numbers` for the
values, and `dates`, `stamps` and `timeline` for the periods.
"""

from sgfa._read.files.unpack import Upload
from sgfa._read.groups.sources import read_groups
from sgfa._read.panels import panel_to_table, preview, read_panel, read_table

__all__ = ["Upload", "panel_to_table", "preview", "read_groups", "read_panel", "read_table"]
