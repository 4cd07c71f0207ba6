import shutil

import pytest

from tests import services
from tests.conftest import require


@pytest.fixture(scope="session")
def postgres():
    require(services.find_postgres(), "PostgreSQL")
    require(shutil.which("redis-server"), "Redis")
    with services.postgres() as server:
        yield server
