"""Rules from sentences, who may set them, and what the grid and switches make of them."""

import json
import re

import pytest

from optimizer.errors import InvalidInputError
from optimizer.term._rule_kinds import KINDS
from optimizer.term.relations import Relation
from scheduler.domain import runs
from scheduler.domain._pending import find_pending
from scheduler.domain.roll_forward import start_from_term
from surveys.domain._programmes import save_programme
from surveys.domain._ties.rules import add_rules
from surveys.domain.sections import delete_section
from surveys.models import Notice
from surveys.views._demands.sentences import SENTENCES
from tests.reading.files import changed
from tests.site.full_school import add, change, problem_of
from tests.site.test_imports import import_file
from tests.tiny import ELEVEN, NINE, TEN

BOTH = {"sections": ["a1", "a2"], "strength": "must"}


def errors_of(reply):
    return " ".join(message for messages in reply.context["form"].errors.values() for message in messages)


def targets(client, schedule, section):
    page = client.get(f"/schedules/{schedule.pk}/panel/", {"section": section}).text
    listed = json.loads(re.search(r'id="targets"[^>]*>(.*?)</script>', page)[1])
    return {(room, time): rest for room, time, *rest in listed}


def test_every_kind_of_rule_has_a_sentence():
    assert {kind for sentence in SENTENCES.values() for kind in sentence.kinds} == set(KINDS)


@pytest.mark.parametrize(
    ("fields", "relations"),
    [
        ({"rule": "different-days"}, [("different days", None, None)]),
        ({"rule": "in-one-room", "strength": "strong"}, [("back to back", None, 3), ("same room", None, 3)]),
        ({"rule": "most-hours", "amount": "4.5", "strength": "wish"}, [("most minutes a day", 270, 1)]),
        ({"rule": "apart", "amount": "left over"}, [("apart", None, None)]),
    ],
)
def test_a_coordinator_ticks_sections_and_chooses_a_sentence(school, acct, fields, relations):
    assert acct.post(school.url("ACCT", "rules/"), BOTH | fields).status_code == 302
    assert list(problem_of(school).relations) == [Relation(kind, ("a1", "a2"), "", *rest) for kind, *rest in relations]
    assert "has that rule already" in errors_of(acct.post(school.url("ACCT", "rules/"), BOTH | fields))


def test_each_lab_comes_after_its_own_lecture_in_whatever_order_they_are_ticked(school, acct):
    page, after = school.url("ACCT", "rules/"), BOTH | {"rule": "after"}
    assert "cannot tell which is the lecture" in errors_of(acct.post(page, after))
    add(school, "l1", kind="lab", goes_with="a1")
    add(school, "l2", kind="lab", goes_with="a2", course="ACCT-102")
    acct.post(page, after | {"sections": ["l2", "l1", "a1", "a2"]})
    acct.post(page, after | {"first": "A2"})
    assert [rule.sections for rule in problem_of(school).relations] == [("a2", "l2"), ("a1", "l1"), ("a2", "a1")]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"rule": "apart", "sections": ["a1"]}, "at least two sections"),
        ({"rule": "apart", "sections": ["a1", "d1"]}, "“d1” is not one of"),
        ({"rule": "break"}, "Give the number of minutes"),
        ({"rule": "most-hours", "amount": "360"}, "Give the number of hours"),
        ({"rule": "nothing"}, "Choose the rule"),
    ],
)
def test_a_slip_is_named_and_what_was_ticked_stays(school, acct, fields, said):
    reply = acct.post(school.url("ACCT", "rules/"), BOTH | fields)
    assert said in errors_of(reply)
    assert 'value="a1" checked' in reply.text
    assert not school.term.rules.exists()


