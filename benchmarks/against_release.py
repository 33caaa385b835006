"""Today's times over the first release's."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import sgfa
from benchmarks.accuracy import distance
from benchmarks.common import ROOT
from benchmarks.large_panels import many_factors
from benchmarks.timed_fits import Timed, timed_fit
from benchmarks.trees import Call, process_in

HEADER = ["over the release", "today", "release", "ratio", "in CPU time", "target", "answers"]
_NO_PREPARATION = {"transforms": "none", "seasons": "none"}


def fit_rows(data: Path, release: Path) -> Iterator[list[str]]:
    with process_in(ROOT) as today, process_in(release) as then:
        calls = today, then
        frame = sgfa.read_table(data / "stock_watson" / "stationary.csv")
        groups = _groups(data / "stock_watson" / "groups.csv")
        _in_turn(calls, 1, frame.mask(frame == frame.max()), groups)  # loads the kernels
        new, old = _in_turn(calls, 21, frame, groups, n_factors=7)
        gap = np.abs(new.loadings - old.loadings).max()
        moved = ((new.loadings == 0) != (old.loadings == 0)).sum()
        answers = f"{moved} zeros differ, and no loading by more than {gap:.0e}"
        yield _row("Stock–Watson, 7 factors, with its forecast", new[:2], old[:2], "1.3", answers)

        frame = sgfa.read_table(data / "wide" / "hdtsa_qwi.csv")
        groups = _groups(data / "wide" / "hdtsa_qwi_groups.csv")
        new, old = _in_turn(calls, 3, frame, groups, _NO_PREPARATION, n_factors=12)
        answers = f"BIC {new.bic:.4f} against {old.bic:.4f} (at most .002 higher)"
        yield _row("`hdtsa_qwi`, 12 factors", new[:2], old[:2], "1/3", answers)


def many_factor_rows(release: Path) -> Iterator[list[str]]:
    values, groups, true = many_factors()
    with process_in(ROOT) as today, process_in(release) as then:
        _in_turn((today, then), 1, values[:, :100], groups[:100], n_factors=2)
        new, old = _in_turn((today, then), 1, values, groups, n_factors=40, standardize=False)
    distances = (f"{distance(true, fit.loadings):.4f}" for fit in (new, old))
    answers = f"distance from the truth {' against '.join(distances)} (no more)"
    yield _row("5,000 series, 400 periods, 40 factors", new[:2], old[:2], "1/5", answers)


def first_fit_rows(data: Path, release: Path) -> Iterator[list[str]]:
    """From the start of Python to the fit's end."""
    for name, file in [
        ("Stock–Watson", "stock_watson/stationary.csv"),
        ("FRED-MD, which has blanks", "as_published/fred_md_2026-02.csv"),
    ]:
        new, old = (_first_fit(tree, data / file) for tree in (ROOT, release))
        yield _row(f"a first fit with no compiled kernels: {name}", new, old, "0.6", "")


def _first_fit(tree: Path, file: Path) -> tuple[float, float]:
    def children() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [sys.executable, "-c", "import sgfa, sys; sgfa.fit(sys.argv[1])", file.resolve()]
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"NUMBA_CACHE_DIR": cache}
        started, cpu_started = time.perf_counter(), children()
        subprocess.run(command, cwd=tree, env=variables, check=True, capture_output=True)
        return time.perf_counter() - started, children() - cpu_started


def _in_turn(
    calls: tuple[Call, Call],
    repeats: int,
    data: Any,
    groups: Any,
    new_options: dict[str, str] | None = None,
    **options: Any,
) -> list[Timed]:
    """With median times. They take turns, so that a slow spell of the machine hits both alike."""
    sides = list(zip(calls, (options | (new_options or {}), options), strict=True))
    runs = [[call(timed_fit, data, groups, **own) for call, own in sides] for _ in range(repeats)]
    return [
        side[0]._replace(
            seconds=median(fit.seconds for fit in side),
            cpu_seconds=median(fit.cpu_seconds for fit in side),
        )
        for side in zip(*runs, strict=True)
    ]


def _groups(file: Path) -> dict[str, str]:
    return pd.read_csv(file, index_col=0).iloc[:, -1].to_dict()


def _row(
    name: str, new: tuple[float, float], old: tuple[float, float], most: str, answers: str
) -> list[str]:
    ratios = (f"{ours / theirs:.2f}" for ours, theirs in zip(new, old, strict=True))
    return [name, f"{new[0]:.3g} s", f"{old[0]:.3g} s", *ratios, f"≤ {most}", answers]
