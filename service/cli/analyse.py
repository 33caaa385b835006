"""The `sgfa fit` and `sgfa backtest` commands."""

import typer


def register(app: typer.Typer) -> None:
    """Add the commands to the application."""
