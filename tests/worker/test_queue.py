import base64
import ssl

import orjson
import pytest

from tests.worker.moves import add
from worker.jobs import Jobs
from worker.queue import JobQueue, queued_job_ids
from worker.settings import JobSettings


def test_a_message_is_json_and_carries_only_the_id(jobs):
    job_id = add(jobs)
    message = orjson.loads(jobs.store.redis.lindex("sgfa.fit", 0))
    assert message["content-type"] == "application/json"
    assert orjson.loads(base64.b64decode(message["body"]))[:2] == [[job_id], {}]


def connection(url):
    return JobQueue(JobSettings(redis_url=url)).celery.connection_for_write()


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("redis://localhost", (None, None, "0")),
        ("redis://user:p%40ss@localhost:7000/3", ("user", "p@ss", "3")),
        ("redis://localhost?db=2", (None, None, "2")),
    ],
)
def test_the_broker_is_the_store_however_its_url_is_written(url, expected):
    broker = connection(url)
    assert (broker.userid, broker.password, broker.virtual_host) == expected


def test_a_socket_s_database_number_holds_for_the_broker_too(store_url):
    jobs = Jobs(JobSettings(redis_url=f"{store_url}?db=4"))
    with jobs.store.redis, jobs.queue.celery:
        job_id = add(jobs)
        assert queued_job_ids(jobs.store) == {job_id}


def test_the_broker_checks_the_certificate_as_the_store_does():
    broker = connection("rediss://localhost?ssl_ca_certs=ca.pem")
    assert broker.ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_ca_certs": "ca.pem"}
