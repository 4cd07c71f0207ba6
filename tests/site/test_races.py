"""Two people at the same moment, each on a connection of their own. These also run on PostgreSQL."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test import Client

from optimizer.errors import InvalidInputError
from scheduler.domain import publishing, switches
from scheduler.domain.actions import Action
from scheduler.domain.switch_requests import withdraw_request
from scheduler.domain.versions import require_published
from scheduler.models import Snapshot
from scheduler.operations.upkeep import tidy
from surveys.errors import StaleError
from surveys.imports.importing import Target, apply_import, preview_import
from surveys.reading.reader import read
from tests.site import seen
from tests.site.school import School
from tests.site.test_faults_published import AS_PUBLISHED, change, change_room, delete_room
from tests.site.test_schedules import move
from tests.tiny import ELEVEN, TEN

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.parametrize("turn", range(3))]


def together(*actions):
    """What each returned, or the refusal that it met. Any other error fails the test."""
    start = threading.Barrier(len(actions))

    def run(action):
        start.wait()
        try:
            return action()
        except (InvalidInputError, StaleError) as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


@pytest.fixture
def school(turn):
    school = School()
    school.publish()
    school.client = Client()
    school.client.force_login(school.dean)
    return school


def move_a2(school):
    published, action = require_published(school.term), Action.parse(move("a2", "R2", TEN))
    return lambda: publishing.edit_published(school.coordinators["ACCT"], published, action)


def test_a_room_is_deleted_while_a_department_edits(school):
    together(lambda: delete_room(school, "R3"), move_a2(school))
    assert seen.one_truth(school, school.client) == AS_PUBLISHED | {"a2": ("R2", TEN.label)}


def test_a_room_is_renamed_while_a_switch_is_approved(school):
    school.ask("m1", "R3", ELEVEN)
    proposal = school.agree(*school.match())
    together(lambda: change_room(school, "R3", room="Hall"), lambda: switches.approve_proposal(school.dean, proposal))
    assert seen.one_truth(school, school.client)["m1"] == ("Hall", ELEVEN.label)


def test_a_request_is_withdrawn_while_its_switch_is_approved(school):
    asked = school.ask("a2", seats=50)
    proposal = school.agree(*school.match())
    together(lambda: withdraw_request(school.dean, asked), lambda: switches.approve_proposal(school.dean, proposal))
    row = seen.in_the_csv(school, school.client)["a2"]
    assert (row["Room"], row["Seats"], school.section("a2").seats) in [("R3", "50", 50), ("R1", "20", 20)]


def test_a_dean_publishes_while_a_department_edits(school):
    change(school, "m1", seats=26)
    published = require_published(school.term)
    stamp = publishing.stamp(published, school.term)
    outcomes = together(lambda: publishing.publish_schedule(school.dean, published, stamp), move_a2(school))
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["Schedule", "StaleError"]


def test_a_section_is_edited_while_an_import_is_confirmed(school):
    def send(how, *seen):
        content = b"Department,Section,Seats,Meetings,Minutes\nACCT,a1,20,2,50\nDSO,d1,9,2,50\n"
        return how(school.dean, read(content), Target(school.term), *seen)

    stamp = send(preview_import).stamp
    together(lambda: send(apply_import, stamp), lambda: change(school, "a1", seats=21))
    assert school.section("a1").seats == 21


def test_snapshots_are_collected_while_one_is_taken_up(school):
    draft = school.draft()
    change(school, "m1", seats=26)
    school.draft().delete()
    together(tidy, lambda: school.edit(draft, action="pin", section="a1"))
    draft.refresh_from_db()
    assert Snapshot.objects.filter(pk=draft.snapshot_id).exists()
    assert draft.snapshot_id == school.term.revision
