"""Every route, method and role. A route that is missing from the tables fails the test."""

import re
import uuid
from datetime import date

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from optimizer.schedule.timetable import Slot
from optimizer.term.settings import Settings
from scheduler.domain import runs
from scheduler.domain._sharing.feeds import Kind, make_feeds
from scheduler.domain._sharing.timetable import set_public
from scheduler.models import ApiToken, Ask, Feed, Upload, to_json
from surveys.domain import people
from surveys.domain._answers.links import ask_everyone
from surveys.domain._buildings import set_travel
from surveys.domain._programmes import save_programme
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block
from surveys.models import Invitation, LogEntry, PastTerm, Questionnaire, Role, Room, Term
from tests.tiny import ELEVEN, TEN

# What is asked for belongs to ACCT, or to its coordinator. "dso" coordinates another department.
PEOPLE = ("dean", "acct", "dso", "viewer", "roleless", None)
PUBLIC, MEMBERS = set(PEOPLE), {"dean", "acct", "dso", "viewer"}
PLANNERS, OWNERS, DEAN, SELF, NOBODY = {"dean", "acct", "dso"}, {"dean", "acct"}, {"dean"}, {"acct"}, set()
APART = {"rule": "apart", "sections": "a1; a2"}
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")

TABLE = [
    ("GET", PUBLIC, "health"),
    ("POST", PUBLIC, "logout"),
    ("GET POST", PUBLIC, "login password_reset password_reset_confirm join"),
    ("GET", PUBLIC, "feed timetable newest-timetable"),
    ("GET POST", PUBLIC, "questionnaire"),
    ("POST", PUBLIC, "questionnaire-calendar"),
    ("GET POST", NOBODY, "welcome"),
    ("GET", MEMBERS, "search paper"),
    ("GET", PLANNERS, "calendars"),
    ("POST", PLANNERS, "download-feeds mend-concern"),
    ("GET", OWNERS, "answer-links survey-standing"),
    ("GET POST", OWNERS, "answers change-published"),
    ("POST", OWNERS, "accept-answers make-feed revoke-feed offer-slot keep-slot put"),
    ("POST", OWNERS, "api-sections-cancel api-sections-instructor"),
    ("GET POST", DEAN, "preferences"),
    ("POST", DEAN, "switch-timetable remedy"),
    ("GET", MEMBERS, "home term notices published grid panel week reports api-docs api-schema api-root"),
    ("GET POST", MEMBERS, "account password_change"),
    ("POST", SELF, "revoke-token"),
    ("GET POST", SELF, "confirm-import"),
    ("GET", PLANNERS, "switches template export"),
    ("GET POST", PLANNERS, "import"),
    ("GET", OWNERS, "survey scores export-sections results fair-share"),
    ("GET POST", OWNERS, "add-section section survey-blocked submit new-request late-section"),
    ("POST", OWNERS, "save-section apply-to-selected delete-block place release withdraw-request accept decline edit"),
    ("POST", OWNERS, "share-group explain-restrictions"),
    ("GET", OWNERS, "survey-restrictions"),
    ("GET POST", OWNERS, "api-surveys-restrictions"),
    ("GET", DEAN, "restrictions shares api-terms-shares"),
    ("POST", DEAN, "approve-restrictions api-surveys-approve"),
    ("GET POST", OWNERS, "api-surveys-groups survey-rules"),
    ("POST", OWNERS, "delete-rule api-rules-list"),
    ("GET DELETE", OWNERS, "api-rules-detail"),
    ("GET POST", DEAN, "rules programmes programme buildings arrange"),
    ("POST", DEAN, "api-schedules-arrange forget-enrolments delete-travel api-programmes-list api-travel-list"),
    ("GET", PLANNERS, "students api-schedules-programmes api-rules-list api-programmes-list api-programmes-detail"),
    ("PATCH DELETE", DEAN, "api-programmes-detail"),
    ("GET", MEMBERS, "api-travel-list api-travel-detail api-schedules-room-use"),
    ("DELETE", DEAN, "api-travel-detail"),
    ("GET", DEAN, "api-terms-pending instructors api-instructors-list"),
    ("GET POST", DEAN, "instructor"),
    ("POST", DEAN, "settle-instructors api-instructors-merge api-instructors-separate api-instructors-keep-apart"),
    ("POST", DEAN, "api-instructors-part api-instructors-rename"),
    ("GET", DEAN, "history outlook schedules compare section-list run run-input sweep log school-log term-workbook"),
    (
        "GET POST",
        DEAN,
        "new-term start-from-past runs rename publish people invite member department school-rooms room",
    ),
    ("GET POST", DEAN, "setup rooms times blocked deadline delete-term"),
    (
        "POST",
        DEAN,
        "forget-past stop-run cancel-run replay-run copy repair find-switches approval later-round approve reject",
    ),
    ("POST", DEAN, "withdraw-invitation delete-time remind reopen enrol publish-pending"),
    ("GET", MEMBERS, "api-terms-list api-departments-list api-rooms-list api-times-list api-schedules-list"),
    ("GET", MEMBERS, "api-terms-detail api-departments-detail api-rooms-detail api-times-detail api-schedules-detail"),
    ("GET", MEMBERS, "api-schedules-timetable"),
    ("GET", PLANNERS, "api-blocks-list api-surveys-list api-sections-list api-runs-list api-requests-list"),
    ("GET", PLANNERS, "api-proposals-list api-schedules-export"),
    ("POST", PLANNERS, "api-imports-list"),
    ("GET", OWNERS, "api-surveys-detail api-surveys-scores api-surveys-concerns api-proposals-detail"),
    ("GET DELETE", OWNERS, "api-blocks-detail api-requests-detail"),
    ("GET PATCH DELETE", OWNERS, "api-sections-detail"),
    ("POST", OWNERS, "api-blocks-list api-sections-list api-surveys-submit api-requests-list api-requests-new-section"),
    ("POST", OWNERS, "api-proposals-answer api-schedules-edits"),
    (
        "GET",
        DEAN,
        "api-members-list api-past-terms-list api-log-list api-log-detail api-terms-workbook api-runs-detail",
    ),
    ("GET", DEAN, "api-runs-result api-runs-input api-schedules-compare api-schedules-ways"),
    ("GET", DEAN, "registrar-file api-schedules-registrar"),
    ("GET POST", DEAN, "api-schedules-publish"),
    ("GET PATCH", DEAN, "api-members-detail"),
    ("GET DELETE", DEAN, "api-past-terms-detail"),
    ("PATCH DELETE", DEAN, "api-terms-detail api-departments-detail api-rooms-detail api-schedules-detail"),
    ("DELETE", DEAN, "api-times-detail"),
    (
        "POST",
        DEAN,
        "api-terms-list api-departments-list api-rooms-list api-times-list api-runs-list api-members-invite",
    ),
    ("POST", DEAN, "api-terms-roll-forward api-terms-preset api-past-terms-roll-forward api-surveys-reopen"),
    (
        "POST",
        DEAN,
        "api-surveys-remind api-runs-sweep api-runs-stop api-runs-cancel api-runs-replay api-schedules-copy",
    ),
    ("POST", DEAN, "api-proposals-approve api-proposals-reject api-surveys-list"),
]
RULES = {(name, method): who for methods, who, names in TABLE for name in names.split() for method in methods.split()}


