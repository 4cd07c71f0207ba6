"""What each release stored opens whole: its database, its backup and a run's frozen input."""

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

RELEASES = sorted((Path(__file__).parent / "stored").iterdir())
RELEASED_MIGRATIONS = {
    "surveys/migrations/0001_initial.py": "d26322685ddc3803",
    "surveys/migrations/0002_owners_and_identities.py": "fd97fad628738047",
    "surveys/migrations/0003_real_terms.py": "107801e9e5ec6f8d",
    "surveys/migrations/0004_instructors_of_record.py": "60dcf5fa2b7cc82d",
    "surveys/migrations/0005_instructors.py": "b77ec263844d9811",
    "surveys/migrations/0006_reread_instructors.py": "35164d39520e5a71",
    "surveys/migrations/0007_timetable_files.py": "d4676d5d0a2459e3",
    "surveys/migrations/0008_approvals.py": "c90dabe4fe5bb20f",
    "surveys/migrations/0009_answers_and_sharing.py": "fa4b5c28d42fcccd",
    "scheduler/migrations/0001_initial.py": "3e65fc1bd5e79f72",
    "scheduler/migrations/0002_owners_and_identities.py": "9d80f5b8315c665e",
    "scheduler/migrations/0003_fill_owners_and_identities.py": "4dbb617d944576b0",
    "scheduler/migrations/0004_large_imports_and_mappings.py": "490c1c0ea90267db",
    "scheduler/migrations/0005_approvals.py": "d668b318609acb73",
    "scheduler/migrations/0006_calendars_and_searches.py": "fa0ca921b71965a5",
}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def stored(request):
    return request.param


@pytest.fixture(scope="module")
def answers(stored):
    return json.loads(gzip.decompress((stored / "answers.json.gz").read_bytes()))


def find_queued(answers):
    return answers["runs/"]["results"][0]


def upgrade_the_database(stored, folder):
    folder.mkdir()
    with closing(sqlite3.connect(folder / DATABASE_FILE)) as database:
        database.executescript(gzip.decompress((stored / "database.sql.gz").read_bytes()).decode())


def restore_the_backup(stored, folder):
    restored = fairslot("restore", stored / "backup.json.gz", "--data-dir", folder)
    assert restored.returncode == 0, restored.stderr


@pytest.fixture(scope="module", params=[upgrade_the_database, restore_the_backup])
def dean(request, stored, answers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released") / "school"
    request.param(stored, folder)
    with running("serve", folder) as site:
        dean = Visitor(site.url).sign_in("dean", "a good password")
        dean.await_run(find_queued(answers)["id"])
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
    is_published = r"\, Version" in text or "REFRESH-INTERVAL" in text
    passing = ("DTSTAMP",) if is_published else ("DTSTAMP", "UID", "SEQUENCE", "STATUS")
    return [line for line in text.splitlines() if not line.startswith(passing)]


def test_every_row_is_there(dean, answers):
    for path, old in answers.items():
        if "results" in old and isinstance(old, dict):
            now = {row["id"]: row for row in dean.api(path)["results"]}
            rows = [row for row in old["results"] if row is not find_queued(answers)]
            assert [as_released(now.get(row["id"]), row) for row in rows] == rows, path


def test_every_schedule_and_result_reads_as_it_did(dean, answers):
    for path, old in answers.items():
        if isinstance(old, str):
            address = path if path.startswith("/") else f"/api/v1/{path}"
            assert lasting_lines(dean.request(address)[1].decode()) == lasting_lines(old), path
        elif "results" not in old:
            assert as_released(dean.api(path), old) == old, path


def test_instructors_answers_the_clock_and_the_public_timetable_are_as_they_were(dean, stored):
    """Release 1.0.0 had none of them."""
    page = dean.request("/terms/1/departments/1/answers/")[1].decode()
    kept = ["A generated note" in page, "Changed since accepted" in page, "Tue 9:00-11:00 am" in page]
    kept.append(dean.request("/timetable/")[0] == 200)
    assert kept == [stored.name != "1.0.0"] * 4


def test_the_queued_run_is_solved(dean, answers):
    assert len(dean.api(f"runs/{find_queued(answers)['id']}/result/")["placements"]) == 7


def test_the_undo_history_walks_both_ways(dean, answers):
    edited = next(schedule for schedule in answers["schedules/"]["results"] if schedule["name"].startswith("Copy"))
    version, path = edited["version"], f"schedules/{edited['id']}/"

    def places_after(*actions):
        nonlocal version
        for action in actions:
            version = dean.api(f"{path}edits/", {"version": version, "action": action})["version"]
        return dean.api(f"{path}timetable/")["placements"]

    first = next(schedule for schedule in answers["schedules/"]["results"] if schedule["number"] == 1)
    assert places_after("undo", "undo") == answers[f"schedules/{first['id']}/timetable/"]["placements"]
    assert [place["start"] for place in places_after("redo", "redo", "redo")[:2]] == ["10:00", "11:00"]
    assert places_after("undo") == answers[f"{path}timetable/"]["placements"]


def test_the_agreed_switch_is_carried_out(dean):
    [agreed] = dean.api("proposals/?status=agreed")["results"]
    assert dean.api(f"proposals/{agreed['id']}/approve/", {})["status"] == "applied"
    [newest] = dean.api("schedules/?number=3")["results"]
    moved = {"section": "m1", "room": "R3", "days": ["Mon", "Wed"], "start": "11:00", "end": "11:50"}
    assert moved in dean.api(f"schedules/{newest['id']}/timetable/")["placements"]


def test_a_frozen_input_replays(stored, tmp_path):
    assert main(["replay", str(stored / "run-input.json"), "--json", str(tmp_path / "out.json")]) == 0
    result = json.loads((tmp_path / "out.json").read_text())
    assert (result["status"], len(result["placements"])) == ("optimal", 7)


def test_no_released_migration_has_been_edited():
    found = {path: hashlib.sha256((ROOT / path).read_bytes()).hexdigest()[:16] for path in RELEASED_MIGRATIONS}
    assert found == RELEASED_MIGRATIONS
