from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.worker.moves import OWNER, add, claim, refusal
from worker.named_models import NamedModels


@pytest.fixture
def models(jobs):
    return NamedModels(jobs)


def fitted(jobs, result=b"result"):
    job_id = add(jobs)
    claim(jobs, job_id).complete(result)
    return job_id


def test_versions_count_up_and_a_deleted_number_is_not_given_again(jobs, models):
    for number in range(1, 12):
        models.keep("m", OWNER, fitted(jobs, b"%d" % number))
    models.delete("m", OWNER, 11)
    assert jobs.blobs.read(models.get("m", OWNER).result_key) == b"10"
    assert models.keep("m", OWNER, fitted(jobs))[0].versions == [*range(1, 11), 12]
    assert refusal(models.get, "m", OWNER, 11) == "model_not_found"


def test_repeats_that_arrive_together_make_one_version(jobs, models):
    job_id = fitted(jobs)
    with ThreadPoolExecutor(8) as pool:
        kept = list(pool.map(lambda _: models.keep("m", OWNER, job_id), range(16)))
    assert {version.version for version, _ in kept} == {1}
    assert sum(created for _, created in kept) == 1
    assert not jobs.store.redis.keys("sgfa:staged:*")


def test_a_repeat_is_answered_even_when_the_job_is_gone(jobs, models):
    first, _ = models.keep("m", OWNER, job_id := fitted(jobs))
    jobs.delete(job_id, OWNER)
    assert models.keep("m", OWNER, job_id) == (first, False)


def test_each_owner_has_names_of_its_own(jobs, models):
    models.keep("m", OWNER, job_id := fitted(jobs))
    for action in (models.get, models.delete):
        assert refusal(action, "m", "stranger") == "model_not_found"
    assert refusal(models.keep, "m", "stranger", job_id) == "job_not_found"
    assert models.page("stranger", 9, "") == ([], None)


def test_models_count_towards_the_stored_bytes_until_they_are_deleted(jobs_with):
    jobs = jobs_with(max_stored_bytes=10_000)
    models, job_id = NamedModels(jobs), fitted(jobs, bytes(3_000))
    models.keep("first", OWNER, job_id)
    assert refusal(models.keep, "second", OWNER, job_id) == "storage_full"
    jobs.delete(job_id, OWNER)
    assert refusal(add, jobs, request=bytes(7_000)) == "storage_full"
    models.delete("first", OWNER)
    assert jobs.statistics().totals["bytes"] == 0
    assert not jobs.store.redis.keys("sgfa:model*") + jobs.store.redis.keys("sgfa:version*")


@pytest.mark.parametrize("name", ["", "a:b", ".hidden", "é", "a" * 101, "a\n", "m@1", "0f" * 16])
def test_a_name_that_could_be_mistaken_for_something_else_is_refused(jobs, models, name):
    assert refusal(models.keep, name, OWNER, fitted(jobs)) == "invalid_name"


def test_only_a_fit_that_has_succeeded_is_kept(jobs, models):
    cancelled = jobs.cancel(add(jobs), OWNER).id
    codes = [
        refusal(models.keep, "m", OWNER, each) for each in (add(jobs), cancelled, add(jobs, 2))
    ]
    assert codes == ["job_not_finished", "job_has_no_result", "job_not_found"]


def test_pages_give_each_name_once_in_order(jobs, models):
    job_id = fitted(jobs)
    for name in "cadb":
        models.keep(name, OWNER, job_id)
    first, after = models.page(OWNER, 2, "")
    second, end = models.page(OWNER, 2, after)
    assert ([each.name for each in first + second], end) == (list("abcd"), None)
