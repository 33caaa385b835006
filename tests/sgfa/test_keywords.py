"""The typed keywords are those of the options' models."""

import inspect
import typing

import pytest

import sgfa
from sgfa._schema.options import BacktestOptions, FitOptions
from sgfa._schema.read_options import ReadOptions

TAKERS = [
    (sgfa.fit, FitOptions),
    (sgfa.backtest, BacktestOptions),
    (sgfa.read_table, ReadOptions),
    (sgfa.Client.fit, FitOptions),
    (sgfa.Client.submit_fit, FitOptions),
    (sgfa.Client.backtest, BacktestOptions),
    (sgfa.Client.submit_backtest, BacktestOptions),
]


def plain_values(annotation):
    """The literals and scalar types that an annotation admits, at any depth of its values."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return set(arguments)
    if origin is typing.Annotated:
        return plain_values(arguments[0])
    if origin is None:
        return {annotation}
    values = arguments[1:] if hasattr(origin, "keys") else arguments
    return set().union(*map(plain_values, values))


@pytest.mark.parametrize(("function", "model"), TAKERS)
def test_keywords_have_the_names_types_and_defaults_of_the_options(function, model):
    [keywords] = typing.get_args(function.__annotations__["options"])
    assert keywords.__annotations__.keys() == model.model_fields.keys()
    shown = inspect.signature(function).parameters
    for name, field in model.model_fields.items():
        assert plain_values(keywords.__annotations__[name]) == plain_values(field.annotation), name
        assert shown[name].default == field.default
