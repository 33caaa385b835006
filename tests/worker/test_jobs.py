from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.worker.moves import OWNER, add, blob, claim, keys_of, refusal
from worker.blobs.in_store import CHUNK_BYTES
from worker.queue import queued_job_ids
from worker.records import new_id


def test_a_submitted_job_is_queued_and_has_a_message(jobs):
    job_id = add(jobs)
    assert jobs.get(job_id, OWNER).status == "queued"
    assert queued_job_ids(jobs.store) == {job_id}


@pytest.mark.parametrize("size", [0, 1, CHUNK_BYTES, 2 * CHUNK_BYTES + 1])
def test_a_request_of_any_size_comes_back_whole_and_does_not_expire(jobs, size):
    request = (bytes(range(251)) * (size // 251 + 1))[:size]
    job_id = add(jobs, request=request)
    assert blob(jobs, job_id, "request") == request
    assert {jobs.store.redis.ttl(key) for key in keys_of(jobs, job_id)} == {-1}


def test_a_submit_whose_reply_was_lost_can_be_repeated(jobs):
    job_id = new_id()
    assert add(jobs, id=job_id) == add(jobs, id=job_id)
    assert jobs.statistics().totals["jobs:fit:queued"] == 1
    assert not jobs.store.redis.keys("sgfa:staged:*")


def test_repeats_that_arrive_together_make_one_job(jobs):
    with ThreadPoolExecutor(8) as pool:
        ids = set(pool.map(lambda _: add(jobs, idempotency_key="k", fingerprint="f"), range(32)))
    assert len(ids) == jobs.statistics().totals["jobs:fit:queued"] == 1


def test_an_idempotency_key_is_free_again_once_its_job_is_deleted(jobs):
    first = add(jobs, idempotency_key="k", fingerprint="f")
    assert refusal(add, jobs, idempotency_key="k", fingerprint="g") == "idempotency_key_reused"
    jobs.delete(first, OWNER)
    assert add(jobs, idempotency_key="k", fingerprint="g") != first


def test_a_job_does_not_exist_for_another_owner(jobs):
    job_id = add(jobs)
    for action in (jobs.get, jobs.cancel, jobs.delete):
        assert refusal(action, job_id, "stranger") == "job_not_found"
    assert jobs.page("stranger", None, None, 10, None) == ([], None)
    assert jobs.get(job_id, OWNER).status == "queued"


def test_the_name_of_a_blob_is_no_job_id(jobs):
    assert refusal(jobs.get, f"{add(jobs)}:request", OWNER) == "job_not_found"


def test_pages_neither_skip_nor_repeat_while_jobs_come_and_change(jobs):
    ids = [add(jobs, parts=number % 2) for number in range(7)]
    seen, before = [], None
    while before or not seen:
        page, before = jobs.page(OWNER, None, None, 3, before)
        seen += [record.id for record in page]
        add(jobs)
        jobs.cancel(ids[len(seen) % 7], OWNER)
    assert seen == ids[::-1]


def test_a_full_queue_refuses_new_jobs_until_one_ends_but_answers_a_repeat(jobs_with):
    jobs = jobs_with(max_queued_jobs=2)
    first = add(jobs, idempotency_key="k", fingerprint="f")
    claim(jobs, add(jobs))
    assert refusal(add, jobs) == refusal(jobs.check_room) == "queue_full"
    assert add(jobs, idempotency_key="k", fingerprint="f") == first
    jobs.cancel(first, OWNER)
    assert jobs.get(add(jobs), OWNER).status == "queued"


def test_a_full_store_refuses_new_jobs_until_one_is_deleted(jobs_with):
    jobs = jobs_with(max_stored_bytes=10_000)
    assert refusal(add, jobs, request=bytes(10_001)) == "too_large_to_store"
    first = add(jobs)
    claim(jobs, first).complete(bytes(8_000))
    assert refusal(add, jobs, request=bytes(3_000)) == "storage_full"
    jobs.delete(first, OWNER)
    assert jobs.get(add(jobs, request=bytes(3_000)), OWNER).status == "queued"


def test_records_without_results_also_fill_the_store(jobs_with):
    jobs = jobs_with(max_stored_bytes=3_000)
    for _ in range(3):
        jobs.cancel(add(jobs), OWNER)
    assert refusal(add, jobs) == "storage_full"


@pytest.mark.parametrize("steps_done", [0, 1, 3])
def test_deleting_leaves_nothing_of_a_job_at_any_stage(jobs, steps_done):
    job_id = add(jobs, parts=2, idempotency_key="k", fingerprint="f")
    for _ in range(steps_done):
        claim(jobs, job_id).complete(b"output")
    claim(jobs, job_id)
    jobs.delete(job_id, OWNER)
    left = {key.decode() for key in jobs.store.redis.keys("sgfa:*")}
    assert left == {"sgfa:sequence", "sgfa:totals", "sgfa:erased"}
    totals = jobs.statistics().totals
    assert not any(count for name, count in totals.items() if name.startswith(("jobs", "bytes")))
