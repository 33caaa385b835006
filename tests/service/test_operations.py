import re
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from tests.live import WAIT, metric, submit, until
from tests.service.problems import problem
from tests.service.samples import ENDLESS, SMALL


def test_one_request_id_ties_together_the_logs_of_the_api_and_the_worker(service, http):
    reply = http.post("/v1/fits", json=SMALL, headers=WAIT | {"X-Request-Id": "trace-1"})
    assert reply.headers["x-request-id"] == "trace-1"
    ids = {"request_id": "trace-1", "job_id": reply.json()["id"]}
    for event in ("job accepted", "step started", "job succeeded", "request"):
        until(lambda name=event: service.events(name, **ids), what=event)


def test_metrics_count_outcomes_durations_and_the_queue(http):
    counted = {
        "sgfa_jobs_finished_total": {"kind": "fit", "status": "succeeded"},
        "sgfa_job_run_seconds_count": {"kind": "fit"},
        "sgfa_job_wait_seconds_bucket": {"kind": "fit", "le": "+Inf"},
    }
    before = [metric(http, name, **labels) for name, labels in counted.items()]
    http.post("/v1/fits", json=SMALL, headers=WAIT)
    after = [metric(http, name, **labels) for name, labels in counted.items()]
    assert after == [count + 1 for count in before]
    assert metric(http, "sgfa_http_requests_total", route="POST /v1/fits", status="200") >= 1

    for _ in range(3):
        submit(http, ENDLESS)
    until(lambda: metric(http, "sgfa_jobs", status="running") == 2)
    assert metric(http, "sgfa_queue_depth") == 1
    assert metric(http, "sgfa_worker_processes") == 2


def test_the_interactive_docs_need_only_this_server(http):
    page = http.get("/", follow_redirects=True).text
    needed = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", page)
    assert len(needed) >= 3
    for path in needed:
        assert path.startswith("/")
        assert http.get(path).status_code == 200


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Origin": "https://other.example"}, "foreign_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
        ({"Host": "rebound.example"}, "foreign_host"),
        ({"Host": "localhost.example", "Origin": "http://localhost.example"}, "foreign_host"),
    ],
)
def test_with_no_key_a_page_of_another_site_can_neither_submit_nor_read(http, headers, code):
    problem(http.post("/v1/fits", json=SMALL, headers=headers), 403, code)
    problem(http.get("/v1/jobs", headers=headers), 403, code)


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:8000", "[::1]:8000"])
def test_the_service_s_own_pages_are_let_in(http, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert http.get("/v1/jobs", headers=headers).status_code == 200


def test_only_its_owner_can_reach_the_embedded_store(service):
    socket = Path(service.store_url.removeprefix("unix://"))
    assert not service.role("store").net_connections("inet")
    for private in (socket, socket.parent, service.data_dir / "store"):
        assert not stat.S_IMODE(private.stat().st_mode) & 0o077


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "service.cli", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", shown.stderr, re.MULTILINE))
    assert "serve" in shown.stdout
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "scipy", "celery", "fastapi"}
