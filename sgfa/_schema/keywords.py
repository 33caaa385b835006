"""Showing a function's options in its signature."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, get_args

from sgfa._schema.base import Options

Function = TypeVar("Function", bound=Callable[..., Any])


def spell_out(model: type[Options]) -> Callable[[Function], Function]:
    """List each keyword of `**options: Unpack[…]`, with its default, for `help` and notebooks.

    The function still takes any keyword, so that a misspelt one gets the model's own message.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, options = signature.parameters.values()
        for name, annotation in get_args(options.annotation)[0].__annotations__.items():
            default = model.model_fields[name].default
            kind = inspect.Parameter.KEYWORD_ONLY
            named.append(inspect.Parameter(name, kind, default=default, annotation=annotation))
        function.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
        return function

    return decorate
