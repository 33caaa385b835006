"""Record what this release writes to the store: python -m tests.service.stored.record

It writes format_N.json.gz beside itself, for the present format of results. It never writes over a
file: every later release must go on opening those of the released formats.
"""

import base64
import gzip
import json
import sys
import tempfile
from pathlib import Path

import redis

from sgfa._internal import FitResult
from tests.live import WAIT, Service, submit
from tests.servers import WEBHOOK_SECRET, Receiver
from tests.service.samples import request_for, with_options
from worker.jobs import Jobs
from worker.lease import Lease
from worker.settings import JobSettings
from worker.steps import run_step

FIT = request_for(12, 40, n_factors=2, lambda1=0.02, lambda2=0.02)
BACKTEST = with_options(FIT, origins=3)
FOR_EVER = 1e9  # seconds
_RECEIVER = "RECORDED_RECEIVER"  # stands for the host and port of webhooks
_READERS = {
    b"string": lambda store, key: {"": store.get(key)},
    b"hash": lambda store, key: store.hgetall(key),
    b"set": lambda store, key: dict(enumerate(store.smembers(key))),
    b"zset": lambda store, key: {
        member: b"%.0f" % score for member, score in store.zrange(key, 0, -1, withscores=True)
    },
}


def record(path):
    if path.exists():
        sys.exit(f"{path} exists, and a released format is never recorded again.")
    with tempfile.TemporaryDirectory() as folder, Receiver() as receiver:
        receiver.answers["/"] = ["hold"] * 100
        settings = {"result_ttl_seconds": FOR_EVER, "lease_seconds": 1}
        settings |= {"webhook_hosts": receiver.host, "webhook_secret": WEBHOOK_SECRET}
        hooked = FIT | {"webhook": receiver.url}
        with Service(folder, workers=1, **settings) as service:
            fit = service.http.post("/v1/fits", json=hooked, headers=WAIT).json()
            backtest = service.http.post("/v1/backtests", json=BACKTEST, headers=WAIT).json()
            service.http.put(f"/v1/models/{name_of(path)}", json={"job": fit["id"]})
        with Service(folder, workers=0, **settings) as service:
            http, ids = service.http, {"fit": fit["id"], "backtest": backtest["id"]}
            ids["queued fit"] = submit(http, FIT, **{"Idempotency-Key": name_of(path)})
            ids["queued refit"] = submit(http, hooked | {"previous": name_of(path)})
            ids["begun backtest"] = submit(http, BACKTEST, "backtests")
            ids["begun resamples"] = submit(http, with_options(FIT, resamples=20))
            jobs = Jobs(JobSettings(redis_url=service.store_url, lease_seconds=1))
            for job in ("begun backtest", "begun resamples", "begun resamples"):
                run_step(jobs, ids[job], 1, lambda: False)
            service.role("api").suspend()  # so that nothing changes during the dump
            Lease.claim(jobs, ids["begun backtest"], lambda: False)  # Its worker then dies.
            jobs.blobs.erase_discarded()
            keys = dump(jobs.store.redis, receiver.host)
            files = {
                file.name: base64.b64encode(file.read_bytes()).decode()
                for file in service.data_dir.glob("blobs/*")
            }
            service.role("api").resume()
    recording = {"ids": ids, "keys": keys, "files": files}
    with path.open("xb") as file:
        file.write(gzip.compress(json.dumps(recording).encode(), mtime=0))


def name_of(path):
    """Of the recording's model, and its idempotency key."""
    name = path.name.partition(".")[0]
    return "recorded" if name == "format_1" else name


def dump(store, receiver):
    """The records' keys, in a form that does not depend on the server's own file format."""
    patterns = ["job:*", "index:*", "idempotency:*", "waiting", "leases", "expiry", "files"]
    patterns += ["model*", "version:*", "webhook*", "receivers"]
    keys = [key for pattern in patterns for key in store.keys(f"sgfa:{pattern}")]
    return [
        [
            key.decode().replace(receiver, _RECEIVER),
            kind.decode(),
            _text(field),
            base64.b64encode(value.replace(receiver.encode(), _RECEIVER.encode())).decode(),
        ]
        for key in sorted(keys)
        for kind in [store.type(key)]
        for field, value in _READERS[kind](store, key).items()
    ]


def restore(path, service, receiver):
    """Write a recording into a store at one stroke, and return its jobs' ids by description."""
    recording = json.loads(gzip.decompress(path.read_bytes()))
    for name, encoded in recording.get("files", {}).items():
        (service.data_dir / "blobs" / name).write_bytes(base64.b64decode(encoded))
    with redis.Redis.from_url(service.store_url) as store, store.pipeline() as writes:
        for recorded_key, kind, field, encoded in recording["keys"]:
            key = recorded_key.replace(_RECEIVER, receiver)
            value = base64.b64decode(encoded).replace(_RECEIVER.encode(), receiver.encode())
            if kind == "string":
                writes.set(key, value)
            elif kind == "hash":
                writes.hset(key, field, value)
            elif kind == "set":
                writes.sadd(key, value)
            else:
                writes.zadd(key, {field: float(value)})
        writes.execute()
    return recording["ids"]


def _text(field):
    return field.decode() if isinstance(field, bytes) else field


if __name__ == "__main__":
    number = FitResult.model_fields["format"].default
    record(Path(__file__).with_name(f"format_{number}.json.gz"))
