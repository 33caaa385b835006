"""Where a fit's time goes, and how near its kernel comes to the machine's arithmetic peak."""

import collections
import itertools
import re
import time
from typing import Any
from unittest import mock

import numba
import numpy as np

import sgfa
from benchmarks.common import print_table
from sgfa._compute.thread_pool import one_blas_thread
from sgfa._estimate import admm, search

_REPEATS = 20
_FACTORS = 7
_ENTRY_OPERATIONS = 22  # for each series in an iteration, beside the two products with the frame


def print_anatomy(frame: Any, groups: Any) -> None:
    stages, calls = collections.Counter[str](), list[tuple[Any, ...]]()

    def timed_solve(*arguments: Any) -> admm.Solution:
        start = time.perf_counter()
        solution = admm.solve(*arguments)
        calls.append((time.perf_counter() - start, solution.iterations.sum(), arguments))
        return solution

    with mock.patch.object(search, "solve", timed_solve):
        for _ in range(_REPEATS):
            stages.update(_time_stages(frame, groups))
    print_table(
        ["stage, on one thread", "ms", "share"],
        ([s, f"{1e3 * t / _REPEATS:.1f}", f"{t / stages.total():.0%}"] for s, t in stages.items()),
    )
    elapsed, iterations = (sum(call[i] for call in calls) / _REPEATS for i in (0, 1))
    mean_rank = _FACTORS + (_FACTORS - 1) / 2
    flop = iterations * frame.shape[1] * (4 * mean_rank + _ENTRY_OPERATIONS)
    packed, scalar = _count_instructions(calls[0][2])
    print(
        f"\nThe ADMM kernel takes {1e3 * elapsed:.1f} ms for {iterations:,.0f} iterations, about "
        f"{flop / 1e9:.2f} GFLOP: {flop / elapsed / 1e9:.1f} GFLOP/s, against {_peak():.0f} for a "
        f"matrix product on one core. Its x86 code has {packed} vector and {scalar} scalar "
        "multiply-adds."
    )


def _time_stages(frame: Any, groups: Any) -> collections.Counter[str]:
    marks = [("reading", time.perf_counter())]

    def mark(_: float, stage: str) -> None:
        marks.append((stage, time.perf_counter()))

    sgfa.fit(frame, groups, n_factors=_FACTORS, threads=1, progress=mark)
    mark(1, "done")
    stages = collections.Counter[str]()
    for (stage, start), (_, end) in itertools.pairwise(marks):
        stages[stage] += end - start
    return stages


def _peak() -> float:
    a, best = np.ones((1500, 1500)), np.inf
    with one_blas_thread:
        for _ in range(5):
            start = time.perf_counter()
            a @ a.copy()
            best = min(best, time.perf_counter() - start)
    return 2 * len(a) ** 3 / best / 1e9


def _count_instructions(arguments: tuple[Any, ...]) -> tuple[int, int]:
    """A kernel from the cache cannot be inspected, so this compiles it again."""
    fresh = numba.njit(error_model="numpy")(admm.solve.py_func)
    fresh(*arguments)
    code = fresh.inspect_asm(fresh.signatures[0])
    return len(re.findall(r"vfn?madd\d+pd", code)), len(re.findall(r"vfn?madd\d+sd", code))
