"""The `sgfa` command. Each subcommand imports what it needs when it runs, so `--help` is quick."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from service.cli import analyse
from sgfa._errors import SgfaError

app = typer.Typer(
    help="Sparse-group factor analysis for many time series.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # Rich's tracebacks can show local values, such as keys.
)
analyse.register(app)


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8000,
    data_dir: Annotated[Path, typer.Option(help="Where the embedded store persists.")] = Path(
        ".sgfa"
    ),
    workers: Annotated[
        int | None,
        typer.Option(min=0, help="Worker processes; 0 for the API alone.", show_default="2"),
    ] = None,
) -> None:
    """Run the API, its workers and an embedded store (or the server at SGFA_REDIS_URL)."""
    from service.launch.supervisor import run_service
    from service.settings import Settings

    with _one_line_errors():
        run_service(Settings.load(), host, port, data_dir, workers)


@app.command()
def worker(
    workers: Annotated[int, typer.Option(min=1, help="Worker processes.")] = 1,
) -> None:
    """Run a worker alone, for the server at SGFA_REDIS_URL."""
    from worker import logs
    from worker.main import run_worker
    from worker.settings import JobSettings

    with _one_line_errors():
        settings = JobSettings.load()
        logs.configure(settings.log_level)
        raise typer.Exit(run_worker(settings, workers))


@contextlib.contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except SgfaError as error:
        typer.echo(f"Error: {error.message}", err=True)
        raise typer.Exit(1) from None


def main() -> None:
    app(prog_name="sgfa")
