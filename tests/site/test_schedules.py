import re

import pytest
from django.core import mail

from optimizer.errors import InvalidInputError
from scheduler.domain import runs
from surveys.domain import facilities, sections
from surveys.domain.blocks import add_block
from surveys.domain.notices import send_due_mail
from surveys.models import LogEntry, Mail, Notice
from tests.processes import free_port
from tests.site.school import SEATS
from tests.tiny import ELEVEN, NINE, TEN


def edit(client, schedule, version=1, **fields):
    return client.post(
        f"/schedules/{schedule.pk}/edit/?department=ACCT",
        {"version": version, **fields},
        headers={"HX-Request": "true"},
    )


def move(section, room, time):
    return {"action": "move", "section": section, "to_room": room, "to_time": time.label}


def test_giving_and_taking_a_slot_updates_scores_and_demand(school, dean):
    draft, slot = school.draft(), {"department": "ACCT", "room": "R3", "time": TEN.label}
    before = school.review(draft).figures.departments["ACCT"]
    given = edit(dean, draft, action="give", **slot)
    assert given.context["tallies"][0][1].score > before.score
    assert ("Medium, twice a week", 0, 1) in given.context["demand"]
    assert edit(dean, draft, 2, action="take", **slot).context["tallies"] == [("ACCT", before)]


def test_a_clash_is_refused_with_its_cause(school, dean):
    draft = school.draft()
    reply = edit(dean, draft, **move("d1", "R2", TEN))
    assert (reply.status_code, reply.context["said"]) == (
        400,
        "R2 is held by ACCT on Mon/Wed 10:00-10:50. Free at that time: R3.",
    )
    assert (school.places(draft), reply.context["schedule"].version) == (SEATS, 1)


def test_a_stale_edit_gets_a_409_and_a_fresh_grid(school, dean):
    draft = school.draft()
    edit(dean, draft, **move("a1", "R1", ELEVEN))
    reply = edit(dean, draft, **move("d1", "R2", ELEVEN))
    assert (reply.status_code, school.places(draft)["d1"]) == (409, SEATS["d1"])
    assert 'data-version="2"' in reply.text
    assert "R1 on Mon/Wed 11:00-11:50" in reply.text


def test_undo_and_redo_walk_the_edits_and_each_is_logged(school):
    draft = school.draft()
    school.edit(draft, **move("a1", "R1", ELEVEN))
    assert LogEntry.objects.values_list("before", "after").first() == (
        "ACCT-101 (a1): R1 on Mon/Wed 09:00-09:50",
        "ACCT-101 (a1): R1 on Mon/Wed 11:00-11:50",
    )
    school.edit(draft, action="swap", section="d1", other="m1")
    edited = school.places(draft)
    for verb, expected in (("undo", SEATS), ("redo", edited)):
        school.edit(draft, action=verb)
        school.edit(draft, action=verb)
        assert school.places(draft) == expected
        with pytest.raises(InvalidInputError, match=f"nothing to {verb}"):
            school.edit(draft, action=verb)


def test_a_draft_follows_renames_and_a_published_version_does_not(school):
    draft = school.draft()
    published = school.publish(draft)
    facilities.save_room(school.dean, school.term, {"room": "Hall"}, school.term.rooms.get(name="R1"))
    sections.change_section(school.dean, school.survey("ACCT"), school.section("a1"), {"section": "z"}, 1)
    sections.delete_section(school.dean, school.survey("MKT"), school.section("m1"))
    assert school.places(draft) == {"z": ("Hall", NINE), "a2": ("Hall", TEN), "d1": ("R2", NINE)}
    assert school.places(published) == SEATS


def test_a_repair_moves_only_what_it_must_and_applies_nothing(school, dean):
    published = school.publish()
    add_block(school.dean, school.term, {"room": "R3", "reason": "Flooded"})
    run = school.work(runs.launch_repair(school.dean, published))
    assert [m.section for m in dean.get(f"/runs/{run.pk}/").context["movements"] if m.section] == ["m1"]
    assert (school.places(), school.review(run.schedule).broken) == (SEATS, [])
    assert "Flooded" in dean.get(f"/schedules/{run.schedule_id}/").text


def test_publishing_shows_changes_and_tells_only_those_concerned(school, dean):
    draft = school.draft()
    first = school.publish(draft)
    assert (Notice.objects.count(), school.term.survey_open) == (3, False)
    Notice.objects.all().delete()
    school.edit(draft, **move("d1", "R2", ELEVEN))
    preview = dean.get(f"/schedules/{draft.pk}/publish/")
    assert ([m.section for m in preview.context["page"]], preview.context["told"]) == (["d1"], [("DSO", ["dso"])])
    dean.post(f"/schedules/{draft.pk}/publish/", {"seen": preview.context["stamp"]})
    assert (Notice.objects.get().user.username, school.places()["d1"]) == ("dso", ("R2", ELEVEN))
    assert (school.places(first), school.publish(first).number, school.places()) == (SEATS, 3, SEATS)


