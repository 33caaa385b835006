"""Trying penalties, and finding the best of those that were tried.

Most iterations at the full tolerance would go to candidates that are far from winning. So each is
first solved loosely, and the best are then solved again in full, from the same start, until no
loose one beats the winner. Fixing the winner's penalties gives the same fit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._estimate.admm import Problem, StoppingRule, solve
from sgfa._estimate.bic import Bic
from sgfa._estimate.grid_walks import Rounds
from sgfa._schema.loadings import Candidate
from sgfa._schema.table import Floats

Step = Literal[1, 2, 3]
Walk = Callable[[Mapping[int, float]], Rounds]

_LOOSE = StoppingRule(1e-3, 1000)
_TASKS = 8
_CELLS_PER_TASK = 500_000


class Effort(NamedTuple):
    full: StoppingRule
    finalists: int  # solved in full in the first round; each later round doubles the count
    most_rounds: float  # unless no usable fit has been found
    slack: float  # by how much a loose BIC must beat the winner's


# With few loadings, single ones move the BIC, so it is jagged; and a solve costs little. With
# many it is smooth, and columns need more iterations to part from each other.
FEW_LOADINGS = 2000
_EFFORT_ON_FEW = Effort(StoppingRule(1e-5, 1000), 6, math.inf, 0.0)
_EFFORT_ON_MANY = Effort(StoppingRule(1e-5, 10_000), 2, 2, 2e-3)


def effort_for(problem: Problem) -> Effort:
    return _EFFORT_ON_FEW if problem.basis.size <= FEW_LOADINGS else _EFFORT_ON_MANY


class Trial(NamedTuple):
    """Sorting puts the best first. Of fits that tie up to rounding, the first on the path wins."""

    unusable: bool
    unconverged: bool
    rounded: float
    step: Step
    lambda1: float
    lambda2: float
    bic: float = math.inf
    nonzeros: int = 0

    def candidate(self) -> Candidate:
        return Candidate(
            step=self.step,
            lambda1=self.lambda1,
            lambda2=self.lambda2,
            bic=None if self.unusable else self.bic,
            nonzeros=self.nonzeros,
            converged=not self.unconverged,
        )


class Choice(NamedTuple):
    trial: Trial
    loadings: Floats  # factors by series


Point = tuple[Step, float, float]  # with λ1 and λ2


@dataclass
class Search:
    problem: Problem
    bic: Bic
    trials: dict[Point, Trial] = field(default_factory=dict)

    def explore(self, points: Sequence[Point], walk: Walk | None, pool: ThreadPool) -> list[Point]:
        """Solve loosely those of one step's points that the walk asks for, or all; return them."""
        if walk is None and len(points) <= effort_for(self.problem).finalists:
            self.trials |= {point: Trial(False, False, -math.inf, *point) for point in points}
            return list(points)
        seen: dict[int, float] = {}
        for turn, positions in enumerate(walk(seen) if walk else [list(range(len(points)))]):
            share = pool.during(1 - 0.75**turn, 1 - 0.75 ** (turn + 1)) if walk else pool
            self._solve([points[i] for i in positions], _LOOSE, share)
            for i in positions:
                trial = self.trials[points[i]]
                seen[i] = math.inf if trial.unusable else trial.rounded
        return [points[i] for i in sorted(seen)]

    def settle(self, points: Sequence[Point], pool: ThreadPool) -> Choice | None:
        """The best of the explored points in full, or None if none has independent columns."""
        effort, waiting = effort_for(self.problem), sorted(points, key=self.trials.__getitem__)
        best, turn = None, 0
        while waiting and (
            best is None or _may_beat(self.trials[waiting[0]], best.trial, effort, turn)
        ):
            count, share = (
                effort.finalists << turn,
                pool.during(1 - 0.5**turn, 1 - 0.5 ** (turn + 1)),
            )
            found = self._solve(waiting[:count], effort.full, share)
            best = found if best is None or (found and found.trial < best.trial) else best
            waiting, turn = waiting[count:], turn + 1
        return None if best is None or best.trial.unusable else best

    def solve_in_full(self, points: Sequence[Point], pool: ThreadPool) -> list[Choice]:
        rule = effort_for(self.problem).full
        found = pool.map(lambda point: self._task([point], rule, pool)[1], points, "tuning lambda1")
        choices = list(found)
        self.trials |= {point: choice.trial for point, choice in zip(points, choices, strict=True)}
        return choices

    def path(self) -> list[Candidate]:
        return [self.trials[point].candidate() for point in sorted(self.trials)]

    def _solve(self, points: list[Point], rule: StoppingRule, pool: ThreadPool) -> Choice | None:
        """One product with a wide panel serves a whole task. Interleaving evens out the work."""
        cells = len(points) * self.problem.basis.size
        count = min(len(points), max(min(_TASKS, 2 + cells // 10_000), cells // _CELLS_PER_TASK))
        best, stage = None, f"tuning lambda{min(points[0][0], 2)}" if points else ""
        batches = [points[i::count] for i in range(count)]
        for trials, found in pool.map(lambda batch: self._task(batch, rule, pool), batches, stage):
            self.trials |= {(t.step, t.lambda1, t.lambda2): t for t in trials}
            best = found if best is None or found.trial < best.trial else best
        return best

    def _task(
        self, points: list[Point], rule: StoppingRule, pool: ThreadPool
    ) -> tuple[list[Trial], Choice]:
        found = solve(self.problem, np.array(points)[:, 1:].copy(), rule, pool.stop)
        values = self.bic(found.span, found.nonzeros).tolist()
        facts = found.independent.tolist(), found.converged.tolist(), found.nonzeros.tolist()
        trials = [
            Trial(not independent, not converged, round(value, 10), *point, value, nonzeros)
            for point, value, independent, converged, nonzeros in zip(
                points, values, *facts, strict=True
            )
        ]
        return trials, Choice(min(trials), found.loadings[trials.index(min(trials))].copy())


def _may_beat(loose: Trial, best: Trial, effort: Effort, rounds: int) -> bool:
    in_time = rounds < effort.most_rounds or best.unusable
    return in_time and loose._replace(rounded=loose.rounded + effort.slack) < best
