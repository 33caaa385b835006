"""The API's side of the clerks: starting them, and sending them errands."""

import asyncio
import contextlib
import os
import socket
from typing import IO

from service.clerks.errand import Errand
from service.launch.lifetime import die_with
from service.problems import Problem, ProblemError
from service.settings import Settings
from sgfa._errors import SgfaError
from worker import logs

CLERKS = 3
_HEAVY_BYTES = 4_000_000


class ClerkPool:
    def __init__(self, settings: Settings) -> None:
        """Call this before any thread starts: it forks the process that forks the clerks."""
        self._inbox, inbox = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.lifeline, lifeline = socket.socketpair()
        """Becomes readable when the clerks are gone for good."""
        parent = os.getpid()
        if not os.fork():
            try:
                die_with(parent)
                self._inbox.close()
                self.lifeline.close()
                from service.clerks.office import run_office

                run_office(settings, inbox, CLERKS)
            except Exception:
                logs.defect("clerks failed")
            finally:
                os._exit(1)
        inbox.close()
        lifeline.close()
        self._idle = asyncio.Semaphore(CLERKS)
        self._heavy = asyncio.Semaphore(CLERKS - 1)  # One clerk stays free for small errands.

    async def run(self, errand: Errand, body: IO[bytes] | None = None, weight: int = 0) -> bytes:
        """The task's answer. `weight` is the number of bytes that it has to work through."""
        async with self._heavy if weight > _HEAVY_BYTES else contextlib.nullcontext(), self._idle:
            # A clerk that dies once may have been killed. If the next dies too, it is the input.
            for _ in range(2):
                header, _, answer = (await self._exchange(errand, body)).partition(b"\n")
                outcome, _, length = header.partition(b" ")
                if length == b"%d" % len(answer):
                    if outcome == b"problem":
                        raise ProblemError(Problem.model_validate_json(answer))
                    return answer
        raise SgfaError(
            "unmanageable_input",
            "Working on this request twice used up a process's memory or time. "
            "Send less data, or send it as CSV.",
        )

    async def _exchange(self, errand: Errand, body: IO[bytes] | None) -> bytes:
        ours, theirs = socket.socketpair()
        with theirs:
            files = [theirs.fileno(), *([body.fileno()] if body else [])]
            try:
                socket.send_fds(self._inbox, [errand.model_dump_json().encode()], files)
            except OSError:
                ours.close()
                raise SgfaError("starting", "The API is restarting. Try again shortly.") from None
        reader, writer = await asyncio.open_unix_connection(sock=ours)
        with contextlib.closing(writer):
            return await reader.read()
