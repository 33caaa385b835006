import secrets

import pytest

import sgfa
from tests.live import WAIT, metric
from tests.service.problems import problem
from tests.service.samples import SMALL, with_options


@pytest.fixture
def place():
    return f"/v1/models/macro-{secrets.token_hex(4)}"


def keep_new_fit(http, place, **options):
    job = http.post("/v1/fits", json=with_options(SMALL, **options), headers=WAIT).json()
    return job, http.put(place, json={"job": job["id"]})


def test_a_model_outlives_its_job_and_answers_as_the_job_did(http, place, tmp_path):
    job, kept = keep_new_fit(http, place)
    assert (kept.status_code, kept.headers["location"]) == (201, f"{place}?version=1")
    at_job = f"/v1/jobs/{job['id']}"
    expected = [
        http.get(f"{at_job}/report").content,
        http.get(f"{at_job}/tables/loadings.csv").content,
        http.post(f"/v1/fits/{job['id']}/forecasts", json={"options": {"horizon": 5}}).content,
    ]
    assert http.delete(at_job).status_code == 204
    assert http.get(place).json() == kept.json() | {"result": job["result"]}
    assert expected == [
        http.get(f"{place}/report").raise_for_status().content,
        http.get(f"{place}/tables/loadings.csv").raise_for_status().content,
        http.post(f"{place}/forecasts", json={"options": {"horizon": 5}})
        .raise_for_status()
        .content,
    ]
    (tmp_path / "model.json").write_bytes(http.get(place).content)
    loadings = sgfa.load(tmp_path / "model.json").loadings
    assert loadings.to_numpy().tolist() == job["result"]["loadings"]["data"]


def test_each_route_takes_the_newest_version_or_the_one_asked_for(http, place):
    for n_factors in (2, 3):
        job, _ = keep_new_fit(http, place, n_factors=n_factors)
    again = http.put(place, json={"job": job["id"]})
    assert (again.status_code, again.json()["versions"]) == (200, [1, 2])
    for query, count in {"": 3, "?version=2": 3, "?version=1": 2}.items():
        assert http.get(place + query).json()["result"]["n_factors"] == count
        assert len(http.post(f"{place}/forecasts{query}").json()["factors"]["columns"]) == count
        assert ("F3" in http.get(f"{place}/tables/factors.csv{query}").text) == (count == 3)
    assert "version 3" in problem(http.get(f"{place}?version=3"), 404, "model_not_found")
    listed = {each["name"]: each for each in http.get("/v1/models").json()["models"]}
    assert listed[again.json()["name"]] == again.json()


def test_deleting_erases_one_version_or_all_and_their_files(service, http, small_fit, place):
    def stored():
        files = list((service.data_dir / "blobs").glob("*.model.*"))
        return len(files), metric(http, "sgfa_model_versions")

    before = stored()
    for _ in range(3):
        keep_new_fit(http, place)
    for misspelt in ("?versions=1", "?version=", "?version=0", "?version=1&version=2"):
        problem(http.delete(place + misspelt), 422, "invalid_parameter")
    assert http.delete(f"{place}?version=2").status_code == 204
    assert http.get(place).json()["versions"] == [1, 3]
    assert stored() == (before[0] + 2, before[1] + 2)
    assert http.delete(place).status_code == 204
    assert stored() == before
    for reply in (http.get(place), http.delete(place), http.post(f"{place}/forecasts")):
        problem(reply, 404, "model_not_found")


def test_what_cannot_be_kept_says_why(http, small_fit, place):
    assert '{"job": ID}' in problem(http.put(place), 422, "invalid_body")
    assert "'job'" in problem(http.put(place, json={"jobs": "x"}), 422, "unknown_field")
    problem(http.put(place, json={"job": "0" * 32}), 404, "job_not_found")
    problem(http.put("/v1/models/a b", json={"job": small_fit["id"]}), 422, "invalid_name")
