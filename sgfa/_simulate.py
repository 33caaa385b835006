"""The paper's two simulated examples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sgfa._errors import InputError
from sgfa._schema.table import Flags, Floats, Integers

_PERSISTENCE = 0.95
_BURN_IN = 200
_LEAST_LOADING = 0.05
_BOUNDS = {"A": np.array([0, 2, 4, 6, 9, 12]) / 12, "B": np.arange(7) / 6}

# For each factor: its grouping, and the share of each group that loads. A positive share counts
# from the group's start, and a negative one from its end.
_SECOND = ("A", [-2 / 3] * 4 + [0])
_EXAMPLES: dict[int, list[tuple[str, list[float]]]] = {
    1: [("A", [2 / 3, 2 / 3, 2 / 3, 0, 0]), _SECOND, ("A", [0, 1, 1, 1, 1])],
    2: [("A", [2 / 3, 2 / 3, 1, 0, 0]), _SECOND, ("B", [0, 3 / 4, 3 / 4, 3 / 4, 1, 1])],
}


@dataclass(frozen=True)
class Simulation:
    """`data` = `factors` · `loadings`ᵀ + noise. `groups` is ready to pass to `fit`."""

    data: pd.DataFrame
    groups: dict[str, str] | list[dict[str, str]]
    loadings: pd.DataFrame
    factors: pd.DataFrame


def simulate(
    example: int = 1, n_series: int = 60, n_periods: int = 200, seed: int | None = 0
) -> Simulation:
    """Draw a monthly panel with three AR(1) factors, and noise that is half shared by all series.

    Example 1 has one grouping. Example 2 has one for each factor, and the third differs.

    >>> simulate(n_series=24, n_periods=50).data.shape
    (50, 24)
    """
    if example not in _EXAMPLES or n_series < 12 or n_periods < 1:
        message = "A simulation needs example 1 or 2, at least 12 series and at least 1 period."
        raise InputError("invalid_option", message)
    rng = np.random.default_rng(seed)
    plan = _EXAMPLES[example]
    support = np.column_stack([_support(_bounds(kind, n_series), shares) for kind, shares in plan])
    loadings = _draw_loadings(rng, support)
    factors = rng.standard_normal((_BURN_IN + n_periods, len(plan)))
    for t in range(1, len(factors)):
        factors[t] += _PERSISTENCE * factors[t - 1]
    factors = factors[_BURN_IN:]
    noise = rng.standard_normal((n_periods, 1)) + rng.standard_normal((n_periods, n_series))

    series = [f"s{j + 1:0{len(str(n_series))}}" for j in range(n_series)]
    periods = pd.date_range("2000-01", periods=n_periods, freq="MS", unit="s")
    names = [f"F{k + 1}" for k in range(len(plan))]
    groupings = [dict(zip(series, _labels(kind, n_series), strict=True)) for kind, _ in plan]
    return Simulation(
        data=pd.DataFrame(factors @ loadings.T + np.sqrt(0.5) * noise, periods, series),
        groups=groupings[0] if example == 1 else groupings,
        loadings=pd.DataFrame(loadings, series, names),
        factors=pd.DataFrame(factors, periods, names),
    )


def _bounds(kind: str, n_series: int) -> Integers:
    return np.asarray(np.floor(_BOUNDS[kind] * n_series + 0.5), dtype=np.int64)


def _labels(kind: str, n_series: int) -> list[str]:
    sizes = np.diff(_bounds(kind, n_series))
    return [f"{kind}{g + 1}" for g, size in enumerate(sizes) for _ in range(size)]


def _support(bounds: Integers, shares: list[float]) -> Flags:
    support = np.zeros(bounds[-1], bool)
    for low, high, share in zip(bounds[:-1], bounds[1:], shares, strict=True):
        count = int(abs(share) * (high - low) + 0.5)
        first = low if share > 0 else high - count
        support[first : first + count] = True
    return support


def _draw_loadings(rng: np.random.Generator, support: Flags) -> Floats:
    loadings = np.zeros(support.shape)
    while (small := support & (np.abs(loadings) < _LEAST_LOADING)).any():
        loadings[small] = rng.standard_normal(small.sum())
    return loadings
