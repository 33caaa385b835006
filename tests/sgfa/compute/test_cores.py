import os

import pytest

from sgfa._compute.cores import count_cores

V1 = "4:memory:/other\n3:cpu,cpuacct:{}\n0::/\n", "cgroup cgroup rw,cpu,cpuacct"
V2 = "0::{}\n", "cgroup2 cgroup2 rw,nsdelegate"


def v1_quota(folder, time):
    return {f"{folder}/cpu.cfs_quota_us": f"{time}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.fixture(autouse=True)
def sixteen_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)


@pytest.mark.parametrize(
    ("version", "group", "root", "files", "cores"),
    [
        (V2, "/", "/", {"cpu.max": "200000 100000\n"}, 2),
        (V2, "/", "/", {"cpu.max": "250000 100000\n"}, 3),
        (V2, "/", "/", {"cpu.max": "5000 100000\n"}, 1),
        (V2, "/", "/", {"cpu.max": "6400000 100000\n"}, 16),
        (V2, "/", "/", {"cpu.max": "max 100000\n"}, 16),
        (V2, "/", "/", {"cpu.max": ""}, 16),
        (V2, "/a/b", "/", {"a/b/cpu.max": "max 100000\n", "a/cpu.max": "400000 100000\n"}, 4),
        (V2, "/a/b", "/", {"a/b/cpu.max": "max 100000\n", "c/cpu.max": "400000 100000\n"}, 16),
        (V1, "/docker/1f", "/docker/1f", v1_quota(".", 300_000), 3),
        (V1, "/docker/1f", "/", v1_quota("docker/1f", 300_000) | v1_quota(".", -1), 3),
        (V1, "/", "/", v1_quota(".", -1), 16),
    ],
)
def test_the_least_quota_above_the_process_bounds_its_cores(
    tmp_path, version, group, root, files, cores
):
    mount = tmp_path / "cgroup tree"
    for name, text in files.items():
        (mount / name).parent.mkdir(parents=True, exist_ok=True)
        (mount / name).write_text(text)
    escaped = str(mount).replace(" ", "\\040")
    (tmp_path / "cgroup").write_text(version[0].format(group))
    (tmp_path / "mountinfo").write_text(
        "21 1 0:5 / /proc rw - proc proc rw\n"
        f"30 21 0:26 {root} {escaped} ro shared:9 - {version[1]}\n"
    )
    assert count_cores(tmp_path) == cores


def test_a_system_without_cgroups_has_all_its_cores(tmp_path):
    assert count_cores(tmp_path) == 16
