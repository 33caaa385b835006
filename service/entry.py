"""The start of the `sgfa` command, ahead of any slow import."""

import os
import signal


def main() -> None:
    # The kernel drops a signal for a container's first process unless that has a handler.
    if os.getpid() == 1:
        signal.signal(signal.SIGTERM, lambda number, _: os._exit(128 + number))
    from service import cli

    cli.main()
