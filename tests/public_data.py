"""The public data sets, which are not part of the repository."""

import os

import pytest
from holdout_sets import FOLDER


def available(name=""):
    """Say whether this file or folder is there. With SMOOTH_REQUIRE_DATA, it must be."""
    present = (FOLDER / name).exists()
    if not present and os.getenv("SMOOTH_REQUIRE_DATA"):
        pytest.fail(f"{FOLDER / name} is missing; set SMOOTH_TEST_DATA to the public data")
    return present


def path(name=""):
    """Return the path of this file or folder, or skip the test if it is missing."""
    if not available(name):
        pytest.skip(f"{FOLDER / name} is missing; set SMOOTH_TEST_DATA to the public data")
    return FOLDER / name
