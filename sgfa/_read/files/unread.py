"""Formats that are known and not read, so that the refusal can say what to export."""

import re

from sgfa._errors import InputError

_HEAD = 300  # bytes
_FORMATS = (
    (rb"MATLAB \d", "a MATLAB file", "with writetable or writetimetable"),
    (rb"\$FL[23]", "an SPSS file", "from SPSS, or as a Stata file"),
    (rb"New MicroTSP Workfile|EViews File", "an EViews workfile", "with wfsave"),
    (
        rb"HEADER RECORD\*{7}LIBV[89]|\*\*COMPRESSED\*\*",
        "a SAS transport file past version 5",
        "or as sas7bdat",
    ),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or netCDF file", "or as Parquet"),
    (rb"ARROW1\x00|FEA1", "a Feather file", "or as Parquet"),
    (rb"\x93NUMPY", "a NumPy file", "or pass the array in Python"),
    (rb"\x80[\x02-\x05][\x95c}\](]", "a pickle, which is never opened", "or as Parquet"),
    (
        rb"SQLite format 3|\x00\x01\x00\x00Standard (?:Jet|ACE)|.{8}DUCK",
        "a database",
        "or as Parquet",
    ),
    (rb'(?:CHARSET|AXIS-VERSION|CODEPAGE)="[^"]*";', "a PC-Axis file", "from the agency's site"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
        "a 7z, RAR or Zstandard archive",
        "plain or in a zip",
    ),
    (rb"(?i:\s*(?:<(?:!doctype|html|\?xml|table)|%pdf))", "HTML, XML or PDF", "or as xlsx"),
)


def refuse_unread(content: bytes) -> None:
    for start, name, how in _FORMATS:
        if re.match(start, content[:_HEAD], re.DOTALL):
            message = f"The file is {name}, and cannot be read. Export the table as CSV, {how}."
            raise InputError("unreadable_file", message)
