"""One fit or backtest, from flags to files."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

import typer

import sgfa
from service.cli.analyse.flags import in_flag_terms, options_from
from service.cli.analyse.folder import REPORT, RESULT, writable_folder, write_results
from service.cli.analyse.summary import summarise
from sgfa._internal import FitOptions, progress_callback


def run(
    kind: str,
    model: type[FitOptions],
    data: Path,
    groups: list[Path],
    out: Path,
    server: str | None,
    flags: Mapping[str, Any],
) -> None:
    try:
        options = options_from(flags, model)
        out = writable_folder(out)
        given = groups if len(groups) > 1 else groups[0] if groups else None
        analyse = getattr(sgfa if server is None else sgfa.Client(server), kind)
        with progress_callback(True) as progress:
            outcome = analyse(data, given, progress=progress, **options)
        files = write_results(outcome, out, [data, *groups])
    except sgfa.SgfaError as error:
        job_id = getattr(error, "job_id", None)
        job = f" The job's id is {job_id}." if job_id and job_id not in error.message else ""
        _say(f"Error: {in_flag_terms(error.message, model)}{job}", sys.stderr)
        raise typer.Exit(1) from None
    except MemoryError:
        _say("Error: There is not enough memory. Use fewer series or periods.", sys.stderr)
        raise typer.Exit(1) from None
    for notice in outcome.warnings:
        _say(f"Warning: {in_flag_terms(notice.message, model)}", sys.stderr)
    for line in summarise(outcome._result):
        _say(line, sys.stdout)
    _say(f"Wrote {out / REPORT}, with {RESULT} and {len(files) - 2} CSV tables.", sys.stdout)


def _say(line: str, stream: TextIO) -> None:
    """A name may hold what a terminal would obey, or what its encoding lacks."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream)