def test_a_coordinators_rule_binds_only_their_own_sections_and_a_deans_is_not_theirs_to_remove(school, api_of, dean):
    def post(**fields):
        return api_of("acct").post("/api/v1/rules/", {"term": school.term_id, "rule": "apart"} | fields)

    refused = [post(sections="a1; d1"), post(instructor="all"), post(instructor="Instructor 001")]
    assert [reply.status_code for reply in (*refused, post(sections="a1; a2", weight=50))] == [403, 403, 403, 400]
    for_everyone = {"instructor": "all", "rule": "most-hours", "amount": 6, "strength": "must"}
    assert "at most 6 hours a day" in dean.post(f"/terms/{school.term_id}/rules/", for_everyone, follow=True).text
    assert api_of("acct").delete(f"/api/v1/rules/{school.term.rules.get().pk}/").status_code == 403
    own = post(sections="a1; a2").json()
    assert (own["owner"], own["sections"]) == ("ACCT", "a1; a2")
    school.publish()
    assert "has closed" in api_of("acct").delete(f"/api/v1/rules/{own['id']}/").json()["detail"]
    assert "has closed" in post(sections="a1; a2", rule="same room").json()["detail"]


def test_a_rule_that_cannot_hold_is_kept_with_a_warning(school, acct):
    reply = acct.post(school.url("ACCT", "rules/"), BOTH | {"rule": "different-days"}, follow=True)
    assert "now cannot work" in reply.text


def test_a_rule_follows_a_rename_and_goes_with_its_last_but_one_section(school):
    add_rules(school.dean, school.term, [{"rule": "in order", "sections": "m1; a1; d1"}])
    change(school, "a1", section="z")
    delete_section(school.dean, school.survey("DSO"), school.section("d1"))
    assert [rule.sections for rule in problem_of(school).relations] == [("m1", "z")]
    delete_section(school.dean, school.survey("MKT"), school.section("m1"))
    assert not school.term.rules.exists()


def test_the_grid_shows_clashes_and_wishes_and_names_the_rule_that_refuses(school, dean):
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 12, "courses": "acct 102; MKT-101"})
    rules = [{"rule": "same hours", "sections": "m1; d1", "weight": 1}, {"rule": "in order", "sections": "m1; a2"}]
    add_rules(school.dean, school.term, rules[:1])
    draft = school.draft()
    effect, tone, detail, _ = targets(dean, draft, "m1")["R3", TEN.label]
    assert (effect, tone) == ("+12 clashes, breaks 1 wish, 42% full", "worse")
    assert "students who also take ACCT-102 (a2)" in detail
    move = {"action": "move", "section": "m1", "to_room": "R3", "to_time": TEN.label}
    moved = dean.post(f"/schedules/{draft.pk}/edit/", move | {"version": 1})
    assert moved.context["said"].endswith("Student clashes: 0 → 12. Broken wishes: 0 → 1.")
    school.edit(draft, action="undo")
    add_rules(school.dean, school.term, rules[1:])
    with pytest.raises(InvalidInputError, match="must meet in that order"):
        school.edit(draft, **move)


def test_linked_sections_are_marked_and_move_together_in_one_step_of_undo(school, dean):
    add_rules(school.dean, school.term, [{"rule": "same hours", "sections": "m1; d1"}])
    draft = school.draft()
    assert dean.get(f"/schedules/{draft.pk}/").text.count("<b>∞") == 2
    *_, detail, together = targets(dean, draft, "m1")["R3", ELEVEN.label]
    assert (detail, together) == (f"DSO-101 (d1) moves to R2 on {ELEVEN}.", True)
    school.edit(draft, action="move", section="m1", to_room="R3", to_time=ELEVEN.label, together="1")
    assert [school.places(draft)[name][1] for name in ("m1", "d1")] == [ELEVEN, ELEVEN]
    school.edit(draft, action="undo")
    assert [school.places(draft)[name][1] for name in ("m1", "d1")] == [NINE, NINE]


def test_a_new_rule_is_pending_binds_switches_at_once_and_is_repaired(school):
    published = school.publish()
    add_rules(school.dean, school.term, [{"rule": "in order", "sections": "a2; m1"}])
    pending = find_pending(school.term)
    assert pending.changes[0].text == "A rule was added: ACCT-102 (a2) and MKT-101 (m1) must meet in that order."
    assert len(pending.breaks) == 1
    school.ask("m1", "R3", TEN)
    assert school.match() == []
    repaired = school.work(runs.launch_repair(school.dean, published, only_pending=True)).schedule
    assert (school.review(repaired).broken, len(school.places(repaired))) == ([], 4)


