"""Every concern is one click from its fix, and offers each person only what is theirs to do."""

import html
import re

import pytest

from optimizer.schedule.outlook import _Cause, _list_findings
from surveys.domain._restrictions.risks import list_risks
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block
from surveys.domain.facilities import save_room
from surveys.domain.submissions import schedule_survey
from surveys.domain.term_data import load_unscored
from tests.site.test_approvals import change


def block(school, code=None, **cells):
    add_block(school.coordinators[code] if code else school.dean, school.term, cells)


def rule(school, *kinds, code="ACCT", **cells):
    rows = [{"rule": kind, "sections": "a1; a2", **cells} for kind in kinds]
    add_rules(school.coordinators[code] if code else school.dean, school.term, rows)


def cross_list(school):
    change(school, "a2", meets_with="a1")


def own_the_large_room(school):
    change(school, "a2", seats=50)
    save_room(school.dean, school.term, {"owners": "DSO"}, school.term.rooms.get(name="R3"))


def crowd_the_large_room(school):
    change(school, "d1", time_1="Mon/Wed 10:00")
    change(school, "a2", only_in="R3")


def group_two_at_one_hour(school):
    change(school, "a1", time_1="Mon/Wed 10:00", time_2="", instructor="", no_overlap="core")
    change(school, "a2", no_overlap="core")


def leave_one_hour(school):
    for name in ("a1", "a2"):
        change(school, name, school.dean, time_1="", time_2="", not_at="Mon 10:00-12:00")


# The cause, what brings it about, the button that mends it, and whether that takes a dean.
CASES = {
    "too large": (_Cause.NOWHERE, lambda s: change(s, "a2", seats=500), "Lower its seats to 60", False),
    "too large together": (
        _Cause.NOWHERE,
        lambda s: (cross_list(s), change(s, "a2", seats=55)),
        "Lower their seats in all to 60",
        False,
    ),
    "two formats": (
        _Cause.NOWHERE,
        lambda s: (cross_list(s), change(s, "a2", meetings=1, minutes=80)),
        "Make ACCT-102 (a2) meet twice a week for 50 minutes",
        False,
    ),
    "no such feature": (_Cause.NOWHERE, lambda s: change(s, "a2", features="pool"), "Do without pool", False),
    "only in a small room": (
        _Cause.NOWHERE,
        lambda s: change(s, "a2", seats=50, only_in="R1"),
        "Clear “Only in”",
        False,
    ),
    "another's room": (_Cause.NOWHERE, own_the_large_room, "Let ACCT use R3", True),
    "no time of its format": (
        _Cause.NOWHERE,
        lambda s: change(s, "a2", meetings=2, minutes=80),
        "Add the meeting time Mon/Wed 10:00-11:20",
        True,
    ),
    "a format to change": (
        _Cause.NOWHERE,
        lambda s: change(s, "a2", meetings=1, minutes=80, time_1=""),
        "Make it meet twice a week for 50 minutes",
        False,
    ),
    "all ruled out": (_Cause.NOWHERE, lambda s: change(s, "a2", not_at="Mon; Fri"), "Allow Mon", False),
    "its room closed": (
        _Cause.NOWHERE,
        lambda s: (change(s, "a2", seats=50), block(s, room="R3", days="Mon")),
        "Unblock R3 on Mon",
        True,
    ),
    "over a limit": (
        _Cause.NOWHERE,
        lambda s: rule(s, "most days", sections="a2", amount=1),
        "Make “most days” a wish",
        False,
    ),
    "a blocked choice": (
        _Cause.LOST_TIME,
        lambda s: block(s, department="ACCT", start="09:00", end="09:30"),
        "Clear this choice",
        False,
    ),
    "its own block": (
        _Cause.LOST_TIME,
        lambda s: block(s, "ACCT", instructor="Instructor 001", days="Mon", start="09:00", end="09:30"),
        "Unblock Instructor 001 on Mon 09:00-09:30",
        False,
    ),
    "a small room": (_Cause.LOST_ROOM, lambda s: change(s, "a1", seats=50), "Clear this choice", False),
    "one hour for two": (_Cause.TOO_FEW_RANKED, lambda s: change(s, "a1", time_1="", time_2="10:00"), None, False),
    "one hour open": (_Cause.TOO_FEW_OPEN, leave_one_hour, "Allow Mon 10:00-12:00 for ACCT-101 (a1)", False),
    "rules at odds": (
        _Cause.CONTRADICTION,
        lambda s: rule(s, "different days"),
        "Make “different days” a wish for a1 and a2",
        False,
    ),
    "a dean's rule": (
        _Cause.CONTRADICTION,
        lambda s: rule(s, "different days", code=None),
        "Make “different days” a wish for a1 and a2",
        True,
    ),
    "an idle rule": (_Cause.IDLE_RULE, lambda s: (rule(s, "apart"), cross_list(s)), "Clear “Meets with”", False),
    "no time left": (_Cause.RISKY_TIMES, lambda s: change(s, "a2", not_at="Wed"), "Allow Wed", False),
    "a wanted room": (_Cause.RISKY_ROOMS, crowd_the_large_room, "Clear “Only in”", False),
    "a tight group": (_Cause.RISKY_TIES, group_two_at_one_hour, "Leave the group core for ACCT-101 (a1)", False),
}
RISKS = (_Cause.RISKY_TIMES, _Cause.RISKY_ROOMS, _Cause.RISKY_TIES)


