"""Who must approve a restriction, what it costs, and what earlier terms are remembered for."""

from collections import Counter

import msgspec
import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import escape

from optimizer.schedule.job import Result, _Burden
from optimizer.term._restrictions import Limit, Restrictions, list_restrictions
from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain._fairness.costs import find_costs
from scheduler.domain._fairness.memory import find_standings
from scheduler.domain._pending import find_pending
from scheduler.domain.drafts import copy_schedule
from scheduler.domain.roll_forward import start_from_term
from scheduler.models import Run, to_json
from surveys.domain._restrictions.approving import approve_all, set_approval
from surveys.domain._restrictions.listing import list_by_department, load_unapproved, stamp_of
from surveys.domain._restrictions.risks import find_risks
from surveys.domain._ties.group_choice import choose_sharing
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block, delete_block
from surveys.domain.sections import change_section, delete_section
from surveys.domain.term_data import load_term
from surveys.imports.importing import Target, apply_import
from surveys.models import Notice
from surveys.reading.reader import read
from tests.site.school import SEATS, School
from tests.site.test_pages import MARKUP
from tests.tiny import ELEVEN, NINE, TEN, section


def change(school, name, actor=None, **cells):
    row = school.section(name)
    code = row.department.code
    change_section(actor or school.coordinators[code], school.survey(code), row, cells, row.version)


def waiting(term, code="ACCT"):
    return [each.text for each in list_by_department(term).get(code, []) if not each.approved]


def approve(school, code="ACCT"):
    approve_all(school.dean, school.survey(code), stamp_of(list_by_department(school.term)[code]))


def restrict_in_every_way(school):
    acct = school.coordinators["ACCT"]
    change(school, "a1", not_at="Fri", reason="Clinic")
    add_block(acct, school.term, {"instructor": "Instructor 001", "days": "Thu", "reason": "Carer"})
    add_rules(acct, school.term, [{"rule": "apart", "sections": "a1; a2", "reason": "Same students"}])


def test_only_what_a_coordinator_adds_or_changes_is_unapproved(school):
    change(school, "a1", school.dean, not_at="Fri", only_in="R1; R2")
    assert load_unapproved(school.term) == Restrictions()
    change(school, "a1", not_at="Fri; Thu", only_in="R2; R1")
    assert waiting(school.term) == ["ACCT-101 (a1): not at Thu"]
    change(school, "a1", only_in="R1")
    change(school, "a1", school.dean, section="a7", seats=21, not_at="Thu; Fri", only_in="R1")
    assert waiting(school.term) == ["ACCT-101 (a7): not at Thu", "ACCT-101 (a7): only in R1"]
    change(school, "a7", school.dean, only_in="R2", not_at="Fri")
    assert school.section("a7").unapproved == []


def test_an_import_is_approved_only_if_a_dean_makes_it(school):
    def send(actor, not_at):
        file = f"Department,Section,Seats,Meetings,Minutes,Not at\nACCT,a1,20,2,50,{not_at}\nACCT,a9,20,2,50,{not_at}\n"
        apply_import(actor, read(file.encode()), Target(school.term))

    send(school.coordinators["ACCT"], "Fri")
    send(school.dean, "Fri; Thu")
    assert sorted(waiting(school.term)) == ["ACCT-101 (a1): not at Fri", "a9: not at Fri"]


@pytest.mark.parametrize("is_approved", [True, False])
def test_a_group_keeps_its_approval_or_its_lack_under_a_new_name(school, is_approved):
    coordinator = school.coordinators["ACCT"]
    change(school, "a1", school.dean if is_approved else coordinator, no_overlap="hush")
    choose_sharing(coordinator if is_approved else school.dean, school.survey("ACCT"), "hush", share=False)
    expected = () if is_approved else (Limit("a1", "no_overlap", "hush (ACCT)"),)
    assert load_unapproved(school.term).limits == expected


