"""Tests marked `lean` skip where Lean is missing, unless `--require-lean` makes that a failure."""

import pytest

from proofs_check.kernel import LeanMissingError
from proofs_check.kernel.toolchain import find_toolchain


def pytest_addoption(parser):
    parser.addoption(
        "--require-lean", action="store_true", help="fail the tests that need Lean if it is missing"
    )


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("lean"):
            # First, so that it comes before any fixture that runs Lean.
            item.fixturenames.insert(0, "lean_installed")


@pytest.fixture(scope="session")
def lean_installed(request, tmp_path_factory):
    try:
        find_toolchain()
    except LeanMissingError as error:
        if request.config.getoption("--require-lean"):
            raise
        pytest.skip(str(error))
    # The proofs are built from their sources, and the user's own cache is left alone.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield
