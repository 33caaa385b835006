"""The API's process, which `sgfa serve` starts with the number of its listening socket."""

import socket
import sys

from service.parser_pool.pool import ParserPool
from service.settings import Settings
from worker import logs


def main() -> None:
    settings = Settings.load()
    logs.configure(settings.log_level)
    parsers = ParserPool(settings)

    # Imported after the fork, while the parsers load the library.
    import uvicorn

    from service.api.app import create_app
    from service.api.backend import Backend

    backend = Backend(settings, parsers)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            backend.finishes.close()  # Waiting callers get their answer now, not a cut line.
            await super().shutdown(sockets)

    config = uvicorn.Config(
        create_app(backend),
        log_config=None,
        access_log=False,
        server_header=False,
        http="h11",  # Unlike httptools, it bounds the size of the headers.
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=5,
    )
    Server(config).run([socket.socket(fileno=int(sys.argv[1]))])


main()