def test_a_proposal_shows_the_clashes_that_it_adds(school, client_of, api_of):
    save_programme(school.dean, school.term, {"group": "Year 1", "students": 12, "courses": "ACCT-102; MKT-101"})
    school.publish()
    school.ask("m1", "R3", TEN)
    [proposal] = school.match()
    said = "It adds 12 clashes for students: 12 between MKT-101 (m1) and ACCT-102 (a2)."
    assert said in client_of("mkt").get(f"/terms/{school.term_id}/switches/").text
    assert api_of("mkt").get(f"/api/v1/proposals/{proposal.pk}/").json()["side_effects"] == said
    assert said in Notice.objects.filter(user__username="mkt").first().text


def test_a_school_that_uses_none_of_it_is_shown_none_of_it(school, dean):
    draft = school.draft()
    paths = [f"/terms/{school.term_id}/{page}/" for page in ("rooms", "blocked", "runs")]
    paths += [school.url("ACCT"), f"/sections/{school.section('a1').pk}/", f"/schedules/{draft.pk}/"]
    for path in paths:
        shown = dean.get(path).text
        assert not re.search(r">(Rules|Programmes|Buildings|Students|Elsewhere)<|clash|∞|<details open>", shown), path


def test_a_rule_between_sections_that_meet_as_one_is_flagged(school, dean):
    add_rules(school.dean, school.term, [{"rule": kind, "sections": "a2; m1"} for kind in ("apart", "same days")])
    change(school, "m1", meets_with="a2")
    assert dean.get(f"/terms/{school.term_id}/rules/").text.count("are cross-listed and meet as one") == 1


@pytest.mark.parametrize(("kind", "added"), [("apart", 0), ("in order", 1)])
def test_a_workbook_may_name_a_rules_sections_in_another_order(school, dean, kind, added):
    [rule] = add_rules(school.dean, school.term, [{"rule": kind, "sections": "a1; a2", "weight": 1}])
    workbook = dean.get(f"/terms/{school.term_id}/workbook.xlsx").content
    school.term.rules.update(sections=rule.sections[::-1])
    assert len(import_file(dean, workbook).added) == added


def test_a_departments_rule_becomes_the_deans_when_its_section_goes_to_another(school, dean):
    add_rules(school.coordinators["ACCT"], school.term, [{"rule": "apart", "sections": "a1; a2"}])
    assert start_from_term(school.dean, school.term, "Fall").rules.get().owner.code == "ACCT"
    workbook = dean.get(f"/terms/{school.term_id}/workbook.xlsx").content
    import_file(dean, changed(workbook, "Sections", A3="MKT"))
    assert school.section("a2").department.code == "MKT"
    assert school.term.rules.get().owner is None


def test_the_next_term_keeps_the_rule_of_an_instructor_who_is_away(school):
    add_rules(school.dean, school.term, [{"rule": "most days", "instructor": "Instructor 002", "amount": 2}])
    change(school, "d1", instructor="")
    school.term_id = start_from_term(school.dean, school.term, "Fall").pk
    change(school, "d1", instructor="Instructor 002")
    assert [rule.kind for rule in problem_of(school).relations] == ["most days"]


def test_removing_a_section_warns_of_the_ties_that_go_with_it(school, acct):
    page = f"/sections/{school.section('a1').pk}/"
    assert 'data-confirm="Remove ACCT-101 (a1)?"' in acct.get(page).text
    add(school, "lab", kind="lab", goes_with="a1")
    add_rules(school.dean, school.term, [{"rule": "in order", "sections": "a1; lab"}])
    assert "will not bring back its place in 1 rule and its link to ACCT-101 (lab)." in acct.get(page).text
