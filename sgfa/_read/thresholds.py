"""The numbers that several rules share. Those of a single stage stand beside it."""

FIRST_YEAR, LAST_YEAR = 1600, 2200  # between which a number may be a year
FIRST_LIKELY_YEAR, LAST_LIKELY_YEAR = 1800, 2100  # for forms that are easily something else
DAYS_IN_MONTH = 30.44
LARGEST_CODE = 1e9  # of a transform, beyond which it is not even stored to be refused later

LABEL_COLUMNS = 64  # how far to the right labels are looked for
SAMPLE = 50  # cells, to tell what a row or a column holds
LONG_SAMPLE = 1_000  # the same, where a few exceptions must not decide
HEADER_ROWS = 20  # how far above its data a table's own header reaches
SHORT_RUN = 4  # up to this many values may count up, or look like codes, by chance

# Shares of cells, rows or steps.
MAJORITY = 0.5
MOST = 0.75
STEADY = 0.8
NEARLY_ALL = 0.9
