import json
import subprocess
import sys

SCRIPT = """
import sys, warnings
from worker import logs

logs.configure("info")
with logs.about(job_id="j"):
    warnings.warn(sys.argv[1])
    try:
        float(sys.argv[1])
    except ValueError:
        logs.defect("step raised")
"""


def test_exceptions_and_warnings_are_logged_by_type_and_place_without_their_text():
    command = [sys.executable, "-c", SCRIPT, "confidential"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    warning, defect = map(json.loads, log.splitlines())
    assert (warning["event"], warning["job_id"]) == ("<string>:7: UserWarning", "j")
    assert (defect["exception"], defect["traceback"]) == ("ValueError", ["<string>:9 <module>"])
    assert "confidential" not in log
