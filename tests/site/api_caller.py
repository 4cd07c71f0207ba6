"""A populated school behind WSGI, a good call to each operation, and a check of any reply against the schema."""

import io
import json
from dataclasses import dataclass, field

import schemathesis
import werkzeug
from django.core.handlers.wsgi import WSGIHandler
from django.db import transaction
from django.urls import is_valid_path
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from optimizer.term.settings import Settings
from scheduler.domain import publishing, runs
from scheduler.domain.roll_forward import start_from_past
from scheduler.domain.tokens import create_token
from surveys.domain._buildings import set_travel
from surveys.domain._programmes import save_programme
from surveys.domain._restrictions.listing import list_by_department
from surveys.domain._ties.rules import add_rules
from surveys.domain.blocks import add_block
from surveys.domain.sections import change_section
from surveys.domain.submissions import reopen_survey
from surveys.imports.importing import Target, apply_import
from surveys.models import Department, Instructor, LogEntry, PastTerm, Room
from surveys.presets import PRESETS
from surveys.reading.reader import read
from tests.tiny import ELEVEN, NINE, TEN

ROOT = "/api/v1/"
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
ROOM_LIST = b"Room,Capacity\nAttic,12\n"


@dataclass
class Call:
    """What to send. `path` has the parameters of the address."""

    path: dict = field(default_factory=dict)
    query: dict = field(default_factory=dict)
    body: dict | None = None


