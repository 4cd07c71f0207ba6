"""`stored/` holds a backup from each release. Every later release must restore all of them, so never edit one."""

import gzip
import json
from pathlib import Path

import pytest

from tests.processes import Visitor, fairslot, running
from tests.services import SECRETS

STORED = Path(__file__).parent / "stored"
FIRST = STORED / "1.0.0.json.gz"


def tables(path):
    return json.loads(gzip.decompress(path.read_bytes()))["tables"]


def succeed(*arguments, **options):
    finished = fairslot(*arguments, **options)
    assert finished.returncode == 0, finished.stderr


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("restored") / "school"
    succeed("restore", FIRST, "--data-dir", folder)
    succeed("backup", folder.with_suffix(".gz"), "--data-dir", folder)
    return folder


def test_the_first_releases_backup_restores_and_its_school_works(restored):
    with running("serve", restored) as site:
        dean = Visitor(site.url).sign_in("dean", "a good password")
        in_force = dean.api("schedules/?number=2")["results"][0]["id"]
        placed = {p["section"]: p["room"] for p in dean.api(f"schedules/{in_force}/timetable/")["placements"]}
        assert placed == {"a1": "R2", "a2": "R1", "d1": "R1", "m1": "R3"}
        assert [proposal["status"] for proposal in dean.api("proposals/")["results"]] == ["open", "applied"]
        assert dean.api("sections/?section=a1")["results"][0]["time_1"] == "Mon/Wed 09:00"
        assert dean.api("schedules/1/edits/", {"version": 2, "action": "undo"})["version"] == 3
        solved = dean.api("runs/?kind=solve")["results"][-1]
        assert len(dean.api(f"runs/{solved['id']}/result/")["placements"]) == 4
        assert dean.await_run(dean.api(f"runs/{solved['id']}/replay/", {})["id"])["objective"] == solved["objective"]
        assert [dean.request(path)[0] for path in ("/", "/history/", "/terms/1/switches/", "/terms/2/outlook/")] == [
            200
        ] * 4


def test_a_school_moves_from_sqlite_to_postgresql_with_nothing_lost(restored, postgres, tmp_path):
    env = {"DATABASE_URL": postgres.new_database(), "SECRET_KEY": SECRETS["SECRET_KEY"]}
    succeed("migrate", env=env)
    succeed("restore", restored.with_suffix(".gz"), env=env)
    succeed("backup", tmp_path / "again.gz", env=env)
    assert tables(tmp_path / "again.gz") == tables(restored.with_suffix(".gz"))
    assert all(tables(FIRST).values())
    succeed("invite-dean", env=env)


def test_a_restore_never_overwrites_a_school_and_names_a_bad_file(restored, tmp_path):
    (tmp_path / "cut.gz").write_bytes(FIRST.read_bytes()[:500])
    for file, cause in (
        (FIRST, "holds a school already"),
        (tmp_path / "cut.gz", "cannot be read as a Fairslot backup"),
    ):
        refused = fairslot("restore", file, "--data-dir", restored)
        assert refused.returncode == 2
        assert cause in refused.stderr
