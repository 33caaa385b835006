import psutil
import pytest

from worker.cores import Cores


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux limits a process to some of the cores")
def test_a_lone_job_gets_every_core_and_busy_processes_share_them():
    cores, count = Cores(3, None), len(psutil.Process().cpu_affinity())
    with cores.share(0) as alone, cores.share(2) as second:
        assert (alone, second) == (count, max(count // 2, 1))
    with cores.share(1) as alone_again:
        assert alone_again == count


def test_the_setting_fixes_the_threads():
    with Cores(2, 7).share(0) as threads:
        assert threads == 7