def populate(school):
    """An id for each resource, and the calls that need more than that to succeed."""
    term = school.term_id
    finished = school.work(runs.launch_solve(school.dean, school.term, Settings(time_limit=20)))
    change_section(school.dean, school.survey("ACCT"), school.section("a2"), {"no_overlap": "hush"}, 1)
    add_block(school.dean, school.term, {"room": "R1", "dates": "2027-02-01"})
    published = school.publish()
    reopen_survey(school.dean, school.survey("ACCT"))
    school.ask("a1", "R1", ELEVEN)
    [proposal] = school.match()
    school.ask("m1", "R3", TEN)
    [agreed] = [school.agree(other) for other in school.match() if other != proposal]
    draft = school.draft({"a1": ("R1", NINE), "m1": ("R3", TEN)})
    waiting = runs.launch_solve(school.dean, school.term, Settings())
    Instructor.objects.create(name="Instructor 008", same_as=Instructor.objects.create(name="Instructor 009"))
    timetable = b"Department,Course,Section,Seats,Days,Time,Room\nACCT,ACCT-1,1,9,MW,09:00-09:50,Listed\n"
    apply_import(school.dean, read(timetable), Target(name="Old"))
    past = PastTerm.objects.get()
    as_run = start_from_past(school.dean, past, "Like old").schedules.get()
    ids = {
        "terms": school.term,
        "departments": Department.objects.create(code="NEW"),
        "members": school.viewer.member,
        "rooms": Room.objects.create(name="Listed", capacity=20),
        "times": school.term.times.last(),
        "blocks": add_block(school.coordinators["ACCT"], school.term, {"department": "ACCT", "days": "Fri"}),
        "past-terms": past,
        "rules": add_rules(school.dean, school.term, [{"rule": "apart", "sections": "a1; a2", "weight": 1}])[0],
        "programmes": save_programme(school.dean, school.term, {"group": "Y1", "students": 5, "courses": "ACCT-101"}),
        "travel": set_travel(school.dean, school.term, {"origin": "R1", "destination": "R2", "minutes": 5}),
        "log": LogEntry.objects.first(),
        "surveys": school.survey("ACCT"),
        "sections": school.section("a2"),
        "runs": finished,
        "schedules": published,
        "requests": proposal.parties.get().request,
        "proposals": proposal,
    }
    of_draft, of_acct = {"id": draft.pk}, {"term": term, "department": "ACCT"}
    section = of_acct | {"section": "a9", "seats": 20, "meetings": 2, "minutes": 50}
    launch = {"term": term, "settings": {"time_limit": 5}}
    wish = {"room": "R2", "when": "Mon/Wed 08:00-12:00", "seats": 25}
    move = {"section": "d1", "room": "R3", "time": ELEVEN.label}
    restriction = list_by_department(school.term)["ACCT"][-1].id
    calls = {
        "POST terms/": Call(body={"name": "Fall"}),
        "DELETE terms/{id}/": Call(query={"confirmation": "Spring"}),
        "POST terms/{id}/roll-forward/": Call(body={"name": "Next"}),
        "POST terms/{id}/preset/": Call(body={"preset": next(iter(PRESETS))}),
        "POST departments/": Call(body={"code": "FBE"}),
        "POST members/invite/": Call(body={"role": "coordinator", "departments": ["ACCT"]}),
        "PATCH members/{id}/": Call(body={"role": "coordinator", "departments": ["ACCT"]}),
        "POST instructors/merge/": Call(body={"name": "Instructor 002", "into": "Instructor 001"}),
        "POST instructors/separate/": Call(body={"name": "Instructor 008"}),
        "POST instructors/keep-apart/": Call(body={"name": "Instructor 002", "other": "Instructor 001"}),
        "POST instructors/part/": Call(body={"name": "Instructor 001", "sections": [school.section("a2").pk]}),
        "POST instructors/rename/": Call(body={"name": "Instructor 001", "new_name": "Instructor 017"}),
        "POST rooms/": Call(body={"term": term, "room": "R9", "capacity": 9}),
        "POST times/": Call(body={"term": term, "days": "Tue", "start": "09:00", "end": "09:50"}),
        "POST blocks/": Call(body=of_acct | {"days": "Thu"}),
        "POST rules/": Call(body={"term": term, "rule": "gap", "sections": "a1; a2", "amount": 5, "weight": 1}),
        "POST programmes/": Call(body={"term": term, "group": "Y2", "students": 5, "courses": "ACCT-101"}),
        "POST travel/": Call(body={"term": term, "origin": "R1", "destination": "R3", "minutes": 5}),
        "POST schedules/{id}/arrange/": Call(body={"section": "a1", "date": "2027-02-01", "elsewhere": "Online"}),
        "POST past-terms/{id}/roll-forward/": Call(body={"name": "Next"}),
        "POST surveys/": Call(body={"term": term, "department": "NEW"}),
        "POST surveys/{id}/groups/": Call(body={"group": "hush", "share": False}),
        "POST surveys/{id}/restrictions/": Call(body={"restriction": restriction, "reason": "Seminar"}),
        "POST surveys/{id}/approve/": Call(body={"restriction": restriction}),
        "POST sections/": Call(body=section),
        "PATCH sections/{id}/": Call(body={"version": 2, "seats": 21}),
        "POST sections/{id}/cancel/": Call(body={"version": 2}),
        "POST sections/{id}/instructor/": Call(body={"version": 2, "instructor": "Instructor 017"}),
        "POST imports/": Call(body={"file": ROOM_LIST, "term": term}),
        "POST runs/": Call(body=launch),
        "POST runs/sweep/": Call(body=launch),
        "POST runs/{id}/stop/": Call({"id": waiting.pk}),
        "POST runs/{id}/cancel/": Call({"id": waiting.pk}),
        "PATCH schedules/{id}/": Call(of_draft, body={"name": "Better"}),
        "DELETE schedules/{id}/": Call(of_draft),
        "POST schedules/{id}/edits/": Call(of_draft, body={"version": 1, "action": "fit", "moves": [move]}),
        "GET schedules/{id}/compare/": Call(of_draft, {"with": published.pk}),
        "GET schedules/{id}/ways/": Call(of_draft, {"section": "d1"}),
        "GET schedules/{id}/publish/": Call(of_draft),
        "POST schedules/{id}/publish/": Call(of_draft, body={"stamp": publishing.stamp(draft, school.term)}),
        "GET schedules/{id}/export/{file_type}/": Call({"file_type": "csv"}),
        "GET schedules/{id}/registrar/{file_type}/": Call({"id": as_run.pk, "file_type": "csv"}),
        "POST requests/": Call(body=of_acct | {"section": "a2", "wishes": [wish]}),
        "POST requests/new-section/": Call(body=section),
        "POST proposals/{id}/answer/": Call(body={"department": "ACCT", "accept": True}),
        "POST proposals/{id}/approve/": Call({"id": agreed.pk}),
        "POST proposals/{id}/reject/": Call({"id": agreed.pk}),
    }
    return {name: thing.pk for name, thing in ids.items()}, calls


