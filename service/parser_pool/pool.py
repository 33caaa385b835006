"""The API's side of the parsers: starting them, and sending them requests."""

import asyncio
import contextlib
import os
import socket
from typing import IO

from service.launch.lifetime import die_with
from service.parser_pool.request import ParserRequest
from service.problems import Problem, ProblemError
from service.settings import Settings
from sgfa._internal import SgfaError
from worker import logs

PARSERS = 3
_HEAVY_BYTES = 4_000_000
_RESTARTING = "The API is restarting. Try again shortly."


class ParserPool:
    def __init__(self, settings: Settings) -> None:
        """Call this before any thread starts: it forks the process that forks the parsers."""
        self._requests, requests = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.exit_pipe, exit_pipe = socket.socketpair()
        """Becomes readable when the parsers are gone for good."""
        parent = os.getpid()
        if not os.fork():
            try:
                die_with(parent)
                self._requests.close()
                self.exit_pipe.close()
                from service.parser_pool.fork_server import run_fork_server

                run_fork_server(settings, requests, PARSERS)
            except Exception:
                logs.defect("parsers failed")
            finally:
                os._exit(1)
        requests.close()
        exit_pipe.close()
        self._idle = asyncio.Semaphore(PARSERS)
        self._heavy = asyncio.Semaphore(PARSERS - 1)  # One parser stays free for small requests.

    async def run(
        self, call: ParserRequest, body: IO[bytes] | None = None, weight: int = 0
    ) -> bytes:
        """The task's answer. `weight` is the number of bytes that it has to work through."""
        async with self._heavy if weight > _HEAVY_BYTES else contextlib.nullcontext(), self._idle:
            # A parser that dies once may have been killed. If the next dies too, it is the input.
            for _ in range(2):
                header, _, answer = (await self._attempt(call, body)).partition(b"\n")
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

    async def _attempt(self, call: ParserRequest, body: IO[bytes] | None) -> bytes:
        """What a parser wrote once it had begun. One that is being killed can still take a call."""
        for _ in range(PARSERS + 1):
            if (reply := await self._exchange(call, body)) is not None:
                return reply
        raise SgfaError("starting", _RESTARTING)

    async def _exchange(self, call: ParserRequest, body: IO[bytes] | None) -> bytes | None:
        ours, theirs = socket.socketpair()
        with theirs:
            files = [theirs.fileno(), *([body.fileno()] if body else [])]
            try:
                socket.send_fds(self._requests, [call.model_dump_json().encode()], files)
            except OSError:
                ours.close()
                raise SgfaError("starting", _RESTARTING) from None
        reader, writer = await asyncio.open_unix_connection(sock=ours)
        with contextlib.closing(writer):
            return await reader.read() if await reader.readline() else None
