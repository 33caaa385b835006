"""The folder that a run writes to."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from sgfa._internal import (
    AnyResult,
    ForecastResult,
    ForecastRun,
    InputError,
    Reportable,
    SgfaError,
    load,
    render_report,
    result_tables,
    save_result,
    table_csv,
)

RESULT, REPORT = "result.json", "report.html"


def writable_folder(folder: Path) -> Path:
    """Check it without making it, so that a run that fails leaves nothing behind."""
    with _refusing(folder):
        folder = folder.expanduser()
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    return folder


def result_of(found: Reportable) -> AnyResult:
    return found.result if isinstance(found, ForecastRun) else found


def write_results(found: Reportable, folder: Path, inputs: Sequence[Path]) -> list[str]:
    """Return the files' names. Tables of an earlier run that this one lacks are removed."""
    tables = {f"{name}.csv": table for name, table in result_tables(result_of(found)).items()}
    names = [REPORT, RESULT, *tables]
    with _refusing(folder):
        kept = {path.resolve() for path in inputs}
        if taken := [name for name in names if (folder / name).resolve() in kept]:
            message = f"Writing {folder / taken[0]} would replace an input. Give another --out."
            raise InputError("unwritable_folder", message)
        folder.mkdir(parents=True, exist_ok=True)
        for name in _earlier_tables(folder) - tables.keys():
            if (folder / name).resolve() not in kept:
                (folder / name).unlink(missing_ok=True)
        save_result(result_of(found), folder / RESULT)
        for name, table in tables.items():
            (folder / name).write_bytes(table_csv(table).encode())
        (folder / REPORT).write_text(render_report(found), encoding="utf-8")
    return names


def _earlier_tables(folder: Path) -> set[str]:
    try:
        try:
            earlier = load(folder / RESULT)._result
        except SgfaError:
            earlier = ForecastResult.from_json((folder / RESULT).read_bytes())
    except (OSError, ValueError):
        return set()
    return {f"{name}.csv" for name in result_tables(earlier)}


@contextlib.contextmanager
def _refusing(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:  # the latter for the ~ of an unknown user
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        message = f"Cannot write to the folder {folder}: {cause}. Give another --out."
        raise InputError("unwritable_folder", message) from None
