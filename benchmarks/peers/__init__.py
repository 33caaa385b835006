"""The peers, run in an environment of their own, since their pins clash with ours.

docs/benchmarks.md says how to make it.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any


def add_peers_flag(arguments: argparse.ArgumentParser) -> None:
    arguments.add_argument("--peers", type=Path, help="the python of the peers' environment")


def run_peer(python: Path, script: str, request: dict[str, Any]) -> dict[str, Any]:
    """The script reads the JSON file that it is given, and writes its answer over it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "exchange.json"
        path.write_text(json.dumps(request))
        subprocess.run([python, Path(__file__).with_name(script), path], check=True)
        return json.loads(path.read_text())
