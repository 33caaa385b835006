"""Each rule's example is read as it says, and only thanks to that rule."""

import importlib
import pkgutil

import pytest

import sgfa._read
from sgfa import InputError
from sgfa._read.layouts.spare import SPARE_COLUMN
from sgfa._read.reading import Reading
from sgfa._read.rule_order import ORDER, by_stage
from sgfa._read.rules import Rule
from sgfa._read.sources import read_source
from sgfa._schema.read_options import ReadOptions
from tests.sgfa.read.samples import LIMITS, as_source, xlsx


def summary(rule, order):
    if isinstance(rule.example, str):
        content = rule.example.replace(" / ", "\n") + "\n"
    else:
        sheets = rule.example.items()
        content = xlsx(**{n: [row.split(",") for row in text.split(" / ")] for n, text in sheets})
    try:
        panel = read_source(as_source(content), Reading(ReadOptions(), LIMITS, by_stage(order)))
    except InputError as error:
        return f"{error.code}: {error.message}"
    calendar, last = panel.calendar, panel.periods[-1]
    following = f"next {calendar.following(last, 1)[0]} ({calendar.frequency})"
    return f"{', '.join(panel.series)}: {len(panel.periods)} to {last}, {following}"


@pytest.mark.parametrize("rule", ORDER, ids=lambda rule: rule.apply.__name__)
def test_the_example_needs_its_rule(rule):
    assert summary(rule, ORDER).startswith(rule.reads_as)
    assert not summary(rule, [other for other in ORDER if other is not rule]).startswith(
        rule.reads_as
    )


def test_the_table_lists_every_rule_once():
    found = pkgutil.walk_packages(sgfa._read.__path__, "sgfa._read.")
    modules = [vars(importlib.import_module(module.name)) for module in found]
    rules = {id(item) for module in modules for item in module.values() if isinstance(item, Rule)}
    assert sorted(rules) == sorted(map(id, ORDER))


def test_a_new_habit_takes_one_rule():
    @SPARE_COLUMN.rule("year,a,a_se / 2019,1,0.1 / 2020,2,0.2", "a: 2")
    def standard_errors(column, reading):
        return "hold standard errors" if column.name.endswith("_se") else None

    assert summary(standard_errors, [*ORDER, standard_errors]).startswith("a: 2")
