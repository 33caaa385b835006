import contextlib

import pytest

from sgfa import SgfaError
from tests.servers import Valkey
from tests.worker.moves import add
from worker.jobs import Jobs
from worker.queue import queued_job_ids
from worker.settings import JobSettings


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Valkey(tmp_path_factory.mktemp("guarded")) as running:
        running.admin.execute_command("ACL", "SETUSER", "me", "on", ">p@s/s", "~*", "&*", "+@all")
        running.admin.config_set("requirepass", "p@s/s")
        yield running


@contextlib.contextmanager
def opened(url):
    jobs = Jobs(JobSettings(redis_url=url))
    with jobs.store.redis, jobs.queue.celery:
        yield jobs


@pytest.mark.parametrize(
    "form",
    [
        "redis://:p%40s%2Fs@127.0.0.1:{port}",
        "redis://me:p%40s%2Fs@127.0.0.1:{port}/3",
        "redis://127.0.0.1:{port}?password=p@s/s&db=2",
        "redis://127.0.0.1:{port}/1?username=me&password=p%40s%2Fs&socket_timeout=9",
        "unix://{socket}?db=4&password=p%40s%2Fs",
        "unix://me:p%40s%2Fs@{socket}",
    ],
)
def test_the_broker_is_the_store_however_its_url_is_written(server, form):
    with opened(form.format(port=server.port, socket=server.socket)) as jobs:
        assert add(jobs) in queued_job_ids(jobs.store)


@pytest.mark.parametrize(
    "name", ["BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "LOADER"]
)
def test_another_application_s_celery_variables_have_no_effect(store_url, monkeypatch, name):
    monkeypatch.setenv(f"CELERY_{name}", "stray://")
    with opened(f"{store_url}?db=5") as jobs:
        jobs.queue.prepare()
        assert add(jobs) in queued_job_ids(jobs.store)
        with jobs.queue.celery.connection_for_read() as reader:
            assert reader.default_channel.client.llen("sgfa.fit")


@pytest.mark.parametrize(
    "url",
    [
        "redis://:hunter/two@127.0.0.1:1",
        "redis://:4242/hunter@127.0.0.1:1",
        "redis://me:4242#hunter@127.0.0.1:1",
        "redis://me:4242?hunter@127.0.0.1:1",
        "redis://me:4242?hunter=two@127.0.0.1:1",
        "redis://:[hunter]@127.0.0.1:1",
        "redis://127.0.0.1:1?password=two&hunter",
        "redis://127.0.0.1:1?db=hunter",
        "redis://127.0.0.1:1?ssl_ca_certs=hunter",
        "rediss://127.0.0.1:1?ssl_cert_reqs=hunter",
        "unix://:hunter/two@/tmp/absent.sock",
        "hunter://127.0.0.1",
    ],
)
def test_a_malformed_url_is_refused_without_showing_any_of_it(monkeypatch, url):
    monkeypatch.setenv("SGFA_REDIS_URL", url)
    with pytest.raises(SgfaError, match="SGFA_REDIS_URL is not valid") as caught:
        JobSettings.load()
    assert caught.value.__suppress_context__
    assert not [part for part in ("hunter", "4242") if part in caught.value.message]
