import os
import subprocess
import sys

import pytest

import sgfa
from sgfa._pipeline import first_run

DATA = sgfa.simulate(1, 12, 40).data


@pytest.fixture
def children(monkeypatch):
    """The processes that fits start, when the estimator seems not to be compiled."""
    started, start = [], first_run._start
    monkeypatch.setattr(first_run, "awaits_compiling", lambda _: True)
    monkeypatch.setattr(
        first_run, "_start", lambda name: started.append(start(name)) or started[-1]
    )
    return started


def test_a_fit_outlives_a_second_process_that_fails(children, monkeypatch):
    monkeypatch.setattr(first_run, "_SCRIPT", "raise SystemExit(3)")
    assert sgfa.fit(DATA, threads=2).loadings.equals(sgfa.fit(DATA, threads=1).loadings)
    assert [child.returncode for child in children] == [3]


def test_cancelling_the_fit_ends_the_second_process(children, monkeypatch):
    def cancel(_, stage):
        if stage == "compiling":
            raise KeyboardInterrupt

    monkeypatch.setattr(first_run, "_SCRIPT", "import time; time.sleep(600)")
    with pytest.raises(KeyboardInterrupt):
        sgfa.fit(DATA, threads=2, progress=cancel)
    assert children[0].returncode is not None


def test_a_program_that_embeds_python_is_not_started_again(children, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/usr/bin/uwsgi")
    sgfa.fit(DATA, threads=2)
    assert children == [None]


@pytest.mark.slow
def test_a_first_fit_compiles_the_estimator_and_loads_the_forecaster(tmp_path):
    script = """
import sgfa
from sgfa._estimate.admm import solve_columns
from sgfa._forecast.projection.features import _follow
from sgfa._pipeline import first_run
first_run._MOST_REPORTS = 6000
sgfa.fit(sgfa.simulate().data, threads=2)
print(len(solve_columns.stats.cache_misses), len(_follow.stats.cache_misses))
"""
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", script], env=variables, text=True)
    assert said.split() == ["1", "0"]
