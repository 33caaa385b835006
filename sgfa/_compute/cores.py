"""How many cores this process may keep busy."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN_PROCESS = Path("/proc/self")


def count_cores(process: Path = _OWN_PROCESS) -> int:
    """The cores that it may run on, or its CPU quota rounded up if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min([cores or 1, *map(_quota, _control_groups(process))]))


def _control_groups(process: Path) -> Iterator[Path]:
    """The folders of the process's cgroup and of those above it, any of which may set a quota."""
    try:
        memberships, mounts = (
            os.fsdecode((process / name).read_bytes()).splitlines()
            for name in ("cgroup", "mountinfo")
        )
    except OSError:  # not Linux
        return
    groups = {
        controller: PurePosixPath(path)
        for _, controllers, path in (line.split(":", 2) for line in memberships)
        for controller in controllers.split(",")
    }
    for fields in map(str.split, mounts):
        kind, options = fields[fields.index("-") + 1], fields[-1].split(",")
        if kind == "cgroup2" or (kind == "cgroup" and "cpu" in options):
            root, top = (field.replace("\\040", " ") for field in fields[3:5])
            group = groups.get("" if kind == "cgroup2" else "cpu", PurePosixPath())
            # A container sees only its own part of the tree, with its cgroup at the top.
            below = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(top, part) for part in (below, *below.parents))


def _quota(group: Path) -> float:
    """In cores. For no quota, version 2 writes "max" and version 1 writes -1."""
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
        with contextlib.suppress(OSError, ValueError):
            time, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if time > 0 and period > 0:
                return time / period
    return math.inf
