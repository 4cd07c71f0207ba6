import fcntl
import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from tests.processes import SHARED, running

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As in the web process: the cycle collector need not walk every imported module again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 25, 25)


def require(found, what):
    """Skip with a reason, except in CI, which must run everything."""
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


@pytest.fixture(scope="session")
def data():
    """The folder of outside data, which is no part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared/data is absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def started(tmp_path_factory):
    """Gives a folder as `fairslot demo` or `serve` leaves it after its first start, which is made only once."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def copy(command, folder):
        original = shared / f"started-{command}"
        with original.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not original.exists():
                with running(command, shared / f"starting-{command}") as site:
                    pass
                site.folder.rename(original)
        return shutil.copytree(original, folder)

    return copy