def routes(patterns=None, parameters=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        found = (*parameters, *pattern.pattern.regex.groupindex)
        yield from routes(pattern.url_patterns, found) if isinstance(pattern, URLResolver) else [(pattern.name, found)]


@pytest.fixture
def things(school):
    """An id for each parameter of a route, and for each resource of the API."""
    acct, term = school.coordinators["ACCT"], school.term
    block = add_block(acct, term, {"department": "ACCT", "days": "Fri"})
    published = school.publish()
    request = school.ask("a1", "R1", ELEVEN)
    [proposal] = school.match()
    [run, *_] = runs.launch_sweep(school.dean, school.term, Settings())
    token = people.invite(school.dean, "", Role.VIEWER, []).split("/")[-2]
    Room.objects.create(name="Listed", capacity=9)
    school.add_user("roleless", Role.VIEWER).member.delete()
    set_public(school.dean, term, True)
    ask_everyone(acct, school.survey("ACCT"))
    feed = make_feeds(acct, term, Kind.DEPARTMENT, ["ACCT"])["ACCT"]
    spare = {"department": school.survey("ACCT").department, "slot_json": to_json(Slot("R2", TEN))}
    objects = {
        "feed": feed,
        "ask": Ask.objects.create(request=request, **spare),
        "term": term,
        "department": school.survey("ACCT").department,
        "survey": school.survey("ACCT"),
        "section": school.section("a1"),
        "schedule": published,
        "run": run,
        "request": request,
        "proposal": proposal,
        "room": term.rooms.first(),
        "time": term.times.first(),
        "block": block,
        "rule": add_rules(school.dean, term, [APART], school.survey("ACCT").department)[0],
        "programme": save_programme(school.dean, term, {"group": "Year 1", "students": 5, "courses": "ACCT-101"}),
        "travel": set_travel(school.dean, term, {"origin": "R1", "destination": "R2", "minutes": 5}),
        "member": school.viewer.member,
        "invitation": Invitation.objects.get(),
        "past": PastTerm.objects.create(name="Old"),
        "log": LogEntry.objects.first(),
        "token": ApiToken.objects.create(user=acct, name="Mine", token_hash=uuid.uuid4().hex),
        "upload": Upload.objects.create(user=acct, name="f", data=b"Section,Seats,Meetings,Minutes\nx,1,2,50\n"),
    }
    ids = {f"{name}_id": thing.pk for name, thing in objects.items()}
    return ids | {
        "sweep_id": run.sweep,
        "join": token,
        "feed": feed.token,
        "questionnaire": Questionnaire.objects.get().token,
        "password_reset_confirm": "x",
        "uidb64": "x",
        "kind": "rooms",
        "file_type": "csv",
        "code": "ACCT",
    }


def address(name, parameters, things):
    resource = re.sub(r"^api-([a-z]+?)s?-.*", r"\1_id", name)
    special = {"pk": resource, "token": name.removesuffix("-calendar")}
    return reverse(name, kwargs={key: things[special.get(key, key)] for key in parameters})


def test_every_route_has_a_rule_and_keeps_to_it(things, client_of):
    body = {"term": things["term_id"], "department": "ACCT", "section": "a1", "seats": 9, "meetings": 2, "minutes": 50}
    body |= {"accept": True, "action": "move", "to_room": "R2", "to_time": "Mon/Wed 10:00-10:50"} | APART
    body |= {"name": "ACCT"}
    found, wrong = dict(routes()), []
    assert set(found) == {name for name, _ in RULES}
    for person in PEOPLE:
        client = client_of(person)
        for name, parameters in sorted(found.items(), key=lambda route: route[0] == "logout"):
            for method in METHODS:
                with transaction.atomic():
                    send = getattr(client, method.lower())
                    options = (
                        {"content_type": "application/json"} if name.startswith("api-") and method != "GET" else {}
                    )
                    reply = send(
                        address(name, parameters, things), {"section": "a1"} if method == "GET" else body, **options
                    )
                    transaction.set_rollback(True)
                sent_to_sign_in = reply.get("Location", "").startswith("/accounts/login/?next=")
                let_in = reply.status_code not in (401, 403, 404, 405) and not sent_to_sign_in
                if let_in != (person in RULES.get((name, method), NOBODY)):
                    wrong.append((name, method, person, reply.status_code))
    assert wrong == []


@pytest.mark.parametrize("person", ["acct", "viewer"])
def test_a_draft_is_for_deans_on_every_route(school, things, client_of, person):
    things["schedule_id"], client = school.draft().pk, client_of(person)
    about_one = [
        (name, found)
        for name, found in routes()
        if "schedule_id" in found or (name.startswith("api-schedules") and found)
    ]
    assert len(about_one) > 15
    for name, parameters in about_one:
        for send in (client.get, client.post):
            assert send(address(name, parameters, things)).status_code in (403, 404, 405), name
    assert [schedule["number"] for schedule in client.get("/api/v1/schedules/").json()["results"]] == [1]


def test_no_route_shows_another_departments_preferences(school, things, client_of):
    add_block(
        school.dean,
        school.term,
        {"instructor": "Instructor 002", "days": "Mon", "start": "11:00", "end": "11:10", "reason": "hush"},
    )
    add_rules(school.dean, school.term, [{"rule": "most minutes a day", "sections": "d1", "amount": 7, "weight": 1}])
    things["schedule_id"] = school.publish().pk

    walked = [route for route in routes() if route[0] != "api-schema"]

    def leaks(client):
        query = {"section": "d1", "instructor": "Instructor 002"}
        pages = {name: client.get(address(name, parameters, things), query).content for name, parameters in walked}
        pages |= {f"{name} (all)": client.get(address(name, parameters, things)).content for name, parameters in walked}
        secrets = (b"hush", b"Mon/Wed 11:00, then Mon/Wed 09:00", b"at most 7 minutes", b'"amount":7')
        return {name for name, content in pages.items() if any(secret in content for secret in secrets)}

    assert {"panel", "week", "api-sections-list", "api-blocks-list"} <= leaks(client_of("dean"))
    assert {"students", "rules", "api-rules-list", "api-schedules-timetable"} <= leaks(client_of("dean"))
    assert leaks(client_of("acct")) == leaks(client_of("viewer")) == leaks(client_of(None)) == set()


def revoke_feed(things):
    Feed.objects.all().delete()


def revoke_link(things):
    Questionnaire.objects.update(token=None)


def expire_link(things):
    Questionnaire.objects.update(expires_on=date(2000, 1, 1))


def hide_timetable(things):
    Term.objects.update(public=False)


def guess(things):
    things.update(feed="x" * 32, questionnaire="x" * 43, term_id=999)


ENDINGS = {
    "feed": (guess, revoke_feed),
    "questionnaire": (guess, revoke_link, expire_link),
    "questionnaire-calendar": (guess, revoke_link, expire_link),
    "timetable": (guess, hide_timetable),
    "newest-timetable": (hide_timetable,),
}


def visit(name, things, **options):
    method = "get" if (name, "GET") in RULES else "post"
    return getattr(Client(), method)(address(name, dict(routes())[name], things), **options)


def test_every_address_that_needs_no_account_is_for_signing_in_or_is_tried_below():
    for_signing_in = {"health", "logout", "login", "password_reset", "password_reset_confirm", "join"}
    assert {name for (name, _), who in RULES.items() if None in who} - for_signing_in == set(ENDINGS)


@pytest.mark.parametrize(("name", "end"), [(name, end) for name, ends in ENDINGS.items() for end in ends])
def test_a_guessed_expired_or_revoked_address_shows_nothing_and_is_throttled(things, name, end):
    assert visit(name, things).status_code in (200, 302)
    end(things)
    replies = [visit(name, things) for _ in range(21)]
    assert [reply.status_code for reply in replies] == [404] * 20 + [429]
    assert replies[0].content == Client(REMOTE_ADDR="192.0.2.1").get("/calendars/none.ics").content
    assert not re.search("Spring|ACCT|Instructor", replies[0].text + replies[-1].text)
    assert 0 < int(replies[-1]["Retry-After"]) <= 61


def test_wrong_tries_shut_no_address_that_works_and_each_has_its_own_limit(things):
    for number in range(25):
        Client().get(f"/calendars/{number}.ics")
    Term.objects.update(starts_on=None, ends_on=None)
    assert [visit("feed", things).status_code for _ in range(121)] == [200] * 120 + [429]
    assert visit("questionnaire", things).status_code == 200
    assert visit("feed", things, REMOTE_ADDR="192.0.2.1").status_code == 200


@pytest.mark.parametrize(("url", "status"), [("https://testserver", 404), ("http://testserver", 429)])
def test_only_behind_a_proxy_does_its_header_tell_callers_apart(db, settings, url, status):
    settings.SITE_URL = url
    for number in range(20):
        Client().get("/calendars/x.ics", headers={"X-Forwarded-For": f"10.0.0.{number}, 192.0.2.1"})
    assert Client().get("/calendars/x.ics", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 429
    assert Client().get("/calendars/x.ics", headers={"X-Forwarded-For": "192.0.2.2"}).status_code == status