def causes(school):
    findings = _list_findings(load_unscored(school.term), "ACCT") + list_risks(school.survey("ACCT"))
    return {finding.cause for finding in findings}


def fixes_on(client, path):
    return " ".join(re.findall(r'<div class="fixes">.*?</div>', client.get(path).text))


def links_on(client, path):
    return [html.unescape(url) for url in re.findall(r'href="(.*?)"', fixes_on(client, path))]


def buttons_on(client, path):
    """By label, each one's address and fields."""
    forms = re.findall(r'<form method="post" action="(.*?)"(.*?)<button class="">(.*?)<', fixes_on(client, path))
    return {
        html.unescape(label): (
            action,
            {n: html.unescape(v) for n, v in re.findall(r'name="(.*?)" value="(.*?)"', body)},
        )
        for action, body, label in reversed(forms)
    }


def test_there_is_a_case_for_every_cause():
    assert {cause for cause, *_ in CASES.values()} == set(_Cause)


@pytest.mark.parametrize("case", CASES)
def test_a_concern_links_to_its_fix_and_its_button_mends_it(school, dean, acct, case):
    cause, bring_about, label, needs_dean = CASES[case]
    bring_about(school)
    assert cause in causes(school)
    path = school.url("ACCT", "restrictions/" if cause in RISKS else "")
    for client in (acct, dean):
        links = links_on(client, path)
        assert any(link.startswith("/sections/") for link in links)
        for link in links:
            page, anchor = client.get(link), link.partition("#")[2]
            assert page.status_code == 200, link
            assert not anchor or f'id="{anchor}"' in page.text, link
    if not label:
        return
    action, fields = buttons_on(dean, path)[label]
    if needs_dean:
        assert label not in buttons_on(acct, path)
        assert "A dean can" in fixes_on(acct, path)
        assert acct.post(action, fields).status_code == 403
        assert cause in causes(school)
    client = dean if needs_dean else acct
    action, fields = buttons_on(client, path)[label]
    for _click in range(2):
        reply = client.post(action, fields, follow=True)
        assert reply.request["PATH_INFO"] == path
        assert "Done:" in reply.text
    assert cause not in causes(school)


@pytest.mark.parametrize(
    ("cells", "sentence", "button"),
    [
        ({"seats": 35, "features": "lab"}, "Do without lab to use R2.", "Do without lab"),
        ({"seats": 50, "only_in": "R1"}, "Add R3 to its “Only in” to use R3.", "Add R3 to “Only in”"),
    ],
)
def test_a_concerns_sentence_and_its_button_are_about_one_room(school, acct, cells, sentence, button):
    save_room(school.dean, school.term, {"capacity": 34, "features": "lab"}, school.term.rooms.get(name="R1"))
    save_room(school.dean, school.term, {"capacity": 40}, school.term.rooms.get(name="R2"))
    change(school, "a2", **cells)
    assert sentence in acct.get(school.url("ACCT")).text
    assert button in buttons_on(acct, school.url("ACCT"))


def test_supply_and_demand_has_the_same_buttons(school, dean):
    change(school, "m1", seats=500)
    path = f"/terms/{school.term_id}/outlook/"
    assert dean.post(*buttons_on(dean, path)["Lower its seats to 60"]).url == path
    assert school.section("m1").seats == 60


