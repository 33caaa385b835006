"""Jobs that an earlier release left in the store must open, and go on, after an upgrade."""

from pathlib import Path

import numpy as np
import pytest

from tests.live import Service, finish
from tests.service.stored.record import FIT, restore


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """A client of a service on a store of format 1, and the ids of its jobs."""
    with Service(tmp_path_factory.mktemp("upgraded"), lease_seconds=3) as service:
        recording = Path(__file__).with_name("stored") / "format_1.json.gz"
        yield service.http, restore(recording, service.store_url)


def test_finished_jobs_are_listed_and_their_reports_and_tables_open(upgraded):
    http, ids = upgraded
    assert {job["id"] for job in http.get("/v1/jobs").json()["jobs"]} == set(ids.values())
    for kind, table in {"fit": "loadings", "backtest": "rmse"}.items():
        place = f"/v1/jobs/{ids[kind]}"
        assert http.get(place).json()["result"]["format"] == 1
        assert "s12" in http.get(f"{place}/report").text
        assert "s12" in http.get(f"{place}/tables/{table}.csv").text


def test_a_stored_model_forecasts_as_it_did(upgraded):
    http, ids = upgraded
    then = http.get(f"/v1/jobs/{ids['fit']}").json()["result"]["forecast"]
    now = http.post(f"/v1/fits/{ids['fit']}/forecasts", json={"data": FIT["data"]}).json()
    np.testing.assert_allclose(now["forecast"]["mean"]["data"], then["mean"]["data"], atol=1e-8)


def test_unfinished_jobs_go_on_and_keep_their_idempotency_keys(upgraded):
    http, ids = upgraded
    assert finish(http, ids["queued fit"])["result"]["loadings"]["index"][-1] == "s12"
    backtest = finish(http, ids["begun backtest"])
    assert (backtest["status"], backtest["attempts"]) == ("succeeded", 2)
    repeat = http.post("/v1/fits", json=FIT, headers={"Idempotency-Key": "recorded"})
    assert repeat.json()["id"] == ids["queued fit"]
