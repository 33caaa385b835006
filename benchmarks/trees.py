"""Calling the same function with today's `sgfa` and with the first release's."""

import contextlib
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import ROOT

RELEASE = "5d7f57f"
Call = Callable[..., Any]


@contextlib.contextmanager
def release_tree() -> Iterator[Path]:
    """A temporary folder with the release's library, from git."""
    command = ["git", "-C", ROOT, "archive", RELEASE, "sgfa"]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


@contextlib.contextmanager
def process_in(tree: Path, **environment: str) -> Iterator[Call]:
    """Yield `call(function, *arguments, **keywords)`, which runs in one new process that imports
    `sgfa` from `tree`. The function's module must be importable there."""
    variables = os.environ | environment | {"PYTHONPATH": f"{tree}{os.pathsep}{ROOT}"}
    command = [sys.executable, "-P", "-m", "benchmarks.trees", str(tree)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=variables, **pipes) as child:

        def call(function: Call, *arguments: Any, **keywords: Any) -> Any:
            pickle.dump((function, arguments, keywords), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)

        yield call


def _serve(tree: Path) -> None:
    import sgfa

    if not Path(sgfa.__file__).is_relative_to(tree):
        sys.exit(f"sgfa came from {sgfa.__file__}, not from {tree}.")
    while sys.stdin.buffer.peek(1):
        function, arguments, keywords = pickle.load(sys.stdin.buffer)
        pickle.dump(function(*arguments, **keywords), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
