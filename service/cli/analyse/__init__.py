"""The `sgfa fit` and `sgfa backtest` commands."""

import inspect
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.analyse.flags import flags_of
from sgfa._internal import BacktestOptions, FitOptions

_DATA = "The panel: CSV, TSV, Excel, ODS or Parquet, which may be compressed."
_GROUPS = "A file that gives each series its group. Repeat it for one grouping for each factor."
_OUT = "The folder for result.json, the CSV tables and report.html."
_SERVER = "Run on the server at this URL, with the key in SGFA_API_KEY if it needs one."


def register(app: typer.Typer) -> None:
    """Add the commands to the application."""
    _add(app, "fit", FitOptions, "Fit a factor model to a panel, and forecast it.")
    _add(app, "backtest", BacktestOptions, "Score forecasts of the last periods against baselines.")


def _add(app: typer.Typer, kind: str, model: type[FitOptions], purpose: str) -> None:
    def command(
        data: Annotated[Path, typer.Argument(metavar="DATA", help=_DATA, readable=False)],
        groups: Annotated[
            list[Path] | None, typer.Option(metavar="FILE", help=_GROUPS, readable=False)
        ] = None,
        out: Annotated[Path, typer.Option(metavar="DIR", help=_OUT, readable=False)] = Path(
            "sgfa-out"
        ),
        server: Annotated[str | None, typer.Option(metavar="URL", help=_SERVER)] = None,
        **flags: Any,
    ) -> None:
        from service.cli.analyse.run import run

        run(kind, model, data, groups or [], out, server, flags)

    # Typer reads the signature, in which one parameter for each option stands in for **flags.
    *fixed, _ = inspect.signature(command).parameters.values()
    parameters = [*fixed, *flags_of(model)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    app.command(kind, help=purpose)(command)
