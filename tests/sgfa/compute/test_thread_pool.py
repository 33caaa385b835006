import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import sgfa

PANEL = sgfa.simulate()


@pytest.mark.parametrize("run", [sgfa.fit, lambda *a, **k: sgfa.backtest(*a, origins=4, **k)])
def test_progress_only_rises_and_comes_from_the_calling_thread(run):
    seen, wide = [], sgfa.simulate(1, 240, 200)
    data = wide.data.mask(np.eye(200, 240, dtype=bool))

    def follow(fraction, stage):
        seen.append((fraction, threading.get_ident()))

    run(data, wide.groups, method="refined", progress=follow)
    fractions, threads = zip(*seen, strict=True)
    assert (np.diff([0, *fractions, 1]) >= -1e-12).all()
    assert len(set(fractions)) > 3
    assert set(threads) == {threading.get_ident()}


def test_raising_from_progress_stops_the_fit_and_its_threads():
    def interrupt(fraction, stage):
        if stage == "tuning lambda1":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sgfa.fit(PANEL.data, progress=interrupt)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("sgfa_")]


def test_the_callers_blas_threads_come_back():
    sgfa.fit(PANEL.data, method="eigen")  # loads every BLAS
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        sgfa.fit(PANEL.data, method="eigen")
        assert threadpool_info() == before
