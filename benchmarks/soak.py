"""Run 1,000 jobs through `sgfa serve` under repeated kills: python -m benchmarks.soak

It ends with a status other than 0 if any job is lost, stuck, doubled, finished twice or changed.
"""

import argparse
import contextlib
import itertools
import random
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any

import httpx
import psutil
import redis

from tests.live import WAIT, Service, metric, until
from tests.service.samples import request_for

JOBS_BETWEEN_FAULTS = 25
QUEUE = 40  # Callers meet 429 beyond it, which keeps them submitting all through the run.
FAULTS = ("child", "worker", "api", "store", "connections", "everything")
REQUESTS = [
    *(("fits", request_for(24 + 4 * size, 60, n_factors=3)) for size in range(19)),
    ("backtests", request_for(24, 60, n_factors=3, origins=8)),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--minutes", type=float, default=20, help="give up after this long")
    given = parser.parse_args()
    started = time.monotonic()
    settings = {"max_queued_jobs": QUEUE, "log_level": "debug"}
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(folder, workers=2, **settings) as service,
        service.client() as http,
    ):
        expected = [undisturbed(http, *each) for each in REQUESTS]
        ids, faults = batter(service, http, given.jobs, started + 60 * given.minutes)
        flaws = audit(service, http, ids, expected)
        print(f"{len(ids):,} jobs in {time.monotonic() - started:.0f} s; faults: {dict(faults)}")
        delays = delays_of_reruns(service)
        print(f"{len(delays)} steps ran again, at most {max(delays, default=0):.1f} s later")
    for flaw, count in flaws.items():
        print(f"{flaw:16} {count}")
    sys.exit(any(flaws.values()))


def undisturbed(http: httpx.Client, kind: str, request: dict[str, Any]) -> dict[str, Any]:
    job = http.post(f"/v1/{kind}", json=request, headers=WAIT).json()
    http.delete(f"/v1/jobs/{job['id']}").raise_for_status()
    assert job["status"] == "succeeded", job
    return job["result"]


def batter(
    service: Service, http: httpx.Client, count: int, deadline: float
) -> tuple[list[str], Counter[str]]:
    """Submit the jobs, with a fault each time some more have ended."""
    faults: Counter[str] = Counter()
    order = random.Random(0)
    turns = (fault for _ in itertools.count() for fault in order.sample(FAULTS, len(FAULTS)))
    stopped: list[bool] = []

    def insist(number: int) -> str:
        kind, request = REQUESTS[number % len(REQUESTS)]
        key = {"Idempotency-Key": str(number)}
        while not stopped and time.monotonic() < deadline:
            with contextlib.suppress(httpx.TransportError):
                reply = http.post(f"/v1/{kind}", json=request, headers=key)
                if reply.status_code not in (429, 503):
                    return reply.raise_for_status().json()["id"]
            time.sleep(0.1)
        raise TimeoutError(f"job {number} was not accepted in time")

    with ThreadPoolExecutor(4) as callers:
        try:
            accepted = callers.map(insist, range(count))
            for mark in range(JOBS_BETWEEN_FAULTS, count, JOBS_BETWEEN_FAULTS):
                while count_ended(http) < mark and time.monotonic() < deadline:
                    time.sleep(0.1)
                faults[fault := next(turns)] += 1
                strike(service, fault)
            return list(accepted), faults
        finally:
            stopped.append(True)


def count_ended(http: httpx.Client) -> int:
    return int(metric(http, "sgfa_jobs_finished_total")) - len(REQUESTS)


def strike(service: Service, fault: str) -> None:
    service.await_ready()
    if fault == "everything":
        service.stop(signal.SIGKILL)
        service.start()
    elif fault == "connections":
        with redis.Redis.from_url(service.store_url) as store:
            for kind in ("normal", "pubsub"):
                store.client_kill_filter(_type=kind)
    elif fault == "child":
        with contextlib.suppress(psutil.NoSuchProcess):
            until(service.role("worker").children)[0].kill()
    else:
        service.role(fault).kill()
    time.sleep(0.5)  # for the supervisor to notice


def audit(
    service: Service, http: httpx.Client, ids: list[str], expected: list[dict[str, Any]]
) -> dict[str, int]:
    with contextlib.suppress(TimeoutError):
        until(lambda: count_ended(http) >= len(ids), 120)
    service.await_ready()
    replies = (http.get(f"/v1/jobs/{each}") for each in ids)
    states = Counter(map(state_of, replies, itertools.cycle(expected)))
    ends = Counter(line["job_id"] for line in service.events("job succeeded"))
    return {
        **{state: states[state] for state in ("lost", "stuck", "failed", "changed")},
        "doubled": max(int(metric(http, "sgfa_jobs")) - len(set(ids)), 0),
        "finished twice": max(count_ended(http) - len(ids), sum(n > 1 for n in ends.values())),
    }


def state_of(reply: httpx.Response, expected: dict[str, Any]) -> str:
    if reply.status_code == 404:
        return "lost"
    job = reply.raise_for_status().json()
    if job["status"] == "succeeded":
        return "right" if job["result"] == expected else "changed"
    return "failed" if job["finished_at"] else "stuck"


def delays_of_reruns(service: Service) -> list[float]:
    """Seconds from each start that a fault cut short to the next start of that step."""
    starts = defaultdict(list)
    for line in service.events("step started"):
        starts[line["job_id"], line["step"]].append(datetime.fromisoformat(line["time"]))
    pairs = (pair for times in starts.values() for pair in itertools.pairwise(times))
    return [(later - earlier).total_seconds() for earlier, later in pairs]


if __name__ == "__main__":
    main()
