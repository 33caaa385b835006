"""`make demo`: start the whole service, fit a simulated panel over HTTP, and stop."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import httpx
import pandas as pd

import sgfa


def main() -> None:
    panel = sgfa.simulate(n_series=60, n_periods=240)
    request = {
        "data": json.loads(panel.data.to_json(orient="split", date_format="iso")),
        "groups": panel.groups,
        "options": {"horizon": 3},
    }
    print("Starting the API, two workers and the store.")
    with running_service() as http:
        print("Posting 240 months of 60 simulated series, in 5 groups, driven by 3 factors.")
        started = time.monotonic()
        job = http.post("/v1/fits", json=request, headers={"Prefer": "wait=60"}).json()
        if job.get("status") != "succeeded":
            sys.exit(f"The fit did not succeed: {job}")
        print(f"The answer came in {time.monotonic() - started:.2f} s.")
    describe(job["result"], pd.Series(panel.groups, name="group"))
    print("\nThe service has stopped. `make serve` keeps it running.")


@contextlib.contextmanager
def running_service() -> Iterator[httpx.Client]:
    """`sgfa serve` on a free port and a temporary folder, with a client for it."""
    with tempfile.TemporaryDirectory() as folder:
        sgfa_command = Path(sys.executable).with_name("sgfa")
        inherited = {name: os.environ[name] for name in os.environ if not name.startswith("SGFA_")}
        with subprocess.Popen(
            [sgfa_command, "serve", "--port", "0", "--data-dir", folder],
            env=inherited | {"SGFA_LOG_LEVEL": "error"},
            stdout=subprocess.PIPE,
            text=True,
        ) as serve:
            try:
                url = re.search(r"http://\S+", serve.stdout.readline())
                if url is None:
                    sys.exit("The service did not start.")
                with httpx.Client(base_url=url[0], timeout=90, trust_env=False) as http:
                    await_readiness(http)
                    yield http
            finally:
                serve.terminate()
                serve.communicate()


def await_readiness(http: httpx.Client) -> None:
    for _ in range(3000):
        if http.get("/readyz").is_success:
            return
        time.sleep(0.1)
    sys.exit("The service was not ready in five minutes.")


def describe(result: dict[str, Any], groups: pd.Series) -> None:
    loadings = pd.DataFrame(**result["loadings"])
    print(
        f"\nIt found {result['n_factors']} factors, which explain "
        f"{result['variance_explained']['total']:.0%} of the variance. "
        f"{result['sparsity']['zeros']} of the {loadings.size} loadings are exactly zero."
    )
    print("\nHow many series of each group load on each factor:\n")
    print((loadings != 0).groupby(groups).sum().replace(0, "."))

    forecast = result["forecast"]
    name = pd.Series(result["variance_explained"]["by_series"]).idxmax()
    interval = forecast["intervals"][0]
    tables = {"lower": interval["lower"], "mean": forecast["mean"], "upper": interval["upper"]}
    print(f"\nThe forecast of {name}, with its {interval['level']} % interval:\n")
    print(pd.DataFrame({key: pd.DataFrame(**each)[name] for key, each in tables.items()}).round(2))
    for warning in result["warnings"]:
        print(f"\nWarning: {warning['message']}")


if __name__ == "__main__":
    main()
