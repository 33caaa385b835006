"""Importing a name when it is first used."""

import importlib
from collections.abc import Callable
from typing import Any


def import_on_use(module: str, names_by_source: dict[str, list[str]]) -> Callable[[str], Any]:
    """A `__getattr__` for `module`. Each source is a module of `sgfa`."""
    sources = {name: source for source, names in names_by_source.items() for name in names}

    def get(name: str) -> Any:
        if name not in sources:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"sgfa.{sources[name]}"), name)

    return get
