"""`sgfa serve`: the store, a Celery worker and the API, as children of one small process."""

import contextlib
import ipaddress
import resource
import signal
import socket
import sys
import time
from pathlib import Path

from service.launch.child import Child
from service.launch.folder import DataFolder
from service.launch.valkey import embedded_store
from service.settings import Settings
from sgfa._internal import SgfaError
from worker import logs
from worker.blobs import Blobs
from worker.blobs.files import open_files
from worker.store import Store

# -P keeps the current folder, which may hold a `worker.py` of its own, off the import path.
_PYTHON = [sys.executable, "-P", "-m"]
_STOP_SECONDS = 8


def run_service(settings: Settings, host: str, port: int, data_dir: Path, workers: int) -> None:
    """Serve until SIGINT, SIGTERM or SIGHUP."""
    logs.configure(settings.log_level)
    _allow_many_connections()
    _check_blob_folder(settings.blob_url or "")
    signalled: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # under nohup
            signal.signal(number, lambda number, _: signalled.append(number))

    with contextlib.ExitStack() as stack:
        folder = None if settings.redis_url else DataFolder(data_dir)
        if folder:
            stack.enter_context(folder.occupied())
        listener = stack.enter_context(_listen(settings, host, port))
        stores: list[Child] = []
        if folder:
            store, url = stack.enter_context(embedded_store(folder))
            stack.callback(_stop, stores)
            store.start()
            stores.append(store)
            _await_store(store, url, folder, signalled)
            if signalled:
                return
            _set_default_blobs(url, settings, folder)
        else:
            url = settings.store_url

        users: list[Child] = []
        stack.callback(_stop, users)
        for child in _users_of_store(url, folder, listener, workers):
            child.start()
            users.append(child)
        print(f"sgfa is serving {_address(listener)} (try /docs); Ctrl-C stops it.", flush=True)
        while not signalled:
            for child in stores + users:
                child.revive()
            time.sleep(0.1)


def _users_of_store(
    url: str, folder: DataFolder | None, listener: socket.socket, workers: int
) -> list[Child]:
    environment = {"SGFA_REDIS_URL": url}
    socket_number = listener.fileno()
    api = [*_PYTHON, "service.api", str(socket_number)]
    worker = [*_PYTHON, "service.cli", "worker", "--workers", str(workers)]
    children = [Child("api", api, folder, environment, [socket_number])]
    return [*children, Child("worker", worker, folder, environment)] if workers else children


def _stop(children: list[Child]) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.stop(_STOP_SECONDS)


def _listen(settings: Settings, host: str, port: int) -> socket.socket:
    """The socket outlives the API's process, so callers wait through a restart of it."""
    try:
        found = socket.getaddrinfo(host or None, port, 0, socket.SOCK_STREAM, 0, socket.AI_PASSIVE)
        family, *_, address = min(found)  # IPv4 first
        exposed = not ipaddress.ip_address(address[0]).is_loopback
        if exposed and not (settings.api_keys or settings.allow_anonymous):
            raise SgfaError(
                "no_api_key",
                f"Anyone who can reach {host!r} could submit and read jobs. Set SGFA_API_KEYS, "
                "or SGFA_ALLOW_ANONYMOUS=true if something else keeps strangers out.",
            )
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        message = f"Cannot listen on {host} port {port}: {error}. Give another --host or --port."
        raise SgfaError("cannot_listen", message) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _await_store(server: Child, url: str, folder: DataFolder, signalled: list[int]) -> None:
    store = Store(url)
    while not (signalled or store.answers()):
        if not server.alive:
            message = f"The embedded store did not start. See {folder.store / 'valkey.log'}."
            raise SgfaError("store_unavailable", message)
        time.sleep(0.02)
    store.redis.close()


def _set_default_blobs(url: str, settings: Settings, folder: DataFolder) -> None:
    """Through the store, so that a `sgfa worker` that is pointed at its socket learns it too."""
    store = Store(url)
    with store.redis:
        Blobs(store, settings).set_default_url(settings.blob_url or folder.blobs.as_uri())


def _check_blob_folder(url: str) -> None:
    """A bucket can be out of reach for a while, and /readyz tells. A bad folder stays bad."""
    try:
        if url.startswith("file:"):
            open_files(url).check()
    except OSError as error:
        message = f"Cannot write to the folder in SGFA_BLOB_URL ({error.strerror}). Give another."
        raise SgfaError("invalid_setting", message) from None


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        wanted = 10_240 if hard == resource.RLIM_INFINITY else min(10_240, hard)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
