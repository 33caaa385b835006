import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.live import Service

pytestmark = pytest.mark.slow


def test_a_generated_client_compiles_strictly_and_runs_a_fit(program, tmp_path):
    project = shutil.copytree(Path(__file__).parents[2] / ".ci" / "typescript", tmp_path / "client")

    def run(*command):
        done = subprocess.run(command, cwd=project, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    npm = program("npm")
    run(npm, "install", "--no-audit", "--no-fund", "--ignore-scripts")
    with Service(tmp_path) as service:
        (project / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
        for script in ("generate", "build"):
            run(npm, "run", script)
        printed = json.loads(run(program("node"), "fit.js", service.url))
        [job_id] = printed["jobs"]
        result = service.http.get(f"/v1/jobs/{job_id}").json()["result"]
    assert printed["loadings"] == result["loadings"]["data"]
    assert np.shape(printed["mean"]) == (4, 6)
