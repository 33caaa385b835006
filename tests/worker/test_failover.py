import psutil
import pytest

from tests.servers import ReplicatedStore
from tests.worker.moves import OWNER, add, claim, refusal
from worker.jobs import Jobs
from worker.queue import queued_job_ids
from worker.settings import JobSettings

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    with ReplicatedStore(tmp_path_factory.mktemp("pair")) as running:
        yield running


@pytest.fixture
def jobs(pair):
    jobs = Jobs(JobSettings(redis_url=pair.url))
    with jobs.store.redis, jobs.queue.celery:
        yield jobs


def test_open_connections_move_to_the_new_primary_and_a_running_job_ends(pair, jobs):
    running = add(jobs)
    lease = claim(jobs, running)
    pair.fail_over()
    lease.complete(b"result")
    assert jobs.get(running, OWNER).status == "succeeded"
    assert add(jobs) in queued_job_ids(jobs.store)


def test_a_queue_s_first_message_may_be_the_one_that_meets_the_replica(pair, jobs):
    add(jobs)  # which opens the line, for another queue
    pair.fail_over()
    jobs.queue.send("interrupted", "first")
    assert "first" in queued_job_ids(jobs.store)


def test_a_process_that_only_reads_leaves_the_replica_too(pair, jobs):
    job_id = add(jobs)
    pair.fail_over()
    assert jobs.get(job_id, OWNER).status == "queued"
    assert jobs.store.redis.role()[0] == b"master"


def test_a_job_is_accepted_only_once_the_replica_has_it(pair, jobs):
    replica = psutil.Process(pair.replica.process.pid)
    pair.primary.admin.publish("any", "write")
    pair.await_replica()  # which has then just reported, and counts as live
    replica.suspend()
    try:
        assert refusal(jobs.store.await_replica) == "store_unavailable"
    finally:
        replica.resume()
    assert pair.replica.admin.exists(f"sgfa:job:{add(jobs)}")
