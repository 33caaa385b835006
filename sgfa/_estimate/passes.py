"""The passes over all series that make up one ADMM iteration. `admm.py` defines the symbols."""

from sgfa._compute.jit import subkernel
from sgfa._compute.simd import (
    WIDTH,
    absolute,
    copysign,
    fma,
    load,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    total,
)
from sgfa._estimate.frame import TILE, lift_tile, project_tile
from sgfa._estimate.penalties import Threshold, shrink
from sgfa._schema.table import Floats, Integers

# The rows of the work array. SCALE holds each stretch's δ/u in its first slot, SUMS each
# stretch's ‖u‖² in its last, LIFT the part of w that lies in the frame, for one tile, and
# BY_GROUP a number for each group.
Q, V, U, SCALE, SUMS, LIFT, BY_GROUP, WORK_ROWS = range(8)


@subkernel
def entry_step(
    frame: Floats,
    rank: int,
    weights: Floats,
    sums: Floats,
    work: Floats,
    carry: Floats,
    grouped: bool,
    inverse_norm: float,
    strength: float,
    rule: Threshold,
) -> tuple[float, float]:
    """Update q, v̄ and u, and add F q to `sums`. Return ‖s̄ − q‖² and ‖q − v̄‖²."""
    size, rows = work.shape[1], frame.shape[1]
    gap = next_norm = scale = squares = splat(0.0)
    for first in range(0, size, TILE):
        lift_tile(frame, first * rows, rank, weights, work, LIFT * size)
        for i in range(first, min(first + TILE, len(carry)), WIDTH):
            q, v = load(work, i), load(work, V * size + i)
            s = (q - v) * inverse_norm
            v2, delta = splat(0.0), q
            if grouped:
                scale = fma(scale, load(carry, i), load(work, SCALE * size + i))
                u = load(work, U * size + i)
                delta = scale * u
                v2 = delta - u
                delta = delta + v2
            w = (s + v) + (delta + load(work, LIFT * size + i - first))
            q = copysign(shrink(absolute(w), splat(strength), rule), w)
            step = s - q
            v = v + step
            gap = fma(step, step, gap)
            next_norm = fma(q - v, q - v, next_norm)
            store(work, i, q)
            store(work, V * size + i, v)
            if grouped:
                u = q - v2
                squares = fma(squares, load(carry, i), u * u)
                store(work, U * size + i, u)
                store(work, SUMS * size + i, squares)
        project_tile(frame, first * rows, rank, work, first, sums)
    return total(gap), total(next_norm)


@subkernel
def group_step(
    work: Floats, stretches: Integers, root_size: Floats, strength: float, rule: Threshold
) -> None:
    """Set SCALE to each group's δ/u."""
    by_group, count = work[BY_GROUP], 0
    for g in range(0, len(root_size), WIDTH):
        store(by_group, g, splat(0.0))
    while count < len(stretches) and stretches[count, 2] >= 0:
        by_group[stretches[count, 2]] += work[SUMS, stretches[count, 1]]
        count += 1
    for g in range(0, len(root_size), WIDTH):
        norm = sqrt(load(by_group, g))
        kept = shrink(norm, load(root_size, g) * strength, rule)
        store(by_group, g, kept / maximum(norm, 1e-300))
    for k in range(count):
        work[SCALE, stretches[k, 0]] = by_group[stretches[k, 2]]


@subkernel
def group_gap(work: Floats, carry: Floats) -> float:
    """Return ‖δ − q‖². Set SUMS to q, with exact zeros where the group threshold made δ so."""
    size = work.shape[1]
    gap = scale = splat(0.0)
    for i in range(0, len(carry), WIDTH):
        scale, q = fma(scale, load(carry, i), load(work, SCALE * size + i)), load(work, i)
        step = scale * load(work, U * size + i) - q
        gap = fma(step, step, gap)
        store(work, SUMS * size + i, q * minimum(scale * 1e300, 1.0))
    return float(total(gap))
