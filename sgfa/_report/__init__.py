"""A result as one self-contained HTML page, and as CSV tables.

`fit_view` and `backtest_view` decide what a page says. `templates` lay out its text and tables, and
`scripts` draw its charts as SVG from the numbers that `packing` embeds.
"""

from sgfa._report.page import render_report
from sgfa._report.tables import result_tables, table_csv

__all__ = ["render_report", "result_tables", "table_csv"]
