"""What the service adds to a fit, and how it scales: python -m benchmarks.service

Each ratio compares figures of the same run. Run it on an idle machine with at least two cores.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

import sgfa
from benchmarks.common import ROOT, hardware
from tests.live import SGFA, WAIT, Service, finish
from tests.service.samples import SMALL

OPTIONS = {"n_factors": 7}
SMALL_JOBS = 200


class Panel:
    """Stock and Watson's panel from a folder or, without one, a simulated panel of its shape."""

    def __init__(self, folder: Path) -> None:
        if folder.is_dir():
            self.name = "Stock–Watson"
            self.frame = pd.read_csv(folder / "stationary.csv", index_col=0)
            self.groups = pd.read_csv(folder / "groups.csv", index_col=0).iloc[:, -1]
            data, groups = ((folder / f).read_text() for f in ("stationary.csv", "groups.csv"))
        else:
            drawn = sgfa.simulate(n_series=131, n_periods=528)
            self.name, self.frame = "simulated", drawn.data
            self.groups = pd.Series(drawn.groups, name="group").rename_axis("series")
            data, groups = self.frame.to_csv(float_format="%.8g"), self.groups.to_csv()
        self._files = {"data": ("data.csv", data), "groups": ("groups.csv", groups)}

    def fit_here(self) -> None:
        sgfa.fit(self.frame, self.groups, **OPTIONS)

    def send(self, service: Service, kind: str = "fits") -> None:
        run_job(service, kind, files=self._files, data={"options": json.dumps(OPTIONS)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--panel",
        type=Path,
        default=ROOT.parent / "shared" / "data" / "stock_watson",
        help="a folder with stationary.csv and groups.csv",
    )
    panel = Panel(parser.parse_args().panel)
    print(hardware())
    print(f"{panel.name} panel, {panel.frame.shape[0]} × {panel.frame.shape[1]}, 7 factors\n")
    with tempfile.TemporaryDirectory() as folder:
        latency(panel, Path(folder) / "latency")
        scaling(panel, Path(folder))
    command_line()


def run_job(service: Service, kind: str, **request: Any) -> None:
    reply = service.http.post(f"/v1/{kind}", **request, headers=WAIT).raise_for_status()
    # The result is not parsed, since the library call that it is compared with parses none.
    if b'"status":"succeeded"' not in reply.content[:200]:
        job = finish(service.http, reply.json()["id"], 3600)
        assert job["status"] == "succeeded", job["error"]


def seconds(action: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def show(measure: str, figures: str, outcome: str, target: str = "") -> None:
    print(f"{measure:41}{figures:30}{outcome:14}{target and f'target: {target}'}", flush=True)


def latency(panel: Panel, folder: Path) -> None:
    panel.fit_here()
    firsts, pairs = [], []
    for _ in range(3):
        with Service(folder, workers=2) as service:
            firsts.append(seconds(panel.send, service))
            pairs += [(seconds(panel.send, service), seconds(panel.fit_here)) for _ in range(7)]
    first, (served, local) = median(firsts), map(median, zip(*pairs, strict=True))
    figures = f"{served:.3f} s, {local:.3f} s"
    show("a fit over HTTP, the library call", figures, f"{served - local:+.3f} s", "0.15 s or less")
    figures = f"{first:.3f} s, {served:.3f} s"
    show("first job after a restart, a later one", figures, f"{first / served:.2f} ×", "2 or less")


def scaling(panel: Panel, folder: Path) -> None:
    """Both services run throughout and take turns, so that a drift of the machine hits both."""
    with (
        Service(folder / "one", workers=1, threads=1) as one,
        Service(folder / "two", workers=2, threads=1) as two,
    ):

        def compare(action: Callable[[Service], None]) -> list[float]:
            rounds = [(seconds(action, one), seconds(action, two)) for _ in range(3)]
            return [median(times) for times in zip(*rounds, strict=True)]

        slow, quick = compare(small_fits)
        figures = f"{SMALL_JOBS / slow:.1f} a second, {SMALL_JOBS / quick:.1f}"
        show("24 × 60 fits on one worker, on two", figures, f"{slow / quick:.2f} ×")
        slow, quick = compare(lambda service: panel.send(service, "backtests"))
        figures = f"{slow:.1f} s, {quick:.1f} s"
        show("100 origins on one worker, on two", figures, f"{slow / quick:.2f} ×", "1.7 or more")


def small_fits(service: Service) -> None:
    body = json.dumps(SMALL)
    with ThreadPoolExecutor(8) as callers:
        list(callers.map(lambda _: run_job(service, "fits", content=body), range(SMALL_JOBS)))


def command_line() -> None:
    def run(*command: object) -> str:
        words = [str(word) for word in command]
        return subprocess.run(words, check=True, capture_output=True, text=True).stderr

    helped = median(seconds(run, SGFA, "--help") for _ in range(7))
    bare = median(seconds(run, sys.executable, "-c", "") for _ in range(7))
    imports = run(sys.executable, "-X", "importtime", SGFA, "--help")
    heavy = re.findall(r"\| +(numba|pandas)$", imports, re.MULTILINE)
    outcome = f"imports {', '.join(heavy) or 'neither numba nor pandas'}"
    show("sgfa --help, Python alone", f"{helped:.2f} s, {bare:.2f} s", outcome)


if __name__ == "__main__":
    main()
