"""`stored/` has a backup from the first release, so never edit it. tests/release has a school from each release."""

import gzip
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.operations.databases import PostgreSQL, SQLite, in_order
from tests.processes import FAIRSLOT, Visitor, environment, fairslot, running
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
    shutil.copytree(folder, folder.with_name("untouched"))
    return folder


def copy_of(restored, folder):
    """The first release's school as it was restored, before any test used it."""
    return SQLite(shutil.copytree(restored.with_name("untouched"), folder / "copy"))


def assert_holds_the_first_releases_rows(database):
    """Later releases add tables and columns, and leave the released ones as they were."""
    found = database.rows()
    for label, rows in tables(FIRST).items():
        released = [{column: row[column] for column in rows[0]} for row in found[label.replace(".", "_")]]
        assert released == in_order(rows), label


def test_t_a_restore_has_every_value_of_the_first_releases_backup(restored, tmp_path):
    assert_holds_the_first_releases_rows(copy_of(restored, tmp_path))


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
    assert_holds_the_first_releases_rows(PostgreSQL(env["DATABASE_URL"]))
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


AWKWARD_JSON = json.dumps({"Café “1”": 7, "nested": [None, True, 0.1, "2027-01-11"], "": {}})
LAST_IDS = {"surveys_room": 70, "surveys_section": 80, "auth_user": 90, "scheduler_run": 100}


@pytest.fixture(scope="module")
def live(restored, tmp_path_factory):
    """A school whose newest rows were deleted, with values that are easily lost."""
    school = copy_of(restored, tmp_path_factory.mktemp("live"))
    for table, last_id in LAST_IDS.items():
        school.sql(f"UPDATE sqlite_sequence SET seq = {last_id} WHERE name = '{table}'")
    school.sql("DELETE FROM scheduler_apitoken")
    school.sql("UPDATE surveys_logentry SET at = '2027-01-11 23:59:59.000001'")
    school.sql(f"UPDATE surveys_term SET calendar_names = '{AWKWARD_JSON}', epsilon = 0.1 + 0.2")
    school.sql(f"UPDATE scheduler_party SET room_ids = '{AWKWARD_JSON}'")
    school.sql("""UPDATE surveys_survey SET shared_groups = '["core", "1"]'""")
    school.sql("INSERT INTO scheduler_provideridentity (issuer, subject, user_id) VALUES ('issuer', '007', 1)")
    return school


def move(source, target, file):
    source.run("backup", file)
    return target.run("restore", file)


@pytest.fixture(scope="module")
def on_sqlite(live, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sqlite")
    return move(live, SQLite(folder / "school"), folder / "backup.gz")


@pytest.fixture(scope="module")
def on_postgresql(live, postgres, tmp_path_factory):
    return move(live, PostgreSQL(postgres.new_database()), tmp_path_factory.mktemp("postgresql") / "backup.gz")


@pytest.fixture(scope="module")
def back_on_sqlite(on_postgresql, tmp_path_factory):
    folder = tmp_path_factory.mktemp("back")
    return move(on_postgresql, SQLite(folder / "school"), folder / "backup.gz")


@pytest.fixture(params=["on_sqlite", "on_postgresql", "back_on_sqlite"])
def moved(request):
    return request.getfixturevalue(request.param)


def test_t_a_restored_school_has_every_value_of_the_live_one(live, moved):
    assert moved.rows() == live.rows()


def test_p9_a_restore_brings_back_the_last_id_of_every_table(live, moved):
    tables = live.rows()
    before, after = ({t: last for t, last in school.last_ids().items() if t in tables} for school in (live, moved))
    assert after == before
    assert after.items() >= (LAST_IDS | {"scheduler_apitoken": 1}).items()


def remembering_deleted_rows(snapshot):
    data = json.loads(snapshot)
    data["room_ids"]["Gone"], data["section_ids"]["gone"] = 40, 50
    return json.dumps(data)


@pytest.mark.parametrize("kind", ["SQLite", "PostgreSQL"])
def test_p9_a_backup_with_no_counters_reserves_the_ids_in_its_snapshots(kind, request, tmp_path):
    backup = json.loads(gzip.decompress(FIRST.read_bytes()))
    [snapshot] = backup["tables"]["scheduler.snapshot"]
    snapshot["data"] = remembering_deleted_rows(snapshot["data"])
    (tmp_path / "old.gz").write_bytes(gzip.compress(json.dumps(backup).encode()))
    if kind == "SQLite":
        # Migrated already, so that the restore has to go back to the first release's schema.
        school = SQLite(tmp_path / "school").run("migrate")
    else:
        school = PostgreSQL(request.getfixturevalue("postgres").new_database())
    school.run("restore", tmp_path / "old.gz")
    assert (school.add_room(), school.last_ids()["surveys_section"]) == (41, 50)


def test_p9_an_upgrade_reserves_the_ids_that_an_earlier_restore_freed(restored, tmp_path):
    school = copy_of(restored, tmp_path)
    [snapshot] = school.sql("SELECT data FROM scheduler_snapshot")
    school.sql(f"UPDATE scheduler_snapshot SET data = '{remembering_deleted_rows(snapshot['data'])}'")
    school.run("migrate")
    assert (school.add_room(), school.last_ids()["surveys_section"]) == (41, 50)


def test_p9_a_migration_that_rebuilds_a_table_keeps_its_counter(restored, tmp_path):
    """These migrations alter the table of users, back and then forth."""
    school = copy_of(restored, tmp_path)
    school.sql("UPDATE sqlite_sequence SET seq = 90 WHERE name = 'auth_user'")
    assert school.run("migrate", "auth", "0011").last_ids()["auth_user"] == 90
    assert school.run("migrate").last_ids()["auth_user"] == 90


def test_o15_a_pipe_that_is_broken_empty_or_a_terminal_is_an_error(restored, tmp_path):
    def refusal(command, **streams):
        env = environment(FAIRSLOT_DATA_DIR=str(restored))
        finished = subprocess.run(
            [*FAIRSLOT, command, "-"], env=env, cwd=tmp_path, stderr=subprocess.PIPE, text=True, **streams
        )
        assert finished.returncode == 2, finished.stderr
        return finished.stderr

    (reading, unheard), (keyboard, terminal) = os.pipe(), os.openpty()
    os.close(reading)
    try:
        assert "Cannot write the backup" in refusal("backup", stdout=unheard)
        assert "cannot pass through a terminal" in refusal("backup", stdout=terminal)
        assert "The input is empty" in refusal("restore", stdin=subprocess.DEVNULL)
    finally:
        for descriptor in (unheard, keyboard, terminal):
            os.close(descriptor)
