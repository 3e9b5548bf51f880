"""Programs outside Python that some tests use."""

import os
import shutil

import pytest


def needs(program):
    """The program's path. Without it the test is skipped, except in CI, which installs all that it needs."""
    path = shutil.which(program)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path
