"""The texts that say what series are, beside the short names by which they go."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from sgfa._read import vocabulary as words
from sgfa._read.cells.block import Block
from sgfa._schema.table import Integers

_LONGEST = 300  # characters
_SAMPLE = 200
_LETTERS = re.compile(r"[^\W\d_]{2}")


def choose_descriptions(
    names: Sequence[str], candidates: Iterable[tuple[str, Sequence[str]]]
) -> dict[str, str]:
    """Each name's description, from the best of some rows or columns, given with their headings."""
    scored = [(score, k) for title, k in candidates if (score := _score(names, title, k))]
    texts = max(scored, key=lambda pair: pair[0])[1] if scored else ()
    return described(zip(names, texts, strict=False))


def describe_rows(
    block: Block, columns: Iterable[int], rows: Integers, names: list[str]
) -> dict[str, str]:
    """The descriptions in one of the label `columns`, given a row for each name."""
    texts = {k: block.text_at(rows, np.full(len(rows), k)).to_pylist() for k in columns}
    return choose_descriptions(names, [(block.names[k], v) for k, v in texts.items() if v != names])


def described(pairs: Iterable[tuple[str, object]]) -> dict[str, str]:
    """Each name's text on one line, unless it says no more than the name."""
    tidy = ((name, " ".join(text.split())) for name, text in pairs if isinstance(text, str))
    return {
        name: text.encode(errors="replace").decode().replace(" ;", ";").rstrip(";")[:_LONGEST]
        for name, text in tidy
        if text and text != name
    }


def _score(names: Sequence[str], heading: str, texts: Sequence[str]) -> tuple[bool, int] | None:
    """A heading such as "Title" decides. Without one, descriptions are phrases that differ."""
    titled, given = heading in words.DESCRIPTION, list(filter(None, texts[:_SAMPLE]))
    if not titled and 2 * len({k for k in given if " " in k}) <= min(len(names), _SAMPLE):
        return None
    worded = [text for text in given if _LETTERS.search(text)]
    if not worded or 2 * len(worded) < len(given):
        return None
    if not titled:
        phrases = {text for text in worded if " " in text and text not in words.UNIT_ALONE}
        longer = sum(map(len, given)) > sum(map(len, names[:_SAMPLE]))
        other = heading in words.ABOUT or heading in words.ANNOTATION or heading in words.RELEASE
        if other or not longer or 2 * len(phrases) <= min(len(names), _SAMPLE):
            return None
    return titled, len(set(worded))
