"""The ADMM's frame F, and its products with a row of the work array. `admm.py` defines the symbols.

F is stored in tiles: for 32 slots, each row's entries in turn. An iteration then reads it once,
from start to end, and finds a tile in the nearest cache for its second product.
"""

import math

import numpy as np

from sgfa._compute.jit import subkernel
from sgfa._compute.simd import WIDTH, aligned_zeros, fma, load, prefetch, splat, store, total
from sgfa._schema.table import Floats, Integers

TILE = 4 * WIDTH
_SECOND, _THIRD, _FOURTH = WIDTH, 2 * WIDTH, 3 * WIDTH


def new_frame(basis: Floats, slot: Integers) -> Floats:
    """Tiles by rows by slots: Ŝᵀ, and room for as many rows again."""
    r, tiles = len(basis), -(-len(slot) // TILE)
    frame = aligned_zeros(tiles, 2 * r * TILE).reshape(tiles, 2 * r, TILE)
    tile, place = np.divmod(slot, TILE)
    frame[tile, :r, place] = basis.T
    return frame


@subkernel
def lift_tile(frame: Floats, start: int, rank: int, weights: Floats, work: Floats, to: int) -> None:
    """Write at `to` the part of Fᵀ weights that the tile at `start` gives."""
    a = b = c = d = splat(0.0)
    for j in range(rank):
        at, weight = start + j * TILE, weights[j]
        a = fma(load(frame, at), weight, a)
        b = fma(load(frame, at + _SECOND), weight, b)
        c = fma(load(frame, at + _THIRD), weight, c)
        d = fma(load(frame, at + _FOURTH), weight, d)
    store(work, to, a)
    store(work, to + _SECOND, b)
    store(work, to + _THIRD, c)
    store(work, to + _FOURTH, d)


@subkernel
def project_tile(frame: Floats, start: int, rank: int, work: Floats, of: int, sums: Floats) -> None:
    """Add the tile's part of F x to `sums`, which has a vector for each row. x starts at `of`."""
    a, b = load(work, of), load(work, of + _SECOND)
    c, d = load(work, of + _THIRD), load(work, of + _FOURTH)
    for j in range(rank):
        at, to = start + j * TILE, j * WIDTH
        ahead = at + frame.shape[1] * TILE  # the next tile arrives while this one is in use
        prefetch(frame, ahead)
        prefetch(frame, ahead + _SECOND)
        prefetch(frame, ahead + _THIRD)
        prefetch(frame, ahead + _FOURTH)
        part = fma(load(frame, at + _SECOND), b, fma(load(frame, at), a, load(sums, to)))
        store(sums, to, fma(load(frame, at + _FOURTH), d, fma(load(frame, at + _THIRD), c, part)))


@subkernel
def collect(sums: Floats, rank: int, coordinates: Floats) -> None:
    """Finish F x, and clear `sums` for the next product."""
    for j in range(rank):
        coordinates[j] = total(load(sums, j * WIDTH))
        store(sums, j * WIDTH, splat(0.0))


@subkernel
def lift(frame: Floats, rank: int, weights: Floats, row: Floats) -> None:
    """row = Fᵀ weights."""
    for i in range(0, len(row), TILE):
        lift_tile(frame, i * frame.shape[1], rank, weights, row, i)


@subkernel
def extend_frame(frame: Floats, rank: int, q: Floats, x: Floats, sums: Floats) -> None:
    """Add the row that F needs to span q, or a row of zeros if it does already.

    Set x[1] to the coordinates of q. This overwrites q and x[0].
    """
    rows, squares = frame.shape[1], splat(0.0)
    for turn in range(2):  # twice, because little may be left after the first
        for i in range(0, len(q), TILE):
            project_tile(frame, i * rows, rank, q, i, sums)
        collect(sums, rank, x[turn])
        squares = splat(0.0)
        for i in range(0, len(q), TILE):
            new = i * rows + rank * TILE
            lift_tile(frame, i * rows, rank, x[turn], frame, new)
            for j in range(0, TILE, WIDTH):
                left = load(q, i + j) - load(frame, new + j)
                squares = fma(left, left, squares)
                store(q, i + j, left)
    length = math.sqrt(total(squares))
    factor = 1.0 / length if length > 1e-11 else 0.0
    for i in range(0, len(q), WIDTH):
        store(frame, (i // TILE * rows + rank) * TILE + i % TILE, load(q, i) * factor)
    for j in range(rank):
        x[1, j] += x[0, j]
    x[1, rank] = length


@subkernel
def move_frame(frame: Floats, rank: int, old: Integers, new: Integers, scratch: Floats) -> None:
    """Lay the series out in the slots of another grouping."""
    for row in range(rank):
        for j in range(len(old)):
            scratch[j] = frame[old[j] // TILE, row, old[j] % TILE]
        for j in range(len(new)):
            frame[new[j] // TILE, row, new[j] % TILE] = scratch[j]
