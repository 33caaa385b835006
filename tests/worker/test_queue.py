import base64

import orjson

from tests.worker.moves import add


def test_a_message_is_json_and_carries_only_the_id(jobs):
    job_id = add(jobs)
    message = orjson.loads(jobs.store.redis.lindex("sgfa.fit", 0))
    assert message["content-type"] == "application/json"
    assert orjson.loads(base64.b64decode(message["body"]))[:2] == [[job_id], {}]