def test_what_changed_after_the_preview_is_not_published_unseen(school, dean):
    draft = school.draft()
    stamp = dean.get(f"/schedules/{draft.pk}/publish/").context["stamp"]
    school.edit(draft, action="unplace", section="a1")
    assert dean.post(f"/schedules/{draft.pk}/publish/", {"seen": stamp}).status_code == 409


def test_broken_rules_are_published_only_on_purpose(school):
    draft = school.draft(SEATS | {"d1": SEATS["a1"]})
    with pytest.raises(InvalidInputError, match="breaks"):
        school.publish(draft)
    assert school.publish(draft, despite_broken_rules=True).number == 1


def test_a_mail_failure_blocks_nothing_and_the_mail_is_tried_again(school, settings):
    working, settings.EMAIL_BACKEND, settings.EMAIL_HOST = (
        settings.EMAIL_BACKEND,
        "django.core.mail.backends.smtp.EmailBackend",
        "127.0.0.1",
    )
    settings.EMAIL_PORT = free_port()
    school.publish()
    assert (send_due_mail(), Mail.objects.count()) == (0, 3)
    settings.EMAIL_BACKEND = working
    Mail.objects.update(due_at=school.term.created_at)
    assert (send_due_mail(), Mail.objects.count(), len(mail.outbox)) == (3, 0, 3)


def test_a_department_arranges_its_own_slots_as_a_new_version(school, acct):
    first = school.publish()
    reply = edit(acct, first, **move("a2", "R2", TEN))
    assert (reply.context["schedule"].number, school.places()["a2"], school.places(first)) == (2, ("R2", TEN), SEATS)
    assert edit(acct, first, **move("a2", "R1", TEN)).status_code == 409
    acct.post(school.url("ACCT", "release/"), {"room": "R1", "time": TEN.label})
    assert school.review().spares == []


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        (move("a1", "R1", ELEVEN), 400),
        (move("d1", "R2", TEN), 403),
        ({"action": "swap", "section": "a1", "other": "d1"}, 403),
        ({"action": "give", "department": "ACCT", "room": "R3", "time": TEN.label}, 400),
        ({"action": "take", "department": "ACCT", "room": "R1", "time": NINE.label}, 400),
        ({"action": "take", "department": "DSO", "room": "R2", "time": NINE.label}, 403),
        ({"action": "fit", "move_section": "d1", "move_room": "R2", "move_time": ELEVEN.label}, 400),
        ({"action": "undo"}, 400),
    ],
)
def test_a_department_can_do_nothing_else_to_what_is_published(school, acct, fields, status):
    assert edit(acct, school.publish(), **fields).status_code == status
    assert school.term.schedules.exclude(number=None).count() == 1


def test_placing_automatically_uses_the_departments_slots_and_moves_nobody_else(school, acct):
    school.publish(school.draft({"a1": ("R1", TEN), "d1": ("R2", NINE)}, [("ACCT", "R1", NINE), ("MKT", "R3", NINE)]))
    acct.post(school.url("ACCT", "place/"))
    run = school.work(school.term.runs.get())
    assert school.places() == {"a1": ("R1", NINE), "a2": ("R1", TEN), "d1": ("R2", NINE)}
    assert "2 sections moved" in acct.get(f"/runs/{run.pk}/").text
    acct.post(school.url("ACCT", "place/"))
    assert "nothing has moved" in school.work(school.term.runs.first()).message


def test_results_say_why_a_section_missed(school, client_of):
    school.publish()
    assert (
        "No section is in R1, R2 and 1 more on Mon/Wed 11:00-11:50"
        in client_of("dso").get(school.url("DSO", "results/")).text
    )


@pytest.mark.parametrize(
    ("query", "rooms"), [("size=Medium", ["R3"]), ("building=R", ["R1", "R2", "R3"]), ("building=X", [])]
)
def test_grid_filters(school, dean, query, rooms):
    assert re.findall(r'data-room="(\w+)"', dean.get(f"/schedules/{school.draft().pk}/?{query}").text) == rooms


def test_meetings_that_overlap_each_get_a_lane(school, dean):
    page = dean.get(f"/schedules/{school.draft(SEATS | {'d1': SEATS['a1']}).pk}/").text
    assert (page.count("--lanes: 2"), page.count("--lane-at:1")) == (1, 1)
