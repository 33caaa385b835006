import contextlib
import time
from pathlib import Path

from tests.live import until
from tests.worker.moves import OWNER, add, blob, claim, keys_of, refusal
from worker.jobs import Jobs
from worker.queue import queued_job_ids
from worker.settings import JobSettings
from worker.sweep import Sweeper


def sweep_until(jobs, condition):
    sweeper = Sweeper(jobs)
    until(lambda: sweeper.sweep() or condition())


def test_a_message_that_never_arrived_is_sent_again_once(jobs):
    job_id = add(jobs)
    jobs.store.redis.delete("sgfa.fit")
    sweep_until(jobs, lambda: queued_job_ids(jobs.store) == {job_id})
    later = time.monotonic() + 4 * jobs.settings.sweep_seconds
    sweep_until(jobs, lambda: time.monotonic() > later)
    assert jobs.store.redis.llen("sgfa.interrupted") == 1


def test_a_lease_that_runs_out_puts_the_job_back_in_the_queue(jobs):
    job_id = add(jobs)
    claim(jobs, job_id)
    jobs.store.redis.delete("sgfa.fit")
    sweep_until(jobs, lambda: queued_job_ids(jobs.store) == {job_id})
    assert jobs.get(job_id, OWNER).status == "queued"
    assert claim(jobs, job_id).step.attempt == 2


def test_only_finished_jobs_expire(jobs_with):
    jobs = jobs_with(lease_seconds=1, result_ttl_seconds=0.05)
    waiting, finished = add(jobs), add(jobs)
    claim(jobs, finished).complete(b"result")
    sweep_until(jobs, lambda: not keys_of(jobs, finished))
    assert [record.id for record in jobs.page(OWNER, None, None, 9, None)[0]] == [waiting]


def test_a_store_at_maxmemory_admits_nothing_but_answers_and_frees_itself(jobs):
    store, ids = jobs.store.redis, [add(jobs) for _ in range(3)]
    for job_id in ids:
        claim(jobs, job_id).complete(bytes(2_000_000))
    expired, deleted, kept = ids
    store.zadd("sgfa:expiry", {expired: 0})
    store.config_set("maxmemory", 1)
    try:
        assert refusal(add, jobs) == "store_unavailable"
        assert len(blob(jobs, kept, "result")) == 2_000_000
        jobs.delete(deleted, OWNER)
        sweep_until(jobs, lambda: not keys_of(jobs, expired) + keys_of(jobs, deleted))
    finally:
        store.config_set("maxmemory", 0)


def test_a_deleted_panel_also_leaves_the_disk(jobs):
    folder = Path(jobs.store.redis.config_get("dir")["dir"])

    def on_disk():
        with contextlib.suppress(FileNotFoundError):
            return any(b"confidential" in file.read_bytes() for file in folder.rglob("*.aof"))
        return True

    job_id = add(jobs, request=b"confidential")
    assert on_disk()
    jobs.delete(job_id, OWNER)
    sweep_until(jobs, lambda: not on_disk())


def test_a_store_that_can_lose_jobs_is_named_in_the_log(jobs, caplog):
    jobs.store.redis.config_set("maxmemory-policy", "allkeys-lru")
    try:
        Sweeper(jobs).sweep()
    finally:
        jobs.store.redis.config_set("maxmemory-policy", "noeviction")
    remedies = [record.fields.get("remedy") for record in caplog.records]
    assert "set maxmemory-policy noeviction" in remedies


def test_the_sweep_survives_a_store_that_is_down(tmp_path):
    sweeper = Sweeper(Jobs(JobSettings(redis_url=f"unix://{tmp_path}/absent.sock")))
    sweeper.sweep()
    assert sweeper.reachable is False