def test_a_copied_term_keeps_what_is_unapproved_and_why(school):
    restrict_in_every_way(school)
    add_block(school.dean, school.term, {"department": "ACCT", "days": "Sat"})
    add_rules(school.coordinators["ACCT"], school.term, [{"rule": "same days", "sections": "a1; a2", "weight": 1}])
    copy = start_from_term(school.dean, school.term, "Fall")
    unapproved = load_unapproved(copy)
    assert unapproved == load_unapproved(school.term)
    reasons = [each.row.reason for each in list_by_department(copy)["ACCT"] if not each.approved]
    assert reasons == ["Clinic", "Carer", "Same students"]
    every = list_restrictions(load_term(copy).problem)
    for kind in ("limits", "blocks", "rules"):
        assert len(getattr(unapproved, kind)) == 1
        assert Counter(getattr(unapproved, kind)) <= Counter(getattr(every, kind))


def test_a_dean_approves_and_withdraws_with_nothing_left_pending(school, dean):
    restrict_in_every_way(school)
    school.publish()
    assert "3 restrictions are not approved" in dean.get(f"/terms/{school.term_id}/").text
    page, address = dean.get(f"/terms/{school.term_id}/restrictions/"), school.url("ACCT", "restrictions/approve/")
    assert "No run has measured their cost yet" in page.text
    assert dean.post(address, {"stamp": page.context["rows"][0][1]["stamp"]}).status_code == 302
    assert waiting(school.term) == []
    first = list_by_department(school.term)["ACCT"][0]
    dean.post(address, {"restriction": first.id, "withdraw": 1})
    assert waiting(school.term) == [first.text]
    assert not find_pending(school.term)
    said = ["Withdrew the approval of 1 restriction of ACCT", "Approved 3 restrictions of ACCT"]
    assert [entry.what for entry in school.term.log.all()[:2]] == said
    notices = Notice.objects.filter(user=school.coordinators["ACCT"])[:2]
    assert [notice.subject for notice in notices] == [f"Spring: {what}" for what in said]


def test_a_dean_approves_only_what_they_saw(school, api_of):
    api, path = api_of("dean"), f"/api/v1/surveys/{school.survey('ACCT').pk}/"
    change(school, "a1", only_in="R1; R2")
    seen = api.get(f"{path}restrictions/").json()
    change(school, "a1", only_in="R1")
    for body in ({"stamp": seen["stamp"]}, {"restriction": seen["restrictions"][0]["id"]}):
        assert api.post(f"{path}approve/", body).status_code == 409
    assert waiting(school.term) == ["ACCT-101 (a1): only in R1"]


def test_a_reason_is_text_and_a_deans_stays_private(school, acct, dean, api_of):
    change(school, "a1", not_at="Fri")
    add_block(school.dean, school.term, {"instructor": "Instructor 001", "days": "Thu", "reason": "Surgery"})
    own, deans = list_by_department(school.term)["ACCT"]
    set_approval(school.dean, school.survey("ACCT"), deans.id, approved=False)
    address = school.url("ACCT", "restrictions/")
    acct.post(f"{address}reasons/", {f"reason-{own.id}": MARKUP})
    acct.post(f"{address}reasons/", {f"reason-{own.id}": "", f"shown-{own.id}": ""})
    assert acct.post(f"{address}reasons/", {f"reason-{deans.id}": "Mine"}).status_code == 403
    for page in (acct.get(address), dean.get(address), dean.get(f"/terms/{school.term_id}/restrictions/")):
        assert escape(MARKUP) in page.text
        assert MARKUP not in page.text
    assert "Surgery" in dean.get(address).text
    assert "Surgery" not in acct.get(address).text + acct.get("/notices/").text
    listed = api_of("acct").get(f"/api/v1/surveys/{school.survey('ACCT').pk}/restrictions/").json()["restrictions"]
    assert [each["reason"] for each in listed] == [MARKUP, ""]


