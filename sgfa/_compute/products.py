"""Large matrix products on the pool's threads, since BLAS is held to one."""

import itertools

import numpy as np

from sgfa._compute.thread_pool import ThreadPool
from sgfa._schema.table import Floats

_LEAST_WORK = 5e8  # multiply-adds, below which one call is quicker
_LEAST_WIDTH = 64
_MOST_TASKS = 16


def cross_product(a: Floats, b: Floats, pool: ThreadPool, stage: str) -> Floats:
    """aᵀb. If they are the same array, only one triangle is computed."""
    size = b.shape[1]
    count = min(size // _LEAST_WIDTH, _MOST_TASKS)
    if a.size * size < _LEAST_WORK or count < 2:
        return a.T @ b
    result = np.empty((a.shape[1], size))

    def compute(ends: tuple[int, int]) -> None:
        low, high = ends
        first = low if a is b else 0
        np.matmul(a[:, first:].T, b[:, low:high], out=result[first:, low:high])
        if a is b:
            result[low:high, high:] = result[high:, low:high].T

    ends = [size * i // count for i in range(count + 1)]
    list(pool.map(compute, list(itertools.pairwise(ends)), stage))
    return result
