import io

import pytest
from django.core.management import call_command
from rest_framework.test import APIClient
from rest_framework.throttling import UserRateThrottle

from scheduler.domain.tokens import create_token
from scheduler.models import ApiToken, Run
from surveys.writing.workbooks import write_template
from tests.reading.files import changed
from tests.tiny import NINE


@pytest.fixture
def call(api_of):
    def send(path, body=None, method="", who="dean", status=None):
        client = api_of(who)
        reply = getattr(client, method or ("get" if body is None else "post"))(f"/api/v1/{path}", body)
        assert reply.status_code == status if status else reply.status_code < 300, reply.content
        return reply.json() if reply.content else None

    return send


def test_a_term_from_set_up_to_a_switch(school, call):
    term = call("terms/", {"name": "Fall", "auto_approve": True, "size_classes": "S up to 9; L"})["id"]
    rooms = [call("rooms/", {"term": term, "room": name, "capacity": 30}) for name in ("North", "South")]
    assert call(f"rooms/{rooms[0]['id']}/", {"features": "lab"}, "patch")["features"] == "lab"
    assert call("times/", {"term": term, "days": "MW", "start": "9am", "end": "9:50"})["days"] == "Mon/Wed"
    assert call("blocks/", {"term": term, "department": "ACCT", "days": "Fri"}, who="acct")["end"] == "24:00"
    for code, room in (("ACCT", "North"), ("DSO", "South")):
        fields = {"term": term, "department": code, "section": code, "seats": 20, "meetings": 2, "minutes": 50}
        assert (
            call("sections/", fields | {"time_1": "Mon/Wed 09:00", "room_1": room}, who=code.lower())["room_1"] == room
        )
    [survey] = call(f"surveys/?term={term}", who="acct")["results"]
    assert call(f"surveys/{survey['id']}/submit/", {}, who="acct")["submitted_at"]
    assert call(f"surveys/{survey['id']}/scores/", who="acct")["results"][0] == {
        "room": "North",
        "time": NINE.label,
        "score": 10.1,
    }

    run = call("runs/", {"term": term, "settings": {"omega": None, "method": "sections-first"}})["id"]
    draft = school.work(Run.objects.get(pk=run)).schedule_id
    assert [p["room"] for p in call(f"runs/{run}/result/")["placements"]] == ["North", "South"]
    swap = {"version": 1, "action": "swap", "section": "ACCT", "other": "DSO"}
    assert call(f"schedules/{draft}/edits/", swap)["version"] == 2
    call(f"schedules/{draft}/edits/", swap, status=409)
    first = call(f"schedules/{draft}/publish/", {"stamp": call(f"schedules/{draft}/publish/")["stamp"]})["id"]

    for code in ("ACCT", "DSO"):
        asked = {
            "term": term,
            "department": code,
            "section": code,
            "wishes": [{"when": "Mon/Wed 08:00-12:00", "seats": 25}],
        }
        assert call("requests/", asked, who=code.lower())["wishes"][0]["when"] == "Mon/Wed 08:00-12:00"
    school.work(Run.objects.get(pk=call("runs/", {"term": term, "kind": "match"})["id"]))
    [proposal] = call("proposals/?status=open", who="acct")["results"]
    answers = [
        call(f"proposals/{proposal['id']}/answer/", {"department": c, "accept": True}, who=c.lower())
        for c in ("ACCT", "DSO")
    ]
    assert [answer["status"] for answer in answers] == ["open", "applied"]
    [second] = call(f"schedules/?term={term}&number=2", who="viewer")["results"]
    assert [movement["kind"] for movement in call(f"schedules/{second['id']}/compare/?with={first}")["movements"]] == [
        "room",
        "room",
    ]


def test_a_section_is_changed_only_from_the_version_that_was_read(school, call):
    path = f"sections/{school.section('a1').pk}/"
    assert "version" in call(path, {"seats": 21}, "patch", status=400)["errors"]
    assert call(path, {"seats": 21, "version": 1}, "patch")["time_1"] == "Mon/Wed 09:00"
    call(path, {"seats": 22, "version": 1}, "patch", status=409)
    assert (
        "not one of the term's rooms"
        in call(path, {"room_2": "Attic", "version": 2}, "patch", status=400)["errors"]["room_2"][0]
    )


def test_an_unplaced_section_is_fitted_in_one_of_the_ways_listed(school, call):
    draft = school.draft({"a1": ("R1", NINE)})
    [way, *_] = call(f"schedules/{draft.pk}/ways/?section=d1")["ways"]
    call(f"schedules/{draft.pk}/edits/", {"version": 1, "action": "fit", "moves": way})
    assert "d1" in school.places(draft)


@pytest.mark.parametrize(
    "settings",
    [{"omega": "NaN"}, {"fairness_weight": "Infinity"}, {"time_limit": -1}, {"method": "luck"}, {"seed": 2**80}],
)
def test_senseless_settings_are_refused(school, call, settings):
    call("runs/", {"term": school.term_id, "settings": settings}, status=400)
    assert not Run.objects.exists()


def test_an_import_is_previewed_and_a_bad_one_lists_its_problems(dean):
    def send(content, **fields):
        return dean.post("/api/v1/imports/", {"file": io.BytesIO(content), **fields}).json()

    assert "Room North 101" in send(write_template("term"), preview=True)["added"]
    assert dean.get("/api/v1/terms/").json()["count"] == 1
    assert send(changed(write_template("term"), "Rooms", B2="x"))["problems"][0]["row"] == 2
    assert send(b"Salle,Places\nA,3\n", map='{"room": "Salle", "capacity": "Places"}')["added"] == ["Room A"]


def test_lists_are_paged_and_filtered(school, call):
    page = call(f"sections/?term={school.term_id}&department=ACCT&page_size=1")
    assert (page["count"], len(page["results"]), bool(page["next"])) == (2, 1, True)


def test_a_token_is_stored_hashed_and_can_be_revoked(school, acct):
    secret, client = create_token(school.coordinators["ACCT"], "script"), APIClient(enforce_csrf_checks=True)
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    assert secret not in str(ApiToken.objects.values().get())
    assert client.get("/api/v1/sections/").json()["count"] == 2
    acct.post(f"/account/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert client.get("/api/v1/sections/").status_code == 401


def test_calls_are_throttled(dean, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/minute")
    assert [dean.get("/api/v1/terms/").status_code for _ in range(3)] == [200, 200, 429]


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/schedules/{id}/edits/" in (tmp_path / "schema.yaml").read_text()
