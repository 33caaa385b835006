"""Slow checks of the service among other programs. `make test-slow` runs them."""

import os
import shutil

import pytest


@pytest.fixture(scope="session")
def program():
    """Finds a program. Without it a test is skipped, except in CI, which must have it."""

    def find(name):
        if not (path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find
