"""Sparse-group factor analysis for many time series."""

import importlib
from typing import TYPE_CHECKING, Any

from sgfa._errors import FitError, InputError, LimitError, SgfaError

if TYPE_CHECKING:
    from sgfa._api.backtest import Backtest
    from sgfa._api.forecast import Forecast
    from sgfa._api.functions import backtest, fit, load
    from sgfa._api.model import Model
    from sgfa._client.client import Client
    from sgfa._client.errors import ServiceError
    from sgfa._client.job import Job
    from sgfa._read import read_table
    from sgfa._simulate import simulate

__all__ = [
    "Backtest",
    "Client",
    "FitError",
    "Forecast",
    "InputError",
    "Job",
    "LimitError",
    "Model",
    "ServiceError",
    "SgfaError",
    "backtest",
    "fit",
    "load",
    "read_table",
    "simulate",
]

# Imported on first use, so that the command line starts without pandas or numba.
_HOMES = {
    "Backtest": "_api.backtest",
    "Client": "_client.client",
    "Forecast": "_api.forecast",
    "Job": "_client.job",
    "Model": "_api.model",
    "ServiceError": "_client.errors",
    "backtest": "_api.functions",
    "fit": "_api.functions",
    "load": "_api.functions",
    "read_table": "_read",
    "simulate": "_simulate",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sgfa' has no attribute {name!r}")
        return getattr(importlib.import_module(f"sgfa.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
