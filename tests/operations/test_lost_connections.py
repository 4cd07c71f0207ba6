"""PostgreSQL, a pooler or a firewall may close a worker's connection at any moment."""

import json
import subprocess
import sys

import pytest

from tests.processes import ROOT, environment

STORED_AT_ONCE, FAILED_AT_ONCE = ["done", 1, 1], ["failed", 1, 0]


@pytest.fixture(scope="module")
def endings(postgres):
    """For each moment: the run's status, its attempts, and the drafts that it made."""
    env = environment(DJANGO_SETTINGS_MODULE="tests.settings", TEST_DATABASE_URL=postgres.new_database())
    command = [sys.executable, "-m", "tests.operations.lose_connections"]
    finished = subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, timeout=400)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


@pytest.mark.parametrize(
    "moment",
    [
        "between runs",
        "while reading the input",
        "during the solve",
        "idle during the solve",
        "while storing",
        "idle while storing",
    ],
)
def test_o5_the_result_is_stored_on_the_first_attempt(endings, moment):
    assert endings[moment] == STORED_AT_ONCE


@pytest.mark.parametrize("moment", ["before a refusal", "before a fault"])
def test_o5_a_failure_is_stored_on_the_first_attempt(endings, moment):
    assert endings[moment] == FAILED_AT_ONCE


def test_o5_no_heartbeat_is_missed(endings):
    assert endings["beats"] == 0
