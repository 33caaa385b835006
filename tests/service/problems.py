"""Reading a refusal."""


def problem(reply, status, code=None):
    """The detail of a reply that must be a problem document with this status and code."""
    assert reply.status_code == status, reply.text[:500]
    assert reply.headers["content-type"] == "application/problem+json"
    document = reply.json()
    assert document["status"] == status
    assert document["code"] == code or code is None
    return document["detail"]
