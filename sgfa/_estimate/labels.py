"""A few words for each factor, by rule: the groups that carry it, and what its series share.

A series' weight in a factor is its share of the squared loadings.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sgfa._schema.table import Floats

_ONE_GROUP = 0.6  # the weight from which one group names a factor
_TWO_GROUPS = 0.45
_LEAST_GROUP = 0.15
_STRONGEST = 200  # series whose words are read
_LEAST_GAIN = 0.25  # a phrase's weight, beyond its share of the panel's series
_LONGEST_PHRASE = 4  # words
_LONGEST_NAME = 36  # characters
_BREAKS = re.compile(r"[|;:,()\[\]/=]|\s-\s")
_FILLERS = {"a", "and", "by", "for", "from", "in", "of", "on", "or", "the", "to", "total", "&"}


def label_factors(
    loadings: Floats, series: list[str], groups: Sequence[list[str] | None]
) -> list[str]:
    """`series` and each factor's `groups` hold each series' own words, and its group's."""
    labels: list[str] = []
    lower = [_spaced(text) for text in series]
    for k, (row, own) in enumerate(zip(loadings, groups, strict=True)):
        weights = row**2 / (row @ row)
        order = [j for j in np.argsort(-weights, kind="stable")[:_STRONGEST] if weights[j]]
        subject = _carrying_groups(row, own) if own else ""
        phrase = _shared_phrase({series[j]: weights[j] for j in order[::-1]}, lower, subject)
        leaders = [_shortened(series[j]) for j in order[:2]]
        details = [phrase] * bool(phrase) + [
            f"led by {leaders[0]}",
            f"led by {' and '.join(leaders)}",
        ]
        choices = [f"{subject}: {detail}" if subject else detail for detail in details]
        choices = [
            choice[0].upper() + choice[1:] if choice.startswith("led by") else choice
            for choice in choices
        ]
        labels.append(next((c for c in choices if c not in labels), f"{choices[0]} (F{k + 1})"))
    return labels


def _carrying_groups(row: Floats, groups: list[str]) -> str:
    weight, lean = Counter[str](), Counter[str]()
    for j in np.flatnonzero(row):
        weight[groups[j]] += row[j] ** 2 / (row @ row)
        lean[groups[j]] += row[j] * abs(row[j]) / (row @ row)
    if len(set(groups)) in (1, len(groups)):
        return ""
    (first, most), (second, next_most) = [*weight.most_common(2), ("", 0)][:2]
    if most + next_most < _TWO_GROUPS:
        return "Broad"
    if most >= _ONE_GROUP or next_most < _LEAST_GROUP:
        return _group_name(first)
    opposed = lean[first] * lean[second] < -0.25 * most * next_most
    return f"{_group_name(first)} {'against' if opposed else 'with'} {_group_name(second)}"


def _group_name(label: str) -> str:
    return f"Group {label}" if label.isdecimal() else _shortened(label)


def _shared_phrase(weights: dict[str, float], panel: list[str], subject: str) -> str:
    """The words that most set the factor's series apart from the panel's, if any do."""
    holders = defaultdict[str, list[float]](list)
    spelling = {}
    for text, weight in weights.items():
        for key, phrase in {_spaced(phrase): phrase for phrase in _phrases(text)}.items():
            holders[key].append(weight)
            spelling[key] = phrase
    best, most = "", _LEAST_GAIN
    for key in sorted(holders, key=lambda key: -sum(holders[key])):
        weight, bonus = sum(holders[key]), 1 + 0.1 * (len(key.split()) - 1)
        if weight >= _LEAST_GAIN and len(holders[key]) > 1 and key not in _spaced(subject):
            gain = (weight - sum(key in text for text in panel) / len(panel)) * bonus
            if gain > most:
                best, most = spelling[key], gain
    return _shortened(best)


def _phrases(text: str) -> Iterator[str]:
    for clause in _BREAKS.split(text[:300]):
        words = clause.replace("_", " ").split()
        for start in range(len(words)):
            for end in range(start + 1, min(start + _LONGEST_PHRASE, len(words)) + 1):
                phrase = " ".join(words[start:end])
                ends = {words[start].lower(), words[end - 1].lower()}
                if not ends & _FILLERS and any(map(str.isalpha, phrase)):
                    yield phrase


def _spaced(text: str) -> str:
    """A form in which a phrase is found only as whole words."""
    return f" {' '.join(_BREAKS.sub(' ', text).replace('_', ' ').lower().split())} "


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    if len(text) <= _LONGEST_NAME:
        return text
    return text[:_LONGEST_NAME].rsplit(" ", 1)[0].rstrip(" ,:;-(&") + "…"
