"""The Celery application. A message says only that a job has a step for some worker to claim.

A job with a free step has one message in the broker. A worker that claims a step and sees another
sends the next message at once, so a backtest reaches every idle worker, and backtests take turns.
Workers read the queues in turn, so backtests cannot starve fits, and a job that a fault interrupted
does not wait behind those that came after it.
"""

import contextlib
import ssl
from typing import Literal
from urllib.parse import parse_qs, urlsplit

import orjson
from celery import Celery
from kombu import Queue
from kombu.exceptions import OperationalError

from worker import logs
from worker.records import KINDS, Kind
from worker.settings import JobSettings
from worker.store import TIMEOUT_SECONDS, Store, StoreUnavailableError, reaching

TASK = "sgfa.step"
QueueName = Kind | Literal["interrupted"]
_QUEUES = {name: f"sgfa.{name}" for name in (*KINDS, "interrupted")}


class JobQueue:
    def __init__(self, settings: JobSettings) -> None:
        self.celery = Celery("sgfa", fixups=[], set_as_current=False)
        url = _broker_url(settings.store_url)
        self.celery.conf.update(
            # Unlike `broker_url`, these two are not overridden by a stray CELERY_BROKER_URL.
            broker_read_url=url,
            broker_write_url=url,
            broker_use_ssl=_tls_options(settings.store_url),
            broker_transport_options={
                # The leases redeliver work. The broker's own redelivery would only add copies.
                "ack_emulation": False,
                "priority_steps": [0],
                "socket_timeout": TIMEOUT_SECONDS,
                "socket_connect_timeout": TIMEOUT_SECONDS / 2,
                "health_check_interval": 5,
                "max_retries": 0,
            },
            broker_channel_error_retry=True,
            broker_connection_max_retries=None,
            task_queues=[Queue(name, routing_key=name) for name in _QUEUES.values()],
            task_default_queue=_QUEUES["fit"],
            task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
            task_serializer="json",
            accept_content=["json"],
            task_ignore_result=True,
        )

    def prepare(self) -> None:
        """Do the imports and set-up that the first message would otherwise wait for."""
        amqp = self.celery.amqp
        _ = amqp.router, amqp.send_task_message, self.celery.backend, self.celery.tasks
        self.celery.connection_for_write().get_transport_cls()

    def connect(self) -> None:
        """Open the line ahead of the first message. Call it after any fork."""
        with (
            contextlib.suppress(OperationalError, StoreUnavailableError),
            reaching(),
            self.celery.producer_or_acquire() as producer,
        ):
            _ = producer.connection.default_channel

    def send(self, name: QueueName, job_id: str) -> None:
        """Ask for a worker. If the broker is down, the sweep will ask again."""
        try:
            with reaching():
                self.celery.send_task(
                    TASK, [job_id], queue=_QUEUES[name], headers={"job_id": job_id}
                )
        except (OperationalError, StoreUnavailableError):
            logs.warning("message not sent", job_id=job_id)


def queued_job_ids(store: Store) -> set[str]:
    """The ids of the jobs that have a message in the broker."""
    with reaching():
        queues = [store.redis.lrange(name, 0, -1) for name in _QUEUES.values()]
    return {orjson.loads(message)["headers"].get("job_id") for each in queues for message in each}


def _broker_url(url: str) -> str:
    """Spell redis-py's URL as kombu does."""
    parts = urlsplit(url)
    database = parse_qs(parts.query).get("db", [""])[0]
    if parts.scheme == "unix":
        return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database or 0}"
    return f"{parts.scheme}://{parts.netloc}/{database or parts.path.strip('/') or 0}"


def _tls_options(url: str) -> dict[str, object] | None:
    """kombu checks no certificate unless told to; redis-py does, and the two must agree."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return None
    given = {name: all[0] for name, all in parse_qs(parts.query).items() if name.startswith("ssl_")}
    return {"ssl_cert_reqs": ssl.CERT_REQUIRED, **given}
