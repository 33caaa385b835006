"""Which factor of one fit is which of another. Loadings are factors by series."""

import numpy as np

from sgfa._schema.table import Floats, Integers

SAME_FACTOR = 0.8  # the least cosine at which a factor has kept its meaning
RELATED = 0.5  # below this cosine it is another factor


def cosines(a: Floats, b: Floats) -> Floats:
    """Rows of a by rows of b. A row of zeros has a cosine of zero."""
    lengths = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    return np.asarray(np.clip(a @ b.T / np.maximum(lengths, 1e-300), -1.0, 1.0))


def pair_up(cosine: Floats) -> tuple[Integers, Integers]:
    """Rows in order, and their columns. Squaring keeps one close pair over two loose ones."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    rows, columns = linear_sum_assignment(cosine**2, maximize=True)
    return rows, columns


def arrange(earlier: Floats, found: Floats) -> tuple[Integers, Floats, Integers]:
    """Put `found` in the order of `earlier`, and move as few factors as can be.

    Return its rows in that order, their signs, and the earlier factor that each carries on, or −1.
    New factors take the places of those that are gone; so do the last ones, if there are fewer.
    """
    cosine, count = cosines(earlier, found), len(found)
    source, signs = np.full(count, -1), largest_entry_signs(found)
    for old, new in zip(*pair_up(cosine), strict=True):
        if abs(cosine[old, new]) >= RELATED:
            source[new], signs[new] = old, np.sign(cosine[old, new])
    staying = (source >= 0) & (source < count)
    place = source.copy()
    place[~staying] = np.setdiff1d(np.arange(count), source[staying])
    order = np.argsort(place)
    return order, signs[order], source[order]


def largest_entry_signs(loadings: Floats) -> Floats:
    return np.asarray(np.sign(loadings[np.arange(len(loadings)), np.abs(loadings).argmax(axis=1)]))
