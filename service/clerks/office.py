"""The clerks' side: one process loads the library, then keeps a few forks of itself at work."""

import contextlib
import gc
import os
import resource
import signal
import socket
import sys
from typing import NoReturn

from service.clerks.errand import Errand
from service.clerks.tasks import Desk, rehearse
from service.launch.lifetime import die_with
from service.problems import internal_problem, problem_from
from service.settings import Settings
from sgfa._errors import SgfaError
from worker import logs

_ERRAND_SECONDS = 300
_RETIRE_AT_BYTES = 1_000_000_000  # An allocator keeps what a large errand made it take.
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def run_office(settings: Settings, inbox: socket.socket, clerks: int) -> NoReturn:
    desk = Desk(settings)
    rehearse(desk)
    gc.freeze()  # The collector would otherwise copy every page into each fork.
    office = os.getpid()
    working = 0
    while True:
        while working < clerks:
            working += 1
            if not os.fork():
                die_with(office)
                _work(desk, inbox)
        _, status = os.wait()
        working -= 1
        if status:
            logs.warning("clerk died", status=os.waitstatus_to_exitcode(status))


def _work(desk: Desk, inbox: socket.socket) -> NoReturn:
    rehearse(desk)  # again, so that this fork copies the pages that an errand writes to
    desk.jobs.queue.connect()
    while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT < _RETIRE_AT_BYTES:
        message, (reply, *body), _, _ = socket.recv_fds(inbox, 1 << 16, 2)
        signal.alarm(_ERRAND_SECONDS)
        with socket.socket(fileno=reply) as channel, contextlib.suppress(ConnectionError):
            outcome, answer = _answer(desk, Errand.model_validate_json(message), *body)
            channel.sendall(b"%s %d\n" % (outcome, len(answer)))
            channel.sendall(answer)
        signal.alarm(0)
    os._exit(0)


def _answer(desk: Desk, errand: Errand, body: int | None = None) -> tuple[bytes, bytes]:
    with logs.about(request_id=errand.request_id):
        try:
            return b"done", desk.run(errand, b"" if body is None else _read(body))
        except SgfaError as error:
            problem = problem_from(error)
        except MemoryError:
            raise  # The pool treats this like being killed for lack of memory.
        except Exception:
            logs.defect("errand raised")
            problem = internal_problem()
    return b"problem", problem.model_dump_json().encode()


def _read(descriptor: int) -> bytes:
    with os.fdopen(descriptor, "rb") as file:
        file.seek(0)
        return file.read()
