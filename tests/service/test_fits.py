import gzip
import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import sgfa
from tests.live import WAIT, finish
from tests.service.samples import (
    SMALL,
    as_if_from_json,
    form_of,
    frame_of,
    request_for,
    with_options,
)


def test_a_submit_answers_202_with_the_job_and_its_place(http):
    reply = http.post("/v1/fits", json=SMALL)
    job = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (202, f"/v1/jobs/{job['id']}")
    assert (job["kind"], job["status"], job["result"]) == ("fit", "queued", None)

    job = finish(http, job["id"])
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert job["progress"]["fraction"] == 1
    created, started, finished, expires = (
        datetime.fromisoformat(job[f"{name}_at"])
        for name in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished == expires - timedelta(days=7)


def test_the_result_is_the_library_s(small_fit, tmp_path):
    sgfa.fit(frame_of(SMALL), SMALL["groups"], **SMALL["options"]).save(tmp_path / "result.json")
    assert small_fit["result"] == as_if_from_json(tmp_path / "result.json")


@pytest.mark.parametrize(
    "sent",
    [
        {"files": form_of(SMALL)},
        {"files": form_of(SMALL) | {"groups": (None, json.dumps(SMALL["groups"]))}},
        {"files": form_of(SMALL) | {"data": ("panel.json", json.dumps(SMALL["data"]))}},
        {"content": gzip.compress(json.dumps(SMALL).encode()), "gzip": True},
        {"content": b"\xef\xbb\xbf" + json.dumps(SMALL).encode()},
    ],
    ids=["files", "groups in a field", "a JSON file", "gzip", "byte-order mark"],
)
def test_every_form_of_a_request_gives_the_same_fit(http, small_fit, sent):
    headers = WAIT | ({"Content-Encoding": "gzip"} if sent.pop("gzip", False) else {})
    reply = http.post("/v1/fits", **sent, headers=headers)
    assert reply.status_code == 200, reply.text
    for part in ("loadings", "factors", "forecast"):
        assert reply.json()["result"][part] == small_fit["result"][part]


def test_a_result_of_several_megabytes_arrives_whole(http):
    request = request_for(300, 40, n_factors=2, method="eigen", horizon=60)
    reply = http.post("/v1/fits", json=request, headers=WAIT | {"Accept-Encoding": "identity"})
    assert len(reply.content) == int(reply.headers["content-length"]) > 3_000_000
    assert pd.DataFrame(**reply.json()["result"]["forecast"]["mean"]).shape == (60, 300)


def test_a_fit_that_fails_in_the_worker_ends_with_its_cause(http):
    job = http.post("/v1/fits", json=with_options(SMALL, lambda1=50), headers=WAIT).json()
    assert (job["status"], job["result"]) == ("failed", None)
    assert (job["error"]["status"], job["error"]["code"]) == (422, "penalty_too_large")
    assert "Lower lambda1" in job["error"]["detail"]


def test_stock_and_watson_s_published_loadings_come_back(http, shared):
    folder = shared / "data" / "stock_watson"
    form = {
        "data": ("stationary.csv", (folder / "stationary.csv").read_bytes()),
        "groups": ("groups.csv", (folder / "groups.csv").read_bytes()),
        "options": (None, '{"n_factors":7}'),
    }
    result = http.post("/v1/fits", files=form, headers=WAIT).json()["result"]
    ours = pd.DataFrame(**result["loadings"])
    published = pd.read_csv(shared / "paper" / "stock_watson_loadings.csv", index_col="series")
    assert 550 <= (ours == 0).sum(axis=None) <= 620
    ours, theirs = (each.to_numpy() for each in ours.align(published, join="inner", axis=0))
    assert len(ours) >= 130
    cosines = np.abs(theirs.T @ ours) / np.outer(
        *(np.linalg.norm(x, axis=0) for x in (theirs, ours))
    )
    assert cosines.max(axis=1).min() >= 0.9
    assert ((ours[:, cosines.argmax(axis=1)] == 0) == (theirs == 0)).mean() >= 0.93


def test_fred_md_fits_as_published_with_no_option(http, shared):
    folder = shared / "data" / "as_published"
    names = {"data": "fred_md_2026-02.csv", "groups": "fred_md_appendix.csv"}
    form = {field: (name, (folder / name).read_bytes()) for field, name in names.items()}
    result = http.post("/v1/fits", files=form, headers=WAIT).json()["result"]
    forecast = pd.DataFrame(**result["forecast"]["mean"]).loc["2026-02"]
    assert forecast["UNRATE"] == pytest.approx(4.3, abs=0.2)
    assert forecast["CPIAUCSL"] == pytest.approx(327, abs=1.5)
