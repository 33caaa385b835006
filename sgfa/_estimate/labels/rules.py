"""A label is a subject, from the groups that carry the factor, and a detail, from its series.

A series' weight in a factor is its share of the squared loadings.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from sgfa._estimate.groupings import number_groups
from sgfa._estimate.labels.words import Vocabulary, shortened
from sgfa._schema.table import Floats

_ONE_GROUP = 0.7  # the weight from which one group is the subject
_TWO_GROUPS = 0.45  # below this, between the first two, the factor is broad
_SECOND_GROUP = 0.15
_BROAD = 0.4  # without groups: the effective share of the series that it moves
_SHORT_PAIR = 30  # characters, within which two series are named
_SHORT_WORD = 4  # characters, within which a phrase is only a code
_MIXED = 1 / 3  # of a group's weight: the most by which one sign leads, if both count
_MOST_DESCRIBED = 100  # groups
_BARE_LABEL = re.compile(r"(?i)(group|g)?[ _]?[\d.]+")


def label_factors(
    loadings: Floats,
    series: list[str],
    descriptions: dict[str, str],
    groups: Sequence[list[str] | None],
) -> list[str]:
    """`groups` has each factor's grouping, in words if there are any. No two labels are equal."""
    words, labels = Vocabulary(series, descriptions), list[str]()
    for k, (row, own) in enumerate(zip(loadings, groups, strict=True)):
        choices = _choices(row / np.linalg.norm(row), own, words)
        first = label = next(choices)
        while label in labels:
            label = next(choices, f"{first} (F{k + 1})")
        labels.append(label)
    return labels


def describe_numbered_groups(
    series: list[str], descriptions: dict[str, str], groupings: list[list[str]]
) -> dict[str, str]:
    """For each group that has only a number, the words that its series' descriptions share."""
    found: dict[str, str] = {}
    if not descriptions:
        return found
    words = Vocabulary(series, descriptions)
    for grouping in dict.fromkeys(map(tuple, groupings)):
        codes = number_groups(list(grouping))
        for code, label in enumerate(list(dict.fromkeys(grouping))[:_MOST_DESCRIBED]):
            phrase = (
                words.shared_phrase(1.0 * (codes == code)) if _BARE_LABEL.fullmatch(label) else ""
            )
            found[label] = phrase if found.get(label, phrase) == phrase else ""
    return {label: phrase for label, phrase in found.items() if phrase}


def _choices(row: Floats, groups: list[str] | None, words: Vocabulary) -> Iterator[str]:
    """The best label first, and then longer ones."""
    weights = row**2
    if groups and 1 < len(set(groups)) < len(groups):
        subject, complete = _subject(row, groups, words)
    else:
        subject, complete = "Broad" * int(1 / (weights @ weights) > _BROAD * len(row)), False
    if complete:
        yield subject
    elif phrase := words.shared_phrase(weights, subject):
        if subject or len(phrase) > _SHORT_WORD:
            yield f"{subject}: {phrase}" if subject else phrase
        subject = subject or phrase
    for count in (2, 3) if len(words.leaders(weights, 2)) <= _SHORT_PAIR else (1, 2):
        leaders = words.leaders(weights, count)
        yield f"{subject}: led by {leaders}" if subject else f"Led by {leaders}"


def _subject(row: Floats, groups: list[str], words: Vocabulary) -> tuple[str, bool]:
    """Also say whether it needs no detail."""
    codes, labels = number_groups(groups), list(dict.fromkeys(groups))
    weight, lean = np.bincount(codes, row**2), np.bincount(codes, row * np.abs(row))

    def name(group: int) -> str:
        """A group that has only a number is named by its series."""
        if not _BARE_LABEL.fullmatch(labels[group]):
            return shortened(labels[group])
        own = row**2 * (codes == group)
        return words.shared_phrase(own) or words.leaders(own, 1)

    first, second = np.argsort(-weight, kind="stable")[:2]
    if weight[first] + weight[second] < _TWO_GROUPS:
        if words.shared_phrase(row**2):
            return "Broad", False
        excess = weight - np.bincount(codes) / len(codes)
        names = dict.fromkeys(name(g) for g in np.argsort(-excess, kind="stable")[:2] if weight[g])
        return f"Broad: most in {' and '.join(names)}", True
    mixed = abs(lean[first]) < _MIXED * weight[first]
    one, two = name(first), name(second)
    lead = _capitalised(one) + " (mixed signs)" * bool(mixed)
    if weight[first] >= _ONE_GROUP or weight[second] < _SECOND_GROUP or two == one:
        return lead, bool(_BARE_LABEL.fullmatch(labels[first]))
    opposed = lean[first] * lean[second] < -0.25 * weight[first] * weight[second]
    return f"{lead} {'against' if opposed else 'with'} {two}", True


def _capitalised(text: str) -> str:
    """Only plain words: a code keeps its case."""
    return text[:1].upper() + text[1:] if text.islower() and text.split()[0].isalpha() else text
