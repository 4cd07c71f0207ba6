"""What release 1.0.0 did not record, the upgrade works out. `renamed.json.gz` is a backup that it made.

In that school ACCT has blocked its instructor, and a dean ACCT. After publishing, ACCT has asked for 50 seats for a2
and for a late section, and MKT for R2 at 11:00. In a draft a1 has moved from R1 to R3. Then R1 became Hall and R2
Annex, and d1 was pinned in that draft.
"""

from pathlib import Path

import pytest

from tests.processes import Visitor, fairslot, running

BACKUP = Path(__file__).parent / "stored/1.0.0/renamed.json.gz"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("renamed") / "school"
    assert fairslot("restore", BACKUP, "--data-dir", folder).returncode == 0
    with running("serve", folder) as site:
        site.dean, site.acct = (Visitor(site.url).sign_in(name, "a good password") for name in ("dean", "acct"))
        yield site


def test_a_block_belongs_to_whoever_entered_it(site):
    blocks = site.acct.api("blocks/")["results"]
    assert [(block["owner"], block["reason"]) for block in blocks] == [("ACCT", "Clinic"), (None, "")]


def test_a_wish_follows_a_room_that_was_renamed(site):
    [asked] = site.dean.api("requests/?department=MKT&status=open")["results"]
    assert asked["wishes"][0]["room"] == "Annex"


def test_withdrawing_takes_back_the_seats_and_the_section(site):
    for asked in site.acct.api("requests/?status=open")["results"]:
        site.acct.api(f"requests/{asked['id']}/", method="DELETE")
    assert {row["section"]: row["seats"] for row in site.acct.api("sections/")["results"]} == {"a1": 20, "a2": 20}


def test_undo_follows_a_room_that_was_renamed(site):
    [draft] = site.dean.api("schedules/?draft=true")["results"]
    for step in range(2):
        site.dean.api(f"schedules/{draft['id']}/edits/", {"version": draft["version"] + step, "action": "undo"})
    assert site.dean.api(f"schedules/{draft['id']}/timetable/")["placements"][0]["room"] == "Hall"
