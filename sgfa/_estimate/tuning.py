"""Choosing the penalties by the paper's BIC, first λ1, then λ2, and then λ1 once more nearby."""

from typing import NamedTuple

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._errors import FitError
from sgfa._estimate.admm import MAX_ITERATIONS, Problem
from sgfa._estimate.bic import Bic
from sgfa._estimate.groupings import assign_groupings
from sgfa._estimate.lanes import lay_out
from sgfa._estimate.penalties import thresholds
from sgfa._estimate.search import Choice, search
from sgfa._estimate.varimax import varimax
from sgfa._schema.base import Notice
from sgfa._schema.loadings import Candidate
from sgfa._schema.options import FitOptions
from sgfa._schema.table import Floats, Integers

_REVISITED = 12  # values of λ1


class Tuned(NamedTuple):
    choice: Choice
    path: list[Candidate]
    assignment: Integers
    notices: list[Notice]


def tune(
    basis: Floats, groupings: list[Integers], bic: Bic, options: FitOptions, pool: ThreadPool
) -> Tuned:
    """With no groupings there is one step, and λ2 is 0."""
    r, p = basis.shape
    rules = thresholds(options.penalty, options.gamma, options.group_gamma)
    lanes = lay_out(groupings or [np.zeros(p, np.int64)])
    problem = Problem(basis, varimax(basis), lanes, np.zeros(r, np.int64), *rules)
    first, second = _grid(options.lambda1, p), _grid(options.lambda2, p)
    choice, path, lambda1 = None, list[Candidate](), first[0]
    if len(first) > 1 or len(groupings) != 1:
        share = pool.during(0, 0.45 if groupings else 1)
        choice, path = search(problem, bic, 1, _pairs(first, [0.0]), share)
        lambda1 = _required(choice, "lambda1", p).candidate.lambda1
    if groupings:
        if choice is not None:
            problem = problem._replace(grouping_of=assign_groupings(choice.loadings, groupings))
        grouped, more = search(problem, bic, 2, _pairs([lambda1], second), pool.during(0.45, 0.9))
        path += more
        if grouped is not None and lambda1 > first[0]:
            # The group penalty now does part of λ1's work, so a smaller λ1 may be better.
            smaller = [value for value in first if value < lambda1][-_REVISITED:]
            pairs = _pairs(smaller, [grouped.candidate.lambda2])
            eased, more = search(problem, bic, 3, pairs, pool.during(0.9, 1))
            grouped = min(filter(None, [grouped, eased]), key=lambda each: each.score.rank)
            path += more
        failed = grouped is None or not grouped.candidate.converged
        if not (failed and options.lambda2 is None and choice and choice.candidate.converged):
            choice = grouped
    choice = _required(choice, "lambda2" if len(first) > 1 else "lambda1 or lambda2", p)
    return Tuned(choice, path, problem.grouping_of, _doubts(choice.candidate, first, second))


def _grid(given: float | list[float] | None, n_series: int) -> list[float]:
    """The default scales with 1/√p, the size of a unit column's entries."""
    if given is None:
        grid: list[float] = (np.geomspace(0.012, 1.2, 100) / np.sqrt(n_series)).tolist()
        return grid
    return sorted(set(given)) if isinstance(given, list) else [given]


def _pairs(first: list[float], second: list[float]) -> Floats:
    return np.array([(a, b) for a in first for b in second], dtype=float).reshape(-1, 2)


def _required(choice: Choice | None, name: str, n_series: int) -> Choice:
    if choice is None:
        raise FitError(
            "penalty_too_large",
            "Every penalty that was tried left a factor empty, or a copy of the others. "
            f"Lower {name} (useful values are below {1.2 / n_series**0.5:.2g} here), "
            "leave it to be tuned, or ask for fewer factors.",
        )
    return choice


def _doubts(chosen: Candidate, first: list[float], second: list[float]) -> list[Notice]:
    notices = []
    for name, grid in ("lambda1", first), ("lambda2", second):
        if len(grid) > 1 and getattr(chosen, name) == grid[-1]:
            message = (
                f"The best {name}, {grid[-1]:.3g}, is the largest on its grid. "
                "A grid that reaches further may find a sparser fit."
            )
            notices.append(Notice(code="grid_edge", message=message))
    if not chosen.converged:
        message = (
            f"The fit did not converge in {MAX_ITERATIONS} iterations, so the loadings are "
            "approximate. Try other penalties, or fewer factors."
        )
        notices.append(Notice(code="not_converged", message=message))
    return notices
