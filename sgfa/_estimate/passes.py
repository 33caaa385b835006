"""The passes over all series that make up one ADMM iteration. `admm.py` defines the symbols."""

from sgfa._compute.jit import subkernel
from sgfa._compute.simd import (
    WIDTH,
    absolute,
    copysign,
    fma,
    load,
    maximum,
    splat,
    sqrt,
    store,
    total,
)
from sgfa._estimate.lanes import Lanes
from sgfa._estimate.penalties import Threshold, shrink
from sgfa._schema.table import Floats

# The rows of the work array. SCALE holds each stretch's δ/u in its first slot, SUMS each
# stretch's ‖u‖² in its last, and LIFT the part of w that lies in the frame.
Q, V, U, SCALE, SUMS, LIFT, WORK_ROWS = range(7)
ROWS_AT_ONCE = 4


@subkernel
def project(frame: Floats, rank: int, work: Floats, out: Floats) -> None:
    """out = F q."""
    size = frame.shape[1]
    for j in range(0, rank, ROWS_AT_ONCE):
        a = b = c = d = splat(0.0)
        for i in range(0, size, WIDTH):
            q, at = load(work, Q * size + i), j * size + i
            a = fma(load(frame, at), q, a)
            b = fma(load(frame, at + size), q, b)
            c = fma(load(frame, at + 2 * size), q, c)
            d = fma(load(frame, at + 3 * size), q, d)
        out[j], out[j + 1], out[j + 2], out[j + 3] = total(a), total(b), total(c), total(d)


@subkernel
def lift(frame: Floats, rank: int, weights: Floats, work: Floats) -> None:
    """LIFT = Fᵀ weights."""
    size = frame.shape[1]
    for j in range(0, rank, ROWS_AT_ONCE):
        a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        for i in range(0, size, WIDTH):
            at = j * size + i
            value = load(work, LIFT * size + i) if j else splat(0.0)
            value = fma(load(frame, at), a, value)
            value = fma(load(frame, at + size), b, value)
            value = fma(load(frame, at + 2 * size), c, value)
            store(work, LIFT * size + i, fma(load(frame, at + 3 * size), d, value))


@subkernel
def entry_step(
    work: Floats,
    carry: Floats,
    grouped: bool,
    inverse_norm: float,
    strength: float,
    rule: Threshold,
) -> tuple[float, float]:
    """Update q, v̄ and u. Return ‖s̄ − q‖² and ‖q − v̄‖²."""
    size = work.shape[1]
    gap = next_norm = scale = squares = splat(0.0)
    for i in range(0, size, WIDTH):
        q, v = load(work, Q * size + i), load(work, V * size + i)
        s = (q - v) * inverse_norm
        v2, delta = splat(0.0), q
        if grouped:
            scale = fma(scale, load(carry, i), load(work, SCALE * size + i))
            u = load(work, U * size + i)
            delta = scale * u
            v2 = delta - u
            delta = delta + v2
        w = (s + v) + (delta + load(work, LIFT * size + i))
        q = copysign(shrink(absolute(w), strength, rule), w)
        step = s - q
        v = v + step
        gap = fma(step, step, gap)
        next_norm = fma(q - v, q - v, next_norm)
        store(work, Q * size + i, q)
        store(work, V * size + i, v)
        if grouped:
            u = q - v2
            squares = fma(squares, load(carry, i), u * u)
            store(work, U * size + i, u)
            store(work, SUMS * size + i, squares)
    return total(gap), total(next_norm)


@subkernel
def group_step(
    work: Floats, lanes: Lanes, which: int, strength: float, rule: Threshold, by_group: Floats
) -> None:
    """Set SCALE to each group's δ/u, and leave the same in `by_group`."""
    stretches, n_groups = lanes.stretches, lanes.n_groups[which]
    for g in range(0, n_groups, WIDTH):
        store(by_group, g, splat(0.0))
    for k in range(lanes.n_stretches[which]):
        by_group[stretches[which, k, 2]] += work[SUMS, stretches[which, k, 1]]
    for g in range(0, n_groups, WIDTH):
        norm = sqrt(load(by_group, g))
        limit = load(lanes.root_size, which * lanes.root_size.shape[1] + g) * strength
        store(by_group, g, shrink(norm, limit, rule) / maximum(norm, 1e-300))
    for k in range(lanes.n_stretches[which]):
        work[SCALE, stretches[which, k, 0]] = by_group[stretches[which, k, 2]]


@subkernel
def group_gap(work: Floats, carry: Floats) -> float:
    """‖δ − q‖²."""
    size = work.shape[1]
    gap = scale = splat(0.0)
    for i in range(0, size, WIDTH):
        scale = fma(scale, load(carry, i), load(work, SCALE * size + i))
        step = scale * load(work, U * size + i) - load(work, Q * size + i)
        gap = fma(step, step, gap)
    return float(total(gap))


@subkernel
def clear_dropped_groups(work: Floats, carry: Floats) -> None:
    """Make q exactly zero where the group threshold made δ so."""
    scale = work[SCALE]
    for i in range(len(scale)):
        if carry[i]:
            scale[i] = scale[i - WIDTH]
        if scale[i] == 0.0:
            work[Q, i] = 0.0
