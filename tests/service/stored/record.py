"""Record what this release writes to the store: python -m tests.service.stored.record FILE

Record a new file when a format's number rises. Never record over the file of a released format:
every later release must go on opening it.
"""

import base64
import gzip
import json
import sys
import tempfile
from pathlib import Path

import redis

from tests.live import WAIT, Service, submit
from tests.service.samples import request_for, with_options
from worker.jobs import Jobs
from worker.lease import Lease
from worker.settings import JobSettings
from worker.steps import run_step

FIT = request_for(12, 40, n_factors=2, lambda1=0.02, lambda2=0.02)
BACKTEST = with_options(FIT, origins=3)
FOR_EVER = 1e9  # seconds
_READERS = {
    b"string": lambda store, key: {"": store.get(key)},
    b"hash": lambda store, key: store.hgetall(key),
    b"zset": lambda store, key: {
        member: b"%d" % score for member, score in store.zrange(key, 0, -1, withscores=True)
    },
}


def record(path):
    with tempfile.TemporaryDirectory() as folder:
        with Service(folder, workers=1, result_ttl_seconds=FOR_EVER) as service:
            fit = service.http.post("/v1/fits", json=FIT, headers=WAIT).json()
            backtest = service.http.post("/v1/backtests", json=BACKTEST, headers=WAIT).json()
        with Service(folder, workers=0) as service:
            ids = {"fit": fit["id"], "backtest": backtest["id"]}
            ids["queued fit"] = submit(service.http, FIT, **{"Idempotency-Key": "recorded"})
            ids["begun backtest"] = submit(service.http, BACKTEST, "backtests")
            jobs = Jobs(JobSettings(redis_url=service.store_url, lease_seconds=1))
            run_step(jobs, ids["begun backtest"], 1, lambda: False)
            Lease.claim(jobs, ids["begun backtest"], lambda: False)  # Its worker then dies.
            keys = dump(jobs.store.redis)
    path.write_bytes(gzip.compress(json.dumps({"ids": ids, "keys": keys}).encode(), mtime=0))


def dump(store):
    """The jobs' keys, in a form that does not depend on the server's own file format."""
    patterns = ("job:*", "index:*", "idempotency:*", "waiting", "leases", "expiry")
    keys = [key for pattern in patterns for key in store.keys(f"sgfa:{pattern}")]
    return [
        [key.decode(), kind.decode(), _text(field), base64.b64encode(value).decode()]
        for key in sorted(keys)
        for kind in [store.type(key)]
        for field, value in _READERS[kind](store, key).items()
    ]


def restore(path, url):
    """Write a recording into a store at one stroke, and return its jobs' ids by description."""
    recording = json.loads(gzip.decompress(path.read_bytes()))
    with redis.Redis.from_url(url) as store, store.pipeline() as writes:
        for key, kind, field, encoded in recording["keys"]:
            value = base64.b64decode(encoded)
            if kind == "string":
                writes.set(key, value)
            elif kind == "hash":
                writes.hset(key, field, value)
            else:
                writes.zadd(key, {field: int(value)})
        writes.execute()
    return recording["ids"]


def _text(field):
    return field.decode() if isinstance(field, bytes) else field


if __name__ == "__main__":
    record(Path(sys.argv[1]))