def test_only_restrictions_that_are_likely_to_cost_raise_a_warning(db, client):
    rivals = [section(f"d{n}", "DSO", times=[NINE], rooms=("R1",)) for n in range(3)]
    ours = [section("a1", "ACCT", times=[NINE]), *(section(name, "ACCT", times=[TEN]) for name in ("a2", "a3"))]
    school = School([*rivals, *ours], [("R1", 30), ("R2", 30)])

    def risks(name, **cells):
        change(school, name, **cells)
        found = " ".join(risk.message for risk in find_risks(school.survey("ACCT")))
        change(school, name, **dict.fromkeys(cells, ""))
        return found

    assert risks("a1", not_at="Fri; Mon/Wed 11:00-12:00") == risks("a2", only_in="R1") == ""
    assert "rule out Mon/Wed 09:00, which it ranked" in risks("a1", not_at="Mon 09:00-10:00")
    assert "leave it only R1" in risks("a1", only_in="R1")
    change(school, "a2", no_overlap="core")
    assert "keep it and a3 from both" in risks("a3", no_overlap="core")
    change(school, "a1", only_at="Mon/Wed 09:00")
    client.force_login(school.coordinators["ACCT"])
    assert "only hours at which more sections ask than fit" in client.post(school.url("ACCT", "submit/")).text
    assert school.survey("ACCT").submitted_at is None
    approve(school)
    assert client.post(school.url("ACCT", "submit/")).status_code == 302


def test_own_cost_is_on_in_the_form_and_off_in_the_api_and_every_run_knows_what_is_unapproved(school, dean, api_of):
    api, form = api_of("dean"), f"/terms/{school.term_id}/runs/"
    assert api.post("/api/v1/runs/", {"term": school.term_id}).json()["settings"]["own_cost"] is False
    assert dean.get(form).context["form"]["own_cost"].value() is True
    dean.post(form, {"fairness_weight": 100, "time_limit": 5, "own_cost": "on"})
    solve = Run.objects.first()
    assert runs.frozen_input(solve).unapproved == Restrictions()
    draft = school.work(solve).schedule
    restrict_in_every_way(school)
    school.publish(draft)
    later = [runs.launch_repair(school.dean, draft), runs.launch_round(school.dean, school.term)]
    later += runs.launch_sweep(school.dean, school.term, Settings(own_cost=True))
    assert {runs.frozen_input(run).unapproved for run in later} == {load_unapproved(school.term)}


def test_costs_name_their_run_and_reach_the_departments_own_page(school, dean, acct):
    change(school, "a1", not_at="Fri")
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(own_cost=True, omega=1)))
    overview = f"/terms/{school.term_id}/restrictions/"
    assert f"They made no difference in {run}" in dean.get(overview).text
    result = msgspec.json.decode(run.result_json, type=Result)
    burdens = (_Burden("ACCT", ("a1",), 2, 1, 4, 0),)
    Run.objects.filter(pk=run.pk).update(result_json=to_json(msgspec.structs.replace(result, burdens=burdens)))
    for path in (overview, f"/runs/{run.pk}/", school.url("ACCT", "restrictions/")):
        page = dean.get(path).text
        assert "2 time points and 1 unplaced section" in page
        assert "4 time points" in page
        assert "out of date" not in page
    assert "time points" not in acct.get(school.url("ACCT", "restrictions/")).text
    published = school.publish(run.schedule)
    fair = acct.get(f"/schedules/{published.pk}/fair-share/ACCT/").text
    assert "cost you 2 time points and 1 unplaced section" in fair
    assert "its share is <strong>100.0%" in fair
    assert "and its restrictions as they stand, ACCT's classes in rooms could reach" in fair
    approve(school)
    assert "out of date" in dean.get(overview).text


