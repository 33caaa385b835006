"""Which values of a grid to try.

A walk yields positions on the grid, a round at a time, and reads their BICs in `seen` before the
next round. A candidate that cannot be chosen has an infinite one. `full_price` is what the BIC
would charge if no loading were zero: the margins are shares of it.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

Rounds = Iterator[list[int]]

_SPACING = 11
_FAR_BEHIND = 0.06  # in simulations, the stretch with the winner was never more than 0.013 behind
_CLEARLY_WORSE = 0.01
_FLAT = 1e-3  # in units of the BIC


def skip_far_stretches(size: int, seen: Mapping[int, float], full_price: float) -> Rounds:
    """For a jagged BIC: a coarse grid, and then all of each stretch that could hold the best."""
    coarse = sorted({*range(size - 1, 0, -_SPACING), 0})
    yield coarse
    limit = min(seen.values()) + _FAR_BEHIND * full_price
    yield [
        position
        for low, high in itertools.pairwise(coarse)
        if min(seen[low], seen[high]) <= limit
        for position in range(low + 1, high)
    ]


def bracket_and_bisect(
    coarse: Sequence[int], seen: Mapping[int, float], full_price: float
) -> Rounds:
    """For a smooth BIC: follow `coarse` until it has clearly turned, and close in on its best."""
    for done in range(2, len(coarse) + 2, 2):
        yield list(coarse[done - 2 : done])
        limit = min(seen.values()) + _CLEARLY_WORSE * full_price
        if min(seen[position] for position in coarse[:done][-2:]) > limit:
            break
    while True:
        tried = sorted(seen)
        best = min(tried, key=seen.__getitem__)
        place = tried.index(best)
        beside = [other for other in tried[max(place - 1, 0) : place + 2] if abs(other - best) > 1]
        if not any(seen[other] > seen[best] + _FLAT for other in beside):
            return
        yield [(best + other) // 2 for other in beside]
