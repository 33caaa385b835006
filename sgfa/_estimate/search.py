"""Finding the best of a list of penalties.

Most iterations at the full tolerance go to small penalties that are far from winning. So every
candidate is first solved loosely, and the best are then solved again in full, from the same cold
start, until no loose one beats the winner. Fixing the winner's penalties gives the same fit.
"""

import math
from typing import Literal, NamedTuple

from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.admm import TOLERANCE, Problem, solve
from sgfa._estimate.bic import Bic
from sgfa._schema.loadings import Candidate
from sgfa._schema.table import Floats

LOOSE_TOLERANCE = 1e-3
_FINALISTS = 6  # solved in full in the first round; each later round doubles the count
_LEAST_TASKS = 8
_CELLS_PER_TASK = 500_000


class Choice(NamedTuple):
    candidate: Candidate
    loadings: Floats  # factors by series
    score: "Score"


class Score(NamedTuple):
    """Sorting puts the best first. Of fits that tie up to rounding, the first on the grid wins."""

    unusable: bool
    unconverged: bool
    rounded: float
    position: int
    bic: float
    nonzeros: int

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """The order among candidates of different grids."""
        return self[:3]


def search(
    problem: Problem, bic: Bic, step: Literal[1, 2, 3], pairs: Floats, pool: ThreadPool
) -> tuple[Choice | None, list[Candidate]]:
    """`pairs` has rows (λ1, λ2). The choice is None if no candidate has independent columns."""

    def attempt(positions: list[int], tolerance: float) -> tuple[list[Score], Floats]:
        found = solve(problem, pairs[positions], tolerance, pool.stop)
        values = bic(found.span, found.nonzeros).tolist()
        facts = (found.independent.tolist(), found.converged.tolist(), found.nonzeros.tolist())
        return [
            Score(not independent, not converged, round(value, 10), i, value, nonzeros)
            for i, value, independent, converged, nonzeros in zip(
                positions, values, *facts, strict=True
            )
        ], found.loadings

    def in_tasks(positions: list[int]) -> list[list[int]]:
        """One product with a wide panel serves a whole task. Interleaving evens out the work."""
        cells = len(positions) * problem.basis.size
        count = min(max(_LEAST_TASKS, math.ceil(cells / _CELLS_PER_TASK)), len(positions))
        return [positions[i::count] for i in range(count)]

    def in_full(positions: list[int]) -> tuple[list[Score], tuple[Score, Floats]]:
        batch, loadings = attempt(positions, TOLERANCE)
        return batch, (min(batch), loadings[batch.index(min(batch))].copy())

    stage, everything = f"tuning lambda{min(step, 2)}", list(range(len(pairs)))
    scores: dict[int, Score] = {}
    if len(pairs) > _FINALISTS:
        tasks = in_tasks(everything)
        loosely = pool.during(0, 0.7).map(lambda t: attempt(t, LOOSE_TOLERANCE)[0], tasks, stage)
        scores = {score.position: score for batch in loosely for score in batch}

    waiting = [score.position for score in sorted(scores.values())] or everything
    best: tuple[Score, Floats] | None = None
    done, count = 0.7 if scores else 0.0, _FINALISTS
    while waiting and (best is None or scores[waiting[0]] < best[0]):
        finalists, waiting, count = waiting[:count], waiting[count:], 2 * count
        share, done = pool.during(done, (done + 1) / 2), (done + 1) / 2
        for batch, found in share.map(in_full, in_tasks(finalists), stage):
            scores |= {score.position: score for score in batch}
            if best is None or found[0] < best[0]:
                best = found

    path = [
        Candidate(
            step=step,
            lambda1=lambda1,
            lambda2=lambda2,
            bic=None if scores[i].unusable else scores[i].bic,
            nonzeros=scores[i].nonzeros,
            converged=not scores[i].unconverged,
        )
        for i, (lambda1, lambda2) in enumerate(pairs.tolist())
    ]
    if best is None or best[0].unusable:
        return None, path
    return Choice(path[best[0].position], best[1], best[0]), path
