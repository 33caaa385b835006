"""Recognise a series by its values, after a frame's rows were cut or its columns renamed.

pandas hands `attrs` on through nearly every operation, so the transform codes in them say nothing
of whether the values are still those of the file. A fingerprint keeps a series' range and the
smallest hashes of its values. Any subset of the rows has no other hashes as small as those.
"""

import base64
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sgfa._read.thresholds import MOST, NEARLY_ALL
from sgfa._schema.table import Floats

_KEPT = 32
_ENOUGH = 3  # hashes, to judge by


@dataclass
class Fingerprint:
    low: float
    high: float
    hashes: NDArray[np.uint32]

    @classmethod
    def of(cls, values: Floats) -> Self:
        # Single precision lets a series be known after a cast or a round trip through text.
        with np.errstate(over="ignore"):
            given = values[~np.isnan(values)].astype(np.float32)
        mixed = given.view(np.uint32) * np.uint32(0x9E3779B1)
        mixed = (mixed ^ (mixed >> np.uint32(15))) * np.uint32(0x85EBCA6B)
        low, high = given.min(initial=np.inf), given.max(initial=-np.inf)
        return cls(float(low), float(high), np.unique(mixed)[:_KEPT])

    def to_text(self) -> str:
        """Text is cheap for pandas to copy, and goes into Parquet with the frame."""
        ends = np.array([self.low, self.high], "<f4").tobytes()
        return base64.b64encode(ends + self.hashes.astype("<u4").tobytes()).decode()

    @classmethod
    def from_text(cls, text: str) -> Self:
        content = base64.b64decode(text)
        low, high = np.frombuffer(content, "<f4", 2).tolist()
        return cls(low, high, np.frombuffer(content, "<u4", offset=8))

    def holds(self, later: "Fingerprint") -> bool:
        """Whether a later series is this one, but for rows cut, blanks filled or a few edits."""
        inside = self.low <= later.low and later.high <= self.high
        full = [each.hashes[-1] for each in (self, later) if len(each.hashes) == _KEPT]
        bound = min(full, default=np.iinfo(np.uint32).max)
        own, theirs = ({*each.hashes[each.hashes <= bound].tolist()} for each in (self, later))
        if len(theirs) < _ENOUGH:
            return inside
        shared = len(own & theirs)
        return shared >= MOST * len(theirs) or (inside and shared >= NEARLY_ALL * max(len(own), 1))


def find_origins(stored: dict[str, Fingerprint], prints: dict[str, Fingerprint]) -> dict[str, str]:
    """For each of `prints` that has the values of a stored series, the name of that series."""
    origins = {n: n for n, later in prints.items() if n in stored and stored[n].holds(later)}
    owners: dict[int, list[str]] = {}
    for name in stored.keys() - origins.keys():
        for value in stored[name].hashes.tolist():
            owners.setdefault(value, []).append(name)
    for name in prints.keys() - origins.keys():
        votes = Counter(own for v in prints[name].hashes.tolist() for own in owners.get(v, ()))
        (best, most), *rivals = votes.most_common(2) or [("", 0)]
        clear = most >= _ENOUGH and not any(count == most for _, count in rivals)
        if clear and stored[best].holds(prints[name]):
            origins[name] = best
    return origins
