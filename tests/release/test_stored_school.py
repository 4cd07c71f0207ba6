"""What release 1.0.0 stored opens whole: its database, its backup and a run's frozen input."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from scheduler.commands.main import main
from scheduler.operations.data_dir import DATABASE_FILE
from tests.processes import ROOT, Visitor, fairslot, running

STORED = Path(__file__).parent / "stored/1.0.0"
ANSWERS = json.loads(gzip.decompress((STORED / "answers.json.gz").read_bytes()))
QUEUED = ANSWERS["runs/"]["results"][0]
EDITED = next(schedule for schedule in ANSWERS["schedules/"]["results"] if schedule["name"].startswith("Copy"))
RELEASED_MIGRATIONS = {
    "surveys/migrations/0001_initial.py": "d26322685ddc3803",
    "scheduler/migrations/0001_initial.py": "3e65fc1bd5e79f72",
}


def upgrade_the_database(folder):
    folder.mkdir()
    with closing(sqlite3.connect(folder / DATABASE_FILE)) as database:
        database.executescript(gzip.decompress((STORED / "database.sql.gz").read_bytes()).decode())


def restore_the_backup(folder):
    restored = fairslot("restore", STORED / "backup.json.gz", "--data-dir", folder)
    assert restored.returncode == 0, restored.stderr


@pytest.fixture(scope="module", params=[upgrade_the_database, restore_the_backup])
def dean(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released") / "school"
    request.param(folder)
    with running("serve", folder) as site:
        dean = Visitor(site.url).sign_in("dean", "a good password")
        dean.await_run(QUEUED["id"])
        yield dean
        assert "Traceback" not in site.log.read_text()


def as_released(new, old):
    """A later release may add fields."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: as_released(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(as_released, new, old))
    return new


def lasting_lines(text):
    """A draft's events had the published ones' identity, which was a fault. The published ones must keep theirs."""
    passing = ("DTSTAMP",) if r"\, Version" in text else ("DTSTAMP", "UID", "SEQUENCE", "STATUS")
    return [line for line in text.splitlines() if not line.startswith(passing)]


def test_every_row_is_there(dean):
    for path, old in ANSWERS.items():
        if "results" in old and isinstance(old, dict):
            now = {row["id"]: row for row in dean.api(path)["results"]}
            rows = [row for row in old["results"] if row is not QUEUED]
            assert [as_released(now.get(row["id"]), row) for row in rows] == rows, path


def test_every_schedule_and_result_reads_as_it_did(dean):
    for path, old in ANSWERS.items():
        if isinstance(old, str):
            assert lasting_lines(dean.request(f"/api/v1/{path}")[1].decode()) == lasting_lines(old), path
        elif "results" not in old:
            assert as_released(dean.api(path), old) == old, path


def test_the_queued_run_is_solved(dean):
    assert len(dean.api(f"runs/{QUEUED['id']}/result/")["placements"]) == 7


def test_the_undo_history_walks_both_ways(dean):
    version, path = EDITED["version"], f"schedules/{EDITED['id']}/"

    def places_after(*actions):
        nonlocal version
        for action in actions:
            version = dean.api(f"{path}edits/", {"version": version, "action": action})["version"]
        return dean.api(f"{path}timetable/")["placements"]

    first = next(schedule for schedule in ANSWERS["schedules/"]["results"] if schedule["number"] == 1)
    assert places_after("undo", "undo") == ANSWERS[f"schedules/{first['id']}/timetable/"]["placements"]
    assert [place["start"] for place in places_after("redo", "redo", "redo")[:2]] == ["10:00", "11:00"]
    assert places_after("undo") == ANSWERS[f"{path}timetable/"]["placements"]


def test_the_agreed_switch_is_carried_out(dean):
    [agreed] = dean.api("proposals/?status=agreed")["results"]
    assert dean.api(f"proposals/{agreed['id']}/approve/", {})["status"] == "applied"
    [newest] = dean.api("schedules/?number=3")["results"]
    moved = {"section": "m1", "room": "R3", "days": ["Mon", "Wed"], "start": "11:00", "end": "11:50"}
    assert moved in dean.api(f"schedules/{newest['id']}/timetable/")["placements"]


def test_a_frozen_input_replays(tmp_path):
    assert main(["replay", str(STORED / "run-input.json"), "--json", str(tmp_path / "out.json")]) == 0
    result = json.loads((tmp_path / "out.json").read_text())
    assert (result["status"], len(result["placements"])) == ("optimal", 7)


def test_no_released_migration_has_been_edited():
    found = {path: hashlib.sha256((ROOT / path).read_bytes()).hexdigest()[:16] for path in RELEASED_MIGRATIONS}
    assert found == RELEASED_MIGRATIONS