def test_several_changes_to_a_section_are_saved_together(school, acct):
    # A workbook can state an “Only at” that has no meeting time, which the form refuses.
    school.term.sections.filter(name="a2").update(only_at="Tue 08:00", not_at="Mon")
    change(school, "a1", seats=21)
    acct.post(*buttons_on(acct, school.url("ACCT"))["Allow Mon and clear “Only at”"])
    assert (school.section("a2").only_at, school.section("a2").not_at) == ("", "")


def test_an_only_at_with_no_meeting_time_does_not_stop_another_button(school, acct):
    school.term.sections.filter(name="a2").update(only_at="Tue 08:00", seats=500)
    change(school, "a1", seats=21)
    acct.post(*buttons_on(acct, school.url("ACCT"))["Lower its seats to 60 and clear “Only at”"])
    assert (school.section("a2").only_at, school.section("a2").seats) == ("", 60)


def test_a_button_on_a_stale_page_changes_nothing(school, acct):
    change(school, "a1", seats=50, room_2="R3")
    button = buttons_on(acct, school.url("ACCT"))["Clear this choice"]
    change(school, "a1", room_1="R3", room_2="R2")
    assert "has changed in the meantime" in acct.post(*button, follow=True).text
    assert school.section("a1").room_2.name == "R2"


def test_only_its_owners_mend_a_section_and_only_while_the_survey_is_open(school, acct, client_of):
    change(school, "a2", seats=500)
    action, fields = buttons_on(acct, school.url("ACCT"))["Lower its seats to 60"]
    for name in ("dso", "viewer"):
        assert client_of(name).post(action, fields).status_code == 403
        assert client_of(name).get(school.url("ACCT", "standing/")).status_code == 403
    for steps in ("", "{", '[{"type": "block", "id": 1e99}]', '[{"type": "times", "times": [[[9], 5, 1]]}]'):
        assert acct.post(action, {"steps": steps}).status_code == 400
    schedule_survey(school.dean, school.term, None, closed=True)
    assert "has closed" in acct.post(action, fields, follow=True).text
    assert school.section("a2").seats == 500
    assert (buttons_on(acct, school.url("ACCT")), links_on(acct, school.url("ACCT"))) == ({}, [])


def test_a_partners_section_is_named_but_not_linked(school, acct):
    change(school, "d1", school.dean, meets_with="a2", not_at="Mon")
    fixes = fixes_on(acct, school.url("ACCT"))
    assert "DSO or a dean can change DSO-101 (d1)." in fixes
    assert f"/sections/{school.section('d1').pk}/" not in fixes
    assert "<button" not in fixes


def test_cross_listed_sections_lose_a_shared_choice_once(school, acct):
    change(school, "a2", meets_with="a1", room_1="R1", time_2="Mon/Wed 09:00")
    block(school, department="ACCT", start="09:00", end="09:30")
    page = acct.get(school.url("ACCT", "submit/")).text
    assert (page.count("needs 40 seats"), page.count("asks for Mon/Wed 09:00")) == (1, 1)
    acct.post(*buttons_on(acct, school.url("ACCT"))["Clear this choice"])
    assert [(school.section(n).time_1, school.section(n).time_2) for n in ("a1", "a2")] == [("Mon/Wed 10:00", "")] * 2


def test_submit_lists_a_loss_once(school, acct):
    change(school, "a1", not_at="Mon 09:00-09:30")
    change(school, "a2", features="pool")
    context = acct.get(school.url("ACCT", "submit/")).context
    assert [risk.sections for risk in context["risks"].shown] == [("a1",)]
    assert [concern.sections for concern in context["concerns"].shown] == [("a2",)]


def test_the_standing_follows_an_edit(school, acct):
    path = school.url("ACCT", "standing/")
    assert acct.get(path).json()["flags"] == []
    change(school, "a2", features="pool")
    standing = acct.get(path).json()
    assert [name for name, _ in standing["flags"]] == ["a2"]
    assert "1 restriction is not approved" in standing["html"]


@pytest.mark.parametrize(("wanted", "is_ours"), [("/terms/1/?a=b", True), ("//example.edu/", False), ("home", False)])
def test_a_form_returns_only_to_a_page_of_this_site(school, acct, wanted, is_ours):
    row = school.section("a2")
    fields = {"section": "a2", "seats": 21, "format": "2x50", "version": row.version}
    reply = acct.post(f"/sections/{row.pk}/", fields, query_params={"next": wanted})
    assert reply.url == (wanted if is_ours else school.url("ACCT"))
