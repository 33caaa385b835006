"""One command, from flags to files."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TextIO

import typer

import sgfa
from service.cli.analyse.flags import in_flag_terms, options_from
from service.cli.analyse.folder import REPORT, RESULT, result_of, writable_folder, write_results
from sgfa._internal import ReadOptions, Reportable, summarise


def run(
    compute: Callable[[dict[str, Any]], Reportable],
    model: type[ReadOptions],
    flags: Mapping[str, Any],
    out: Path,
    inputs: list[Path],
) -> None:
    """`compute` takes the options. No file in `inputs` is ever replaced."""
    try:
        options = options_from(flags, model)
        out = writable_folder(out)
        found = compute(options)
        files = write_results(found, out, inputs)
    except sgfa.SgfaError as error:
        job_id = getattr(error, "job_id", None)
        job = f" The job's id is {job_id}." if job_id and job_id not in error.message else ""
        _say(f"Error: {in_flag_terms(error.message, model)}{job}", sys.stderr)
        raise typer.Exit(1) from None
    except MemoryError:
        _say("Error: There is not enough memory. Use fewer series or periods.", sys.stderr)
        raise typer.Exit(1) from None
    for notice in result_of(found).warnings:
        _say(f"Warning: {in_flag_terms(notice.message, model)}", sys.stderr)
    for line in summarise(found):
        _say(line, sys.stdout)
    _say(f"Wrote {out / REPORT}, with {RESULT} and {len(files) - 2} CSV tables.", sys.stdout)


def _say(line: str, stream: TextIO) -> None:
    """A name may hold what a terminal would obey, or what its encoding lacks."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream)
