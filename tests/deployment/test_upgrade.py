"""The first release is killed with work in hand, and this one starts on its data folder."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.live import WAIT, Service, finish, metric, submit, until
from tests.service.samples import SLOW, SLOW_BACKTEST, SMALL, SMALL_BACKTEST

pytestmark = pytest.mark.slow

RELEASE = "5d7f57f"


@pytest.fixture
def released_command(program, tmp_path):
    archive = [program("git"), "archive", RELEASE, "sgfa", "worker", "service"]
    tree = subprocess.run(archive, cwd=Path(__file__).parents[2], capture_output=True)
    if tree.returncode:
        pytest.skip(f"this checkout's history lacks {RELEASE}")
    subprocess.run(["tar", "-x"], input=tree.stdout, cwd=tmp_path, check=True)
    command = tmp_path / "released-sgfa"
    command.write_text(
        f'#!/bin/sh\nPYTHONPATH="{tmp_path}" exec "{sys.executable}" -P -m service.cli "$@"\n'
    )
    command.chmod(0o700)
    return command


def test_its_store_opens_whole_and_its_jobs_finish(released_command, tmp_path):
    key = {"Idempotency-Key": "before the upgrade"}
    with Service(tmp_path, 2, sgfa=released_command, lease_seconds=3, log_level="debug") as old:
        assert old.http.get("/v1/models").status_code == 404
        fit = old.http.post("/v1/fits", json=SMALL, headers=WAIT).json()
        scores = old.http.post("/v1/backtests", json=SMALL_BACKTEST, headers=WAIT).json()
        forecast = old.http.post(f"/v1/fits/{fit['id']}/forecasts").json()["forecast"]["mean"]
        begun = submit(old.http, SLOW_BACKTEST, "backtests")
        until(lambda: old.events("step started", job_id=begun, step=3))
        for process in old.role("worker").children():
            process.suspend()
        queued = [submit(old.http, SMALL, **key), submit(old.http, SLOW)]
        assert old.http.get(f"/v1/jobs/{begun}").json()["finished_at"] is None
        old.stop(signal.SIGKILL)

    with Service(tmp_path, 2, lease_seconds=3) as new:
        http = new.http
        for job in (fit, scores):
            assert http.get(f"/v1/jobs/{job['id']}").json() == job
            assert "s24" in http.get(f"/v1/jobs/{job['id']}/report").text
        for job_id in (begun, *queued):
            job = finish(http, job_id)
            assert job["status"] == "succeeded", job["error"]
        assert http.post("/v1/fits", json=SMALL, headers=key).json()["id"] == queued[0]

        http.put("/v1/models/old", json={"job": fit["id"]}).raise_for_status()
        for job in http.get("/v1/jobs").json()["jobs"]:
            http.delete(f"/v1/jobs/{job['id']}").raise_for_status()
        again = http.post("/v1/models/old/forecasts").json()["forecast"]["mean"]
        np.testing.assert_allclose(again["data"], forecast["data"], atol=1e-10)
        refit = http.post("/v1/fits", json=SMALL | {"previous": "old"}, headers=WAIT)
        assert refit.json()["status"] == "succeeded"
        for path in ("/v1/models/old", refit.headers["location"]):
            http.delete(path).raise_for_status()
        assert metric(http, "sgfa_stored_bytes") == 0
        until(lambda: not list(new.data_dir.glob("blobs/*")), what="the files to go")
