"""Groups in the order in which a page shows them."""

from typing import NamedTuple, Self

import numpy as np

from sgfa._schema.table import Floats, Integers

MOST_ROWS = 60


class Grouping(NamedTuple):
    names: list[str]
    of_series: Integers  # positions in `names`

    @classmethod
    def of(cls, labels: list[str]) -> Self:
        """Numbered groups go by their number, and others by their first appearance."""
        names = list(dict.fromkeys(labels))
        if all(name.isdecimal() and len(name) < 20 for name in names):
            names.sort(key=int)
        position = {name: g for g, name in enumerate(names)}
        return cls(names, np.array([position[label] for label in labels]))

    @property
    def sizes(self) -> Integers:
        return np.bincount(self.of_series)

    def largest(self) -> list[int]:
        """The groups that get a row in a table, in order."""
        return sorted(np.argsort(-self.sizes, kind="stable")[:MOST_ROWS].tolist())

    def means(self, values: Floats) -> Floats:
        """Groups by columns, from series by columns, leaving out NaN."""
        sums, counts = np.zeros((2, len(self.names), values.shape[1]))
        np.add.at(sums, self.of_series, np.nan_to_num(values))
        np.add.at(counts, self.of_series, ~np.isnan(values))
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))
