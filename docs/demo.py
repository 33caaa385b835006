"""`make demo`: start the service, nowcast and forecast a simulated economy over HTTP, stop."""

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
from typing import Any, NamedTuple

import httpx
import numpy as np
import pandas as pd

N_MONTHS, PER_GROUP, HORIZON = 240, 8, 12
# Each group's name, what its series measure, the size of its season, and its months of delay.
GROUPS = {
    "retail": ("Retail sales", 0.06, 1),
    "industry": ("Industrial output", 0.02, 1),
    "housing": ("Housing starts", 0.12, 0),
}


class Economy(NamedTuple):
    monthly: pd.DataFrame
    quarterly: pd.DataFrame
    groups: dict[str, str]
    outcomes: pd.DataFrame  # the months that followed
    gdp_outcome: float  # of the quarter that is not yet published


def main() -> None:
    economy = simulate_economy()
    request = {
        "data": [as_json(economy.monthly), as_json(economy.quarterly)],
        "groups": economy.groups,
        "options": {"horizon": HORIZON},
    }
    print("Starting the API, two workers and the store.")
    with running_service() as http:
        print(
            f"Posting 20 years of {economy.monthly.shape[1]} simulated monthly series and of "
            "quarterly GDP, all in levels."
        )
        started = time.monotonic()
        job = http.post("/v1/fits", json=request, headers={"Prefer": "wait=60"}).json()
        if job.get("status") != "succeeded":
            sys.exit(f"The fit did not succeed: {job}")
        print(f"The answer came in {time.monotonic() - started:.2f} s.")
    describe(job["result"], economy)
    print("\nThe service has stopped. `make serve` keeps it running.")


def simulate_economy() -> Economy:
    """Each group has one factor in its growth, and a season. GDP follows all three groups."""
    rng, n_months = np.random.default_rng(0), N_MONTHS + HORIZON
    months = pd.date_range("2006-01", periods=n_months, freq="MS")
    factors = rng.standard_normal((n_months, len(GROUPS)))
    for t in range(1, n_months):
        factors[t] += 0.7 * factors[t - 1]
    year = np.array([-1.2, -1.1, -0.2, 0.1, 0.5, 0.4, 0.3, 0.4, -0.2, 0.0, 0.3, 1.7])
    levels, groups, descriptions = {}, {}, {}
    for k, (group, (words, swing, _)) in enumerate(GROUPS.items()):
        season = swing * np.roll(year, -5 * k)[months.month - 1]
        for region in range(1, PER_GROUP + 1):
            growth = 0.003 + 0.004 * (
                rng.uniform(0.6, 1) * factors[:, k] + rng.normal(0, 0.7, n_months)
            )
            name = f"{group}_{region}"
            levels[name] = rng.uniform(50, 500) * np.exp(growth.cumsum() + season)
            groups[name], descriptions[name] = group, f"{words}, region {region}"
    whole = pd.DataFrame(levels, months).round(1)
    growth = 0.002 + 0.001 * (factors.sum(axis=1) + rng.normal(0, 0.7, n_months))
    gdp = pd.Series(1000 * np.exp(growth.cumsum()), months)[:N_MONTHS].resample("QS").mean()

    monthly, quarterly = whole[:N_MONTHS].copy(), gdp[:-1].round(1).to_frame("gdp")
    for name, group in groups.items():
        monthly.loc[months[N_MONTHS - GROUPS[group][2] : N_MONTHS], name] = np.nan
    monthly.attrs["descriptions"] = descriptions
    quarterly.attrs["descriptions"] = {"gdp": "Gross domestic product"}
    return Economy(monthly, quarterly, groups | {"gdp": "accounts"}, whole[N_MONTHS:], gdp.iloc[-1])


def as_json(frame: pd.DataFrame) -> dict[str, Any]:
    return json.loads(frame.to_json(orient="split", date_format="iso")) | {"attrs": frame.attrs}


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


def describe(result: dict[str, Any], economy: Economy) -> None:
    loadings = pd.DataFrame(**result["loadings"])
    print(
        f"\nIt found {result['n_factors']} factors. {result['sparsity']['zeros']} of the "
        f"{loadings.size} loadings are exactly zero.\n"
    )
    for name, label in result["factor_labels"].items():
        print(f"  {name}  {label} ({(loadings[name] != 0).sum()} series)")

    forecast, name = result["forecast"], "retail_1"
    facts, level = result["series"][name], forecast["intervals"][0]["level"]
    seasons = " and ".join(map(str, facts["seasons"]))
    print(f"\n{facts['description']}: it found a season of {seasons} months. The forecast, with")
    print(f"its {level} % interval, beside the outcomes that it was not shown:\n")
    print(with_interval(forecast, name).assign(outcome=economy.outcomes[name].to_numpy()))

    print("\nGDP is published late. Its nowcast, from the months that are known:\n")
    nowcast = with_interval(forecast["by_frequency"]["quarterly"], "gdp")[:1]
    print(nowcast.assign(outcome=round(economy.gdp_outcome, 1)))
    for warning in result["warnings"]:
        print(f"\nWarning: {warning['message']}")


def with_interval(prediction: dict[str, Any], name: str) -> pd.DataFrame:
    interval = prediction["intervals"][0]
    tables = {"lower": interval["lower"], "mean": prediction["mean"], "upper": interval["upper"]}
    return pd.DataFrame({key: pd.DataFrame(**each)[name] for key, each in tables.items()}).round(1)


if __name__ == "__main__":
    main()