def test_a_term_is_remembered_for_its_shares_and_its_cancelled_winners(school, dean, api_of):
    school.publish(school.draft({"a1": SEATS["a1"], "d1": ("R2", ELEVEN)}, ()))
    for name in ("a1", "m1"):
        row = school.section(name)
        delete_section(school.dean, school.survey(row.department.code), row)
    school.publish(school.draft({"a2": SEATS["a2"], "d1": SEATS["d1"]}, ()))
    api = api_of("dean")
    assert api.get(f"/api/v1/terms/{school.term_id}/shares/").json() == [
        {"department": "ACCT", "share": 1, "lost_out": False, "cancelled": ["a1"]},
        {"department": "DSO", "share": pytest.approx(2 / 3), "lost_out": True, "cancelled": []},
    ]
    with CaptureQueriesContext(connection) as queries:
        page = dean.get("/history/shares/").text
    assert "1 cancelled" in page
    assert not [query for query in queries if "timetable_json" in query["sql"] or '"data"' in query["sql"]]

    fall = start_from_term(school.dean, school.term, "Fall")

    def favoured(term, **settings):
        return api.post("/api/v1/runs/", {"term": term.pk, "settings": settings}).json()["settings"]["favoured"]

    assert favoured(fall) == favoured(school.term, favour_lost_out=True) == []
    assert favoured(fall, favour_lost_out=True) == ["DSO"]
    asked = {"fairness_weight": 100, "time_limit": 5, "favour_lost_out": "on"}
    assert "<dt>Favoured in ties</dt> <dd>DSO</dd>" in dean.post(f"/terms/{fall.pk}/runs/", asked, follow=True).text


@pytest.mark.parametrize(("own_points", "has_lost_out"), [(0, True), (1, False)])
def test_what_a_departments_own_restrictions_cost_it_is_not_made_up_later(school, own_points, has_lost_out):
    draft = school.draft()
    draft.solved_by = runs.launch_solve(school.dean, school.term, Settings(own_cost=True))
    draft.save()
    Run.objects.update(result_json=to_json({"burdens": [_Burden("DSO", ("d1",), own_points, 0)]}))
    school.publish(draft)
    school.publish(copy_schedule(school.dean, school.term.schedules.get(number=1)))
    assert find_standings([school.term])[school.term]["DSO"].lost_out is has_lost_out


def test_a_block_on_a_shared_instructor_is_laid_to_the_department_that_set_it(db, client):
    shared = ("Instructor 017",)
    ours = section("a1", "ACCT", times=[TEN], instructors=shared)
    school = School([ours, section("d1", "DSO", times=[NINE], instructors=shared)])
    block = {"instructor": shared[0], "days": "Mon", "start": "09:00", "end": "09:30", "reason": "Surgery"}
    add_block(school.coordinators["ACCT"], school.term, block)
    assert load_unapproved(school.term).block_owners == ("ACCT",)
    run = school.work(runs.launch_solve(school.dean, school.term, Settings(own_cost=True, omega=1)))
    client.force_login(school.dean)
    for path in (f"/terms/{school.term_id}/restrictions/", f"/runs/{run.pk}/"):
        page = " ".join(client.get(path).text.split())
        assert "The restrictions of ACCT also left 1 section of other departments worse off" in page
        assert "cross-listing: d1." in page
    published = school.publish(run.schedule)
    client.force_login(school.coordinators["DSO"])
    fair = client.get(f"/schedules/{published.pk}/fair-share/DSO/").text
    assert "restriction of another department, ACCT, bound d1." in fair
    assert "cost you" not in fair
    assert "Surgery" not in fair


def test_a_section_with_no_set_time_gives_no_right_to_block_another_departments_instructor(school):
    def block(name):
        return add_block(school.coordinators["MKT"], school.term, {"instructor": name, "days": "Mon"})

    change(school, "m1", meetings=0, minutes=0, instructor="Instructor 002; Instructor 017")
    with pytest.raises(PermissionDenied, match="Only other departments"):
        block("Instructor 002")
    assert block("Instructor 017").owner.code == "MKT"


@pytest.mark.parametrize("theirs", [{}, {"meetings": 0, "minutes": 0, "time_1": "", "time_2": "", "room_1": ""}])
def test_other_departments_are_told_of_a_block_on_their_instructor_but_not_why(school, acct, theirs):
    for name in ("a1", "a2"):
        change(school, name, **theirs)
    change(school, "m1", instructor="Instructor 001")
    add_block(school.coordinators["MKT"], school.term, {"instructor": "Instructor 001", "days": "Mon", "reason": "Ill"})
    [notice] = Notice.objects.filter(subject="Spring: MKT blocked a time of Instructor 001")
    assert notice.user == school.coordinators["ACCT"]
    assert "Mon" in notice.text
    assert "Ill" not in notice.text
    assert "Instructor 001" in acct.get(notice.path).text


