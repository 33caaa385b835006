"""The parts of a fit beside one panel, its groups and its options."""

import json
import secrets

import pytest

import sgfa
from tests.live import WAIT, finish, submit, until
from tests.service.problems import problem
from tests.service.samples import (
    ENDLESS,
    SMALL,
    as_if_from_json,
    form_of,
    frame_of,
    request_for,
    with_options,
)

HALVES = [frame_of(SMALL).iloc[:, :12], frame_of(SMALL).iloc[:, 12:]]
TABLES = [half.to_dict("split") for half in HALVES]
FILES = [("data", (f"{number}.csv", half.to_csv())) for number, half in enumerate(HALVES)]


def test_several_panels_are_joined_from_a_list_or_a_repeated_field(http, small_fit):
    rest = [part for part in form_of(SMALL).items() if part[0] != "data"]
    mixed = [FILES[0], ("data", ("1.json", json.dumps(TABLES[1])))]
    for sent in (
        {"json": SMALL | {"data": TABLES}},
        {"files": FILES + rest},
        {"files": mixed + rest},
    ):
        result = http.post("/v1/fits", **sent, headers=WAIT).json()["result"]
        assert result["loadings"] == small_fit["result"]["loadings"]
    assert http.post("/v1/previews", files=FILES).json()["n_series"] == 24
    scores = http.post(
        "/v1/backtests", files=FILES, data={"options": '{"origins": 2}'}, headers=WAIT
    )
    assert len(scores.json()["result"]["rmse"]["index"]) == 24
    forecasts = f"/v1/fits/{small_fit['id']}/forecasts?fields=forecast.mean"
    whole = http.post(forecasts, json={"data": SMALL["data"]}).raise_for_status().json()
    assert http.post(forecasts, files=FILES).json() == whole


@pytest.mark.parametrize("data", [[], [[1, 2], [3, 4]], [SMALL["data"], None]])
def test_a_list_that_is_not_of_tables_is_refused(http, data):
    assert "list" in problem(http.post("/v1/fits", json={"data": data}), 422, "invalid_body")


def test_attrs_that_are_no_object_are_refused(http):
    reply = http.post("/v1/previews", json={"data": [SMALL["data"] | {"attrs": ["text"]}]})
    assert "'attrs'" in problem(reply, 422, "invalid_body")


def test_previous_is_a_job_or_a_saved_result(http, small_fit):
    results = [
        http.post("/v1/fits", **sent, headers=WAIT).json()["result"]
        for sent in (
            {"json": SMALL | {"previous": small_fit["id"]}},
            {"json": SMALL | {"previous": small_fit["result"]}},
            {"files": form_of(SMALL) | {"previous": (None, small_fit["id"])}},
            {"files": form_of(SMALL) | {"previous": ("job", json.dumps(small_fit))}},
        )
    ]
    assert results[0]["continuity"]
    assert all(each["continuity"] == results[0]["continuity"] for each in results)


def test_a_previous_that_cannot_serve_says_why(http, small_fit):
    for previous, status, code in [
        ("absent", 404, "model_not_found"),
        ("0" * 32, 404, "job_not_found"),
        (submit(http, ENDLESS), 409, "job_not_finished"),
        (7, 422, "invalid_body"),
        (small_fit["result"] | {"loadings": None}, 422, "invalid_result"),
    ]:
        problem(http.post("/v1/fits", json=SMALL | {"previous": previous}), status, code)
    problem(http.post("/v1/previews", json=SMALL | {"previous": 7}), 422, "invalid_body")
    problem(http.post("/v1/backtests", json=SMALL | {"previous": "m"}), 422, "unknown_field")
    problem(http.post("/v1/fits?previous=m", json=SMALL), 422, "invalid_parameter")


def test_a_repeat_gets_its_job_when_its_previous_has_gone(http):
    earlier = finish(http, submit(http, SMALL))["id"]
    request, key = SMALL | {"previous": earlier}, {"Idempotency-Key": secrets.token_hex()}
    job_id = submit(http, request, **key)
    http.delete(f"/v1/jobs/{earlier}")
    assert finish(http, job_id)["status"] == "succeeded"
    assert http.post("/v1/fits", json=request, headers=key).json()["id"] == job_id


def test_resamples_in_steps_give_the_library_s_result(http, tmp_path):
    request = with_options(SMALL, resamples=25)
    sgfa.fit(frame_of(request), request["groups"], **request["options"]).save(tmp_path / "fit.json")
    result = http.post("/v1/fits", json=request, headers=WAIT).json()["result"]
    assert result["stability"]
    assert result == as_if_from_json(tmp_path / "fit.json")


def test_long_resampling_has_progress_lets_small_fits_pass_and_can_be_cancelled(http):
    long = [submit(http, request_for(300, 200, n_factors=8, resamples=1000)) for _ in range(4)]

    def stages():
        return {http.get(f"/v1/jobs/{each}").json()["progress"]["stage"] for each in long}

    until(lambda: "resampling" in stages())
    assert http.post("/v1/fits", json=SMALL, headers=WAIT).json()["status"] == "succeeded"
    cancelled = [http.post(f"/v1/jobs/{each}/cancel").json() for each in long]
    assert {job["status"] for job in cancelled} == {"cancelled"}
    assert 0 < max(job["progress"]["fraction"] for job in cancelled) < 1
