"""Building and running the Dockerfile with no engine and no registry. It needs root."""

import json
import os
import shutil
import subprocess
from pathlib import Path

BASE = "python:3.11-slim-bookworm"
# What pip and apt need in order to reach their packages as this machine does.
_MACHINE_SETTINGS = ("etc/pip.conf", "etc/ssl/certs/ca-certificates.crt")
# As `docker run --read-only --volume DATA:/data`, but on this machine's network and without /tmp.
_ENTER = """
root=$1 data=$2 user=$3; shift 3
mount --bind "$root" "$root"
mount -o remount,bind,ro "$root"
mount --bind "$data" "$root/data"
mount -t proc proc "$root/proc"
mount -t tmpfs tmpfs "$root/dev"
for device in null zero urandom; do
    touch "$root/dev/$device"; mount --bind "/dev/$device" "$root/dev/$device"
done
mkdir -m 1777 "$root/dev/shm"
exec chroot --userspec="$user:$user" "$root" env --ignore-environment --chdir=/data "$@"
"""


class Image:
    """The project's image, built in `folder` on a Debian stand-in for its base."""

    def __init__(self, folder, checkout):
        self._folder = Path(folder)
        base_bytes = self._make_base()
        self._buildah("bud", "--pull-never", "--format", "docker", "--tag", "sgfa", checkout)
        self.root = Path(self._buildah("mount", self._buildah("from", "--pull-never", "sgfa")))
        self.added_bytes = _size(self.root) - base_bytes
        described = json.loads(self._buildah("inspect", "--type", "image", "sgfa"))
        self.config = described["Docker"]["config"]

    def command(self, words, data, **variables):
        """The words, to be run as the image's user and as the first process of a container."""
        user = self.config["User"]
        os.chown(data, int(user), int(user))
        settings = [*self.config["Env"], *(f"{name}={value}" for name, value in variables.items())]
        isolate = ["unshare", "--mount", "--pid", "--kill-child"]
        return [*isolate, "sh", "-ec", _ENTER, "sh", self.root, data, user, *settings, *words]

    def _make_base(self):
        tree = self._folder / "base"
        python = "--include=python3,python3-venv,python-is-python3,ca-certificates"
        _run("debootstrap", "--variant=minbase", python, "bookworm", tree)
        for name in _MACHINE_SETTINGS:
            if Path("/", name).exists():
                shutil.copy(Path("/", name), tree / name)
        for unwanted in ("var/cache/apt/archives", "var/lib/apt/lists"):  # as in a slim image
            shutil.rmtree(tree / unwanted)
        container = self._buildah("from", "scratch")
        self._buildah("copy", container, tree, "/")
        self._buildah("config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/bin", container)
        self._buildah("commit", "--rm", container, BASE)
        return _size(tree)

    def _buildah(self, *words):
        places = ["--root", self._folder / "storage", "--runroot", self._folder / "run"]
        return _run("buildah", *places, "--storage-driver", "vfs", *words)


def _run(*command):
    settings = os.environ | {"BUILDAH_ISOLATION": "chroot"}
    words = [str(word) for word in command]
    done = subprocess.run(words, env=settings, capture_output=True, text=True, timeout=1800)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout.strip()


def _size(tree):
    return int(_run("du", "--summarize", "--bytes", tree).split()[0])
