"""The HTTP client. `submission` builds a request, `connection` delivers it, and `job` waits."""
