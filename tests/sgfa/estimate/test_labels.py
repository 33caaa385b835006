import numpy as np
import pytest

import sgfa
from sgfa._estimate.labels import describe_numbered_groups, label_factors
from tests.sgfa.estimate.planted import blocks_of, planted

SERIES = {
    "p1": "Consumer prices: food, seasonally adjusted",
    "p2": "Consumer prices: energy, seasonally adjusted",
    "p3": "Producer prices, seasonally adjusted",
    "h1": "Housing starts, north",
    "h2": "Housing starts, south",
    "h3": "Permits",
    "r1": "Ten-year yield",
    "r2": "Policy rate",
}
NAMED = ["prices"] * 3 + ["building"] * 3 + ["rates"] * 2
NUMBERED = list("11122233")


def labels(rows, groups, descriptions=SERIES):
    return label_factors(np.array(rows, float), [*SERIES], descriptions, [groups] * len(rows))


@pytest.mark.parametrize(
    ("row", "groups", "label"),
    [
        ([3, 3, 1, 0, 0, 0, 0, 0], NAMED, "Prices: Consumer prices"),
        ([3, 3, 1, 0, 0, 0, 0, 0], NUMBERED, "Consumer prices"),
        ([3, 3, 1, 0, 0, 0, 0, 0], None, "Consumer prices"),
        ([0, 0, 0, 0, 0, 0, 2, 1], NAMED, "Rates: led by Ten-year yield and Policy rate"),
        ([0, 0, 0, 2, 2, 2, 2, 2], NAMED, "Building with rates"),
        ([0, 0, 0, 2, 2, 1, -2, -1], NAMED, "Building against rates"),
        ([0, 0, 0, 2, 2, 1, -2, -1], NUMBERED, "Housing starts against Ten-year yield"),
        ([0, 0, 0, 0, 0, 1, 0, 0], None, "Led by Permits"),
        ([0, 0, 0, 3, -3, 0, 0, 0], NUMBERED, "Housing starts (mixed signs)"),
    ],
)
def test_a_label_names_the_groups_and_what_the_series_share(row, groups, label):
    assert labels([row], groups) == labels([np.negative(row)], groups) == [label]


def test_names_serve_where_descriptions_are_lacking_or_all_alike():
    row = [0, 0, 0, 0, 0, 0, 2, 1]
    assert labels([row], None, {}) == ["Led by r1 and r2"]
    assert labels([row], None, dict.fromkeys(SERIES, "Growth")) == ["Led by r1 and r2"]


def test_a_phrase_may_follow_a_numeral_and_is_never_a_vague_word_alone():
    texts = ["Avg hours", "Avg pay", "Output", "Sales", "Orders", "Stocks"]
    texts = dict(zip(SERIES, [*texts, "1-year term spread", "5-year term spread"], strict=True))
    rows = [[0, 0, 0, 0, 0, 0, 2, 1], [2, 1, 0, 0, 0, 0, 0, 0]]
    assert labels(rows, None, texts) == ["term spread", "Led by Avg hours and Avg pay"]


def test_a_numbered_group_is_described_by_what_its_series_share():
    found = describe_numbered_groups([*SERIES], SERIES, [NUMBERED])
    assert found == {"1": "Consumer prices", "2": "Housing starts"}
    assert describe_numbered_groups([*SERIES], SERIES, [NAMED]) == {}


def test_no_two_factors_have_one_label():
    assert len(set(labels([[3, 3, 1, 0, 0, 0, 0, 0]] * 5, NAMED))) == 5


def test_a_fit_uses_the_descriptions_in_its_groups_file(tmp_path):
    data, topics = planted("ab"), {"a": "Exports", "b": "Wages"}
    rows = [f"{n},{ord(n[0])},{topics.get(n[0], 'Other')} of region {n}" for n in data]
    (path := tmp_path / "groups.csv").write_text("\n".join(["series,group,description", *rows]))
    model = sgfa.fit(data, path, horizon=0)
    assert list(model.factor_labels) == ["F1", "F2"]
    first_words = [label.split()[0] for label in model.factor_labels.values()]
    assert first_words == [topics[block] for block in blocks_of(model)]
