"""The parsers' side: one process loads the library, then keeps a few forks of itself at work."""

import contextlib
import gc
import os
import resource
import signal
import socket
import sys
from typing import NoReturn

from service.launch.lifetime import die_with
from service.parser_pool.request import ParserRequest
from service.parser_pool.tasks import TaskRunner, warm_up
from service.problems import internal_problem, problem_from
from service.settings import Settings
from sgfa._internal import SgfaError
from worker import logs

_REQUEST_SECONDS = 300
_RETIRE_AT_BYTES = 1_000_000_000  # An allocator keeps what a large request made it take.
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def run_fork_server(settings: Settings, requests: socket.socket, parsers: int) -> NoReturn:
    runner = TaskRunner(settings)
    warm_up(runner)
    gc.freeze()  # The collector would otherwise copy every page into each fork.
    fork_server = os.getpid()
    working = 0
    while True:
        while working < parsers:
            working += 1
            if not os.fork():
                die_with(fork_server)
                _work(runner, requests)
        _, status = os.wait()
        working -= 1
        if status:
            logs.warning("parser died", status=os.waitstatus_to_exitcode(status))


def _work(runner: TaskRunner, requests: socket.socket) -> NoReturn:
    warm_up(runner)  # again, so that this fork copies the pages that a request writes to
    runner.jobs.queue.connect()
    while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT < _RETIRE_AT_BYTES:
        message, (reply, *body), _, _ = socket.recv_fds(requests, 1 << 16, 2)
        signal.alarm(_REQUEST_SECONDS)
        with socket.socket(fileno=reply) as channel, contextlib.suppress(ConnectionError):
            channel.sendall(b"begun\n")
            outcome, answer = _answer(runner, ParserRequest.model_validate_json(message), *body)
            channel.sendall(b"%s %d\n" % (outcome, len(answer)))
            channel.sendall(answer)
        signal.alarm(0)
    os._exit(0)


def _answer(
    runner: TaskRunner, call: ParserRequest, body: int | None = None
) -> tuple[bytes, bytes]:
    with logs.about(request_id=call.request_id):
        try:
            return b"done", runner.run(call, b"" if body is None else _read(body))
        except SgfaError as error:
            problem = problem_from(error)
        except MemoryError:
            raise  # The pool treats this like being killed for lack of memory.
        except Exception:
            logs.defect("parser request raised")
            problem = internal_problem()
    return b"problem", problem.model_dump_json().encode()


def _read(descriptor: int) -> bytes:
    with os.fdopen(descriptor, "rb") as file:
        file.seek(0)
        return file.read()
