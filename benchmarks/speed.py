"""A tuned fit against its peers, and how its time and memory grow. Run it on an idle machine."""

import functools
import re
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import sgfa
from benchmarks.anatomy import print_anatomy
from benchmarks.common import hardware, parser, print_table


def seconds(*calls: Callable[[], object], repeats: int) -> list[float]:
    """Each call's median. They take turns, so that a slow spell of the machine hits all alike."""
    times = np.empty((repeats, len(calls)))
    for turn, i in np.ndindex(times.shape):
        start = time.perf_counter()
        calls[i]()
        times[turn, i] = time.perf_counter() - start
    return [median(column) for column in times.T]


def fitting(data: Any, groups: Any, **options: Any) -> Callable[[], object]:
    return functools.partial(sgfa.fit, data, groups, **options)


def simulated(p: int, n: int, **options: Any) -> Callable[[], object]:
    panel = sgfa.simulate(1, p, n)
    return fitting(panel.data, panel.groups, n_factors=3, **options)


def row(name: str, over: float, under: float, target: str) -> list[str]:
    return [name, f"{over:.3g} s", f"{under:.3g} s", f"{over / under:.3g}", target]


def peers(frame: pd.DataFrame, groups: Any) -> Iterator[list[str]]:
    from sklearn.decomposition import SparsePCA
    from statsmodels.tsa.api import DynamicFactorMQ

    scaled = ((frame - frame.mean()) / frame.std()).to_numpy()
    others = {
        "SparsePCA": lambda: SparsePCA(7, alpha=1, random_state=0).fit(scaled),
        "DynamicFactorMQ": lambda: DynamicFactorMQ(
            scaled, factors=7, factor_orders=1, idiosyncratic_ar1=False
        ).fit(disp=False),
    }
    for (name, other), target in zip(others.items(), ("≥ 60", "≥ 500"), strict=True):
        with warnings.catch_warnings(action="ignore"):
            [theirs] = seconds(other, repeats=1)
        [ours] = seconds(fitting(frame, groups, n_factors=7), repeats=21)
        yield row(f"`{name}` / `sgfa.fit`", theirs, ours, target)


def scaling(frame: pd.DataFrame, groups: Any) -> Iterator[list[str]]:
    real = functools.partial(fitting, frame, groups, n_factors=7)
    many = functools.partial(fitting, sgfa.simulate(1, 600, 200).data, None, n_factors=12)
    for name, over, under, repeats, target in [
        ("one thread / two", real(threads=1), real(threads=2), 31, "≥ 1.7"),
        ("the same, 24,000 series", *(simulated(24_000, 200, threads=t) for t in (1, 2)), 3, ""),
        ("the same, 600 series, 12 factors", many(threads=1), many(threads=2), 5, ""),
        ("24,000 series / 2,400", simulated(24_000, 200), simulated(2400, 200), 5, "≤ 12"),
        ("5,000 periods / 500", simulated(120, 5000), simulated(120, 500), 11, "≤ 10"),
        ("`refined` / `sparsegroup`", real(method="refined"), real(), 11, "≤ 2"),
        *(
            (
                f"the same, p {p}, n {n}",
                simulated(p, n, method="refined"),
                simulated(p, n),
                k,
                "≤ 2",
            )
            for p, n, k in [(60, 50, 21), (200, 500, 21), (20_000, 200, 3)]
        ),
    ]:
        yield row(name, *seconds(over, under, repeats=repeats), target)


def footprint(p: int, n: int) -> list[str]:
    """For a new process. The peak counts the panel itself, above the process at rest."""

    def memory(field: str) -> int:
        status = Path("/proc/self/status").read_text()
        return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])

    simulated(60, 40)()
    idle = memory("VmRSS")
    [elapsed] = seconds(simulated(p, n), repeats=1)
    peak = memory("VmHWM") - idle
    return [
        f"{p:,} × {n:,}",
        f"{elapsed:.3g} s",
        f"{peak / 1e6:.0f} MB",
        f"{peak / (8 * p * n):.1f}",
    ]


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--no-peers", action="store_true", help="they take a minute or two")
    arguments.add_argument("--no-service", action="store_true")
    given = arguments.parse_args()
    folder = given.reference / "data" / "stock_watson"
    if folder.is_dir():
        frame = sgfa.read_table(folder / "stationary.csv")
        name, groups = "Stock–Watson", pd.read_csv(folder / "groups.csv", index_col=0).iloc[:, -1]
    else:
        panel = sgfa.simulate(1, 131, 528)
        name, frame, groups = "a simulated one of Stock–Watson's shape", panel.data, panel.groups
    print(f"{hardware()}. Where no size is given, the panel is {name}.")
    sgfa.fit(frame, groups, method="refined")  # loads the kernels
    header = ["ratio", "first", "second", "measured", "target"]
    if not given.no_peers:
        print_table(header, peers(frame, groups))
    print_table(header, scaling(frame, groups))
    if sys.platform == "linux":
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            rows = pool.map(footprint, [24_000, 100_000, 4000], [200, 200, 5000])
            print_table(["series × periods", "time", "peak memory", "over the panel"], rows)
    print_anatomy(frame, groups)
    if not given.no_service:
        print(flush=True)
        subprocess.run([sys.executable, "-m", "benchmarks.service", "--panel", folder], check=True)


if __name__ == "__main__":
    main()