def name_of(operation):
    return f"{operation.method.upper()} {operation.path.removeprefix(ROOT)}"


class Api:
    # The schema depends on the code alone and is slow to make, so it is asked for once.
    _schema_text = None

    def __init__(self, school):
        self.ids, self._calls = populate(school)
        users = {"dean": school.dean, "acct": school.coordinators["ACCT"], "viewer": school.viewer}
        self._tokens = {name: create_token(user, "test") for name, user in users.items()}
        self._site = WSGIHandler()
        self.client = werkzeug.Client(self._roll_back, use_cookies=False)
        if Api._schema_text is None:
            as_json = self.headers() | {"Accept": "application/json"}
            Api._schema_text = self.client.get(f"{ROOT}schema/", headers=as_json).text
        self.document = json.loads(Api._schema_text)
        schema = schemathesis.openapi.from_dict(self.document)
        schema.app = self._roll_back
        operations = (result.ok() for result in schema.get_all_operations())
        self.operations = {name_of(operation): operation for operation in operations}

    def _roll_back(self, environ, start_response):
        with transaction.atomic():
            reply = self._site(environ, start_response)
            transaction.set_rollback(True)
        return reply

    def headers(self, who="dean"):
        return {"Authorization": f"Bearer {self._tokens[who]}"} if who else {}

    def good_call(self, name):
        call, operation = self._calls.get(name, Call()), self.operations[name]
        resource = operation.path.removeprefix(ROOT).split("/")[0]
        path = {"id": self.ids[resource]} if "{id}" in name else {}
        body = call.body or ({} if "requestBody" in operation.definition.raw else None)
        return Call(path | call.path, dict(call.query), body)

    def send(self, name, who="dean", *, path=None, query=None, fields=None, headers=None, **raw):
        """The good call with some parts replaced. `raw` replaces its body. The reply must be as the schema states."""
        call, operation = self.good_call(name), self.operations[name]
        if not raw and call.body is not None:
            raw = self._encode(operation, call.body | (fields or {}))
        case = operation.Case(path_parameters=call.path | (path or {}))
        reply = self.client.open(
            operation.path.format(**case.path_parameters),
            method=operation.method.upper(),
            query_string=call.query | (query or {}),
            headers=self.headers(who) | (headers or {}),
            **raw,
        )
        case.validate_response(reply, checks=CHECKS)
        return reply

    @staticmethod
    def _encode(operation, body):
        if "application/json" in operation.definition.raw["requestBody"]["content"]:
            # Python writes Infinity, which is not JSON, for a number that JSON can hold.
            return {"data": json.dumps(body).replace("Infinity", "1e999"), "content_type": "application/json"}
        return {"data": {name: _as_part(value) for name, value in body.items()}, "content_type": "multipart/form-data"}

    def send_case(self, case, who):
        reply = case.call(headers=self.headers(who))
        case.validate_response(reply, checks=CHECKS)
        if reply.status_code >= 400 and is_valid_path(case.formatted_path):
            assert reply.headers["content-type"] == ["application/json"]
        return reply


def _as_part(value):
    if isinstance(value, bytes):
        return io.BytesIO(value), "upload.csv"
    is_text = isinstance(value, str) and value.isascii()
    return value if is_text else json.dumps(value)
