"""Upkeep of the ADMM's frame F, and of b = F B Fᵀ. `admm.py` defines the symbols."""

import numpy as np

from sgfa._compute.jit import subkernel
from sgfa._compute.linear import dot, normalise, remove
from sgfa._schema.table import Floats, Integers


@subkernel
def reset_frame(frame: Floats, b: Floats, basis: Floats, slot: Integers) -> None:
    """F = Ŝᵀ and B = I."""
    frame.fill(0.0)
    b.fill(0.0)
    for i in range(len(b)):
        b[i, i] = 1.0
    for i in range(len(basis)):
        for j in range(len(slot)):
            frame[i, slot[j]] = basis[i, j]


@subkernel
def move_frame(frame: Floats, old_slot: Integers, new_slot: Integers) -> None:
    """Lay the series out for another grouping."""
    for i in range(len(frame)):
        before = frame[i].copy()
        for j in range(len(new_slot)):
            frame[i, new_slot[j]] = before[old_slot[j]]


@subkernel
def extend_frame(frame: Floats, b: Floats, rank: int, s: Floats, slot: Integers) -> None:
    """Take in a finished unit column s. If F already spans it, the new row stays zero."""
    row = frame[rank]
    for j in range(len(slot)):
        row[slot[j]] = s[j]
    whole = row.copy()
    remove(frame[:rank], row)
    remove(frame[:rank], row)  # twice, because little may be left after the first
    normalise(row, 1e-11)
    inside = np.empty(rank + 1)
    for i in range(rank + 1):
        inside[i] = dot(frame[i], whole)
    for i in range(rank + 1):
        for j in range(rank + 1):
            b[i, j] -= inside[i] * inside[j]