def test_a_winner_that_now_has_no_set_time_counts_as_cancelled(school):
    school.publish(school.draft({name: SEATS[name] for name in ("a1", "a2", "d1")}, ()))
    for name in ("a1", "m1"):
        change(school, name, school.dean, meetings=0, minutes=0, time_1="", time_2="", room_1="")
    delete_section(school.dean, school.survey("DSO"), school.section("d1"))
    file = b"Department,Section,Seats,Meetings,Minutes\nDSO,d1,20,0,0\n"
    apply_import(school.dean, read(file), Target(school.term))
    standings = find_standings([school.term])[school.term]
    cancelled = {code: standing.cancelled for code, standing in standings.items() if standing.cancelled}
    assert cancelled == {"ACCT": ["a1"], "DSO": ["d1"]}


def test_a_short_warning_is_open_and_the_note_on_reasons_comes_first(school, acct):
    change(school, "a1", not_at="Mon 09:00-10:00")
    change(school, "a2", seats=500)
    submit, listing = acct.post(school.url("ACCT", "submit/")), acct.get(school.url("ACCT", "restrictions/"))
    assert submit.context["concerns"]
    for page in (submit, listing):
        assert '<details class="note warning" open>' in page.text
    assert listing.text.index("A section has one reason") < listing.text.index("<table")


def test_the_same_only_at_in_another_order_stays_approved(school):
    change(school, "a1", school.dean, only_at="Mon/Wed 09:00; Mon/Wed 10:00", not_at="Mon/Wed 12:00")
    change(school, "a1", only_at="Mon/Wed 10:00; Mon/Wed 09:00")
    assert waiting(school.term) == []
    assert list_by_department(school.term)["ACCT"][0].text == "ACCT-101 (a1): not at Mon/Wed 12:00"


def test_a_department_hears_that_another_names_its_instructor_and_can_lift_a_block_that_is_left_behind(school, acct):
    change(school, "m1", instructor="Instructor 001")
    change(school, "m1", seats=21)
    [notice] = Notice.objects.filter(subject__contains="has an instructor of")
    assert notice.user == school.coordinators["ACCT"]
    assert notice.text.startswith("Instructor 001 now teaches for MKT too.")
    block = add_block(school.coordinators["MKT"], school.term, {"instructor": "Instructor 001", "days": "Mon"})
    assert not find_risks(school.survey("ACCT"))
    assert "Unblock" not in acct.get(school.url("ACCT", "blocked/")).text
    with pytest.raises(PermissionDenied):
        delete_block(school.coordinators["ACCT"], block)
    change(school, "m1", instructor="")
    assert "Unblock" in acct.get(school.url("ACCT", "blocked/")).text
    delete_block(school.coordinators["ACCT"], block)
    assert not school.term.blocks.exists()


def test_moves_after_a_solve_is_published_make_nobody_lose_out(school):
    solve, standings = school.work(runs.launch_solve(school.dean, school.term, Settings())), []
    for time in (ELEVEN, NINE, TEN):
        draft = school.draft({"a1": SEATS["a1"], "d1": ("R2", time)}, ())
        draft.solved_by = solve
        draft.save()
        school.publish(draft)
        standings.append(find_standings([school.term])[school.term]["DSO"])
    assert [each.share for each in standings] == [1, pytest.approx(2 / 3), 0]
    assert not any(each.lost_out for each in standings)


def test_a_winner_that_has_gone_online_counts_as_cancelled(school):
    school.publish(school.draft())
    change(school, "a1", school.dean, elsewhere="Online")
    assert find_standings([school.term])[school.term]["ACCT"].cancelled == ["a1"]


def test_costs_are_never_those_of_a_sweep(school):
    solve = school.work(runs.launch_solve(school.dean, school.term, Settings(own_cost=True)))
    school.work(runs.launch_sweep(school.dean, school.term, Settings(own_cost=True))[-1])
    assert find_costs(school.term).run == solve
