"""The API does what its schema states, whatever it is sent.

For a longer search, set FUZZ_EXAMPLES (for each operation and mode) and FUZZ_SEED.
"""

import json
import math
import os
from collections import Counter

import pytest
import werkzeug
from django.core import signals
from django.db import close_old_connections
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st
from rest_framework.throttling import UserRateThrottle
from schemathesis import GenerationMode

from scheduler.exports._registry import EXPORTS
from surveys.reading.files import MAX_BYTES
from surveys.writing.spreadsheets import XLSX
from surveys.writing.workbooks import write_template
from tests.reading.files import changed
from tests.site.api_caller import Api

EXAMPLES, SEED = int(os.environ.get("FUZZ_EXAMPLES", "4")), int(os.environ.get("FUZZ_SEED", "0"))
JSON, FORM = "application/json", "application/x-www-form-urlencoded"
EXPORT = "GET schedules/{id}/export/{file_type}/"
DOWNLOADS = [
    ("GET terms/{id}/workbook/", {}, XLSX),
    ("GET runs/{id}/input/", {}, JSON),
    *((EXPORT, {"file_type": ending}, export.content_type) for ending, export in EXPORTS.items()),
]
ODD_VALUES = ["a\0", "\ud800", 10**30, -(10**400), math.inf, "NaN", 1.5, True, None, [["\ud800"]], {"\ud800": 1}]
ODD_PARAMETERS = ["\0", "9" * 30, "-" + "9" * 30, "-1e999999", "1e-999999", "1.5", "NaN", "²", "9" * 5_000]


@pytest.fixture
def api(school, settings, monkeypatch):
    settings.ALLOWED_HOSTS = ["localhost"]
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", None)
    # As in Django's own client: closing the connection would end the test's transaction.
    ends = (signals.request_started, signals.request_finished)
    for signal in ends:
        signal.disconnect(close_old_connections)
    yield Api(school)
    for signal in ends:
        signal.connect(close_old_connections)


def stated(api, name):
    return api.operations[name].definition.raw["responses"]


def test_o10_a_download_is_sent_for_its_declared_type_and_refused_in_json(api):
    for name, path, content_type in DOWNLOADS:
        for accept in (*stated(api, name)["200"]["content"], content_type, "application/octet-stream", JSON):
            reply = api.send(name, path=path, headers={"Accept": accept})
            assert (reply.status_code, reply.content_type) == (200, content_type)
        for status, who, change in ((401, None, {}), (403, "viewer", {}), (404, "dean", {"id": 0})):
            reply = api.send(name, who, path=path | change, headers={"Accept": content_type})
            assert (reply.status_code, reply.content_type) == (status, JSON)
        assert api.send(name, path=path, headers={"Accept": "image/png"}).status_code == 406


def test_o10_the_exports_stated_are_those_of_the_registry(api):
    parameters = {parameter["name"]: parameter for parameter in api.operations[EXPORT].definition.raw["parameters"]}
    assert set(stated(api, EXPORT)["200"]["content"]) == {e.content_type.split(";")[0] for e in EXPORTS.values()}
    assert set(parameters["file_type"]["schema"]["enum"]) == set(EXPORTS)


@pytest.mark.parametrize(
    ("name", "status"),
    [("POST imports/", 200), ("POST terms/{id}/roll-forward/", 201), ("POST requests/new-section/", 201)],
)
def test_o10_the_released_success_code_is_the_one_stated(api, name, status):
    assert [code for code in stated(api, name) if code < "300"] == [str(status)]
    assert api.send(name).status_code == status


def test_o10_every_operation_states_that_it_refuses_strangers_and_other_types(api):
    for name in api.operations:
        assert api.send(name, None).status_code == 401
        assert api.send(name, headers={"Accept": "image/png"}).status_code == 406


def test_o10_each_refusal_is_stated_with_its_body(api, monkeypatch):
    bad_workbook = changed(write_template("term"), "Rooms", B2="x")
    assert api.send("POST imports/", fields={"file": bad_workbook}).json["problems"]
    assert api.send("POST rooms/", fields={"capacity": "x"}).json["errors"]["capacity"]
    assert api.send("GET schedules/{id}/compare/", query={"with": "x"}).json["errors"] == [
        "A valid integer is required."
    ]
    assert api.send("POST terms/", "acct").status_code == 403
    assert api.send("GET terms/", query={"page": 9}).status_code == 404
    assert api.send("POST sections/", fields={"department": "NEW"}).status_code == 404
    assert api.send("PATCH sections/{id}/", fields={"version": 9}).status_code == 409
    assert api.send("POST schedules/{id}/edits/", fields={"version": 9}).status_code == 409
    assert api.send("POST schedules/{id}/publish/", fields={"stamp": "old"}).status_code == 409
    assert api.send("POST imports/", fields={"file": bytes(MAX_BYTES + 2**17)}).status_code == 413
    assert api.send("POST imports/", json={}).status_code == 415
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "1/minute")
    assert [api.send("GET terms/").status_code for _ in range(2)] == [200, 429]


def test_o10_the_refusals_that_are_pages_are_stated(api):
    for odd in ("9" * 19, "1.5", "-1"):
        assert api.send("GET terms/{id}/", path={"id": odd}).status_code == 404
    assert api.send("POST terms/", fields={"name": "x" * 3 * 2**20}).status_code == 400


def test_o10_a_patch_states_the_fields_that_it_needs(api):
    shapes = api.document["components"]["schemas"]
    assert shapes["PatchedSectionRequest"]["required"] == ["version"]
    assert shapes["PatchedNameRequest"]["required"] == ["name"]


def test_o10_a_department_that_cannot_be_stored_is_an_unknown_one(api):
    for code in ("AC\0CT", "\ud800"):
        assert "department" in api.send("POST sections/", fields={"department": code}).json["errors"]
        assert "departments" in api.send("POST members/invite/", fields={"departments": [code]}).json["errors"]
    assert "department" in api.send("POST imports/", fields={"department": "AC\0CT"}).json["errors"]
    assert "department" in api.send("POST surveys/", data="department=%00", content_type=FORM).json["errors"]


def test_o10_a_refusal_can_quote_a_lone_surrogate(api):
    assert "\ufffd" in api.send("POST members/invite/", fields={"role": "\ud800"}).json["errors"]["role"][0]


def test_o10_a_huge_number_in_a_filter_selects_as_any_other_would(api):
    def count(name, **query):
        return api.send(name, query=query).json["count"]

    assert count("GET sections/", term=10**30) == count("GET schedules/", term="-1e999999") == 0
    assert count("GET rooms/", capacity__gte=10**30) == 0
    assert count("GET rooms/", capacity__lte=10**30) == count("GET rooms/")


def test_o10_a_body_that_is_no_object_is_refused(api):
    bodies = ["null", "[]", '"x"', "1", "true", '{"name": NaN}', "{", b"\xff", "9" * 5_000]
    for name, operation in api.operations.items():
        if JSON in operation.definition.raw.get("requestBody", {}).get("content", ()):
            for body in bodies:
                assert api.send(name, data=body, content_type=JSON).status_code == 400, (name, body)


def test_o10_deep_nesting_is_refused(api):
    for depth in (*range(800, 1_000, 10), 100_000):
        nested = "[" * depth + "]" * depth
        assert api.send("POST surveys/", data=f'{{"department": {nested}}}', content_type=JSON).status_code == 400
        assert api.send("POST imports/", fields={"map": nested}).status_code == 400


def test_o10_json_inside_a_form_is_checked_too(api):
    for odd in ("\ud800", "\0"):
        for fields in ({"map": {"room": odd}}, {"map": {odd: "Room"}}, {"sessions": {odd: odd}}):
            api.send("POST imports/", fields={name: json.dumps(value) for name, value in fields.items()})


def test_o10_no_charset_smuggles_anything_in(api):
    for charset in ("utf-7", "unicode_escape", "utf-16", "hex", "rot13", "idna", "punycode", "undefined", "none"):
        for text in ("+2AA-", r"\ud800", r"\0", "é"):
            api.send("POST terms/", data=f'{{"name": "{text}"}}', content_type=f"{JSON}; charset={charset}")
            api.send("POST surveys/", data={"department": text}, content_type=f"{FORM}; charset={charset}")
    for text in ("+2AA-", r"\ud800", r"\0"):
        for charset in ("utf-7", "unicode_escape"):
            api.send("GET terms/", query={"name": text}, content_type=f"{JSON}; charset={charset}")
    api.send("GET terms/", headers={"Accept": f"{JSON}; indent*=none''%41"})


def test_o10_a_query_in_a_charset_that_is_not_for_text_is_refused(api):
    from scheduler.wsgi import application

    reply = werkzeug.Client(application).get("/api/v1/terms/?name=a", content_type=f"{JSON}; charset=hex")
    assert (reply.status_code, reply.content_type) == (400, JSON)


def test_o10_a_broken_multipart_body_is_refused(api):
    for header in (b"\0", b'name="file"; filename="\0"', b"name=\"file\"; filename*=none''%41", b'name="\xed\xa0\x80"'):
        body = b"--b\r\nContent-Disposition: form-data; " + header + b"\r\n\r\n\0\xff\r\n--b--\r\n"
        for content_type in ("multipart/form-data; boundary=b", "multipart/form-data; boundary="):
            assert api.send("POST imports/", data=body, content_type=content_type).status_code == 400


def test_o10_the_schema_itself_takes_any_query(api):
    for query in ({"lang": "../\n"}, {"lang": "x" * 600}, {"version": "²"}):
        assert api.client.get("/api/v1/schema/", query_string=query, headers=api.headers()).status_code < 500


def resolve(api, shape):
    shape = shape.get("allOf", [shape])[0]
    return api.document["components"]["schemas"][shape["$ref"].split("/")[-1]] if "$ref" in shape else shape


def spoil(api, shape, good):
    """The good value with one part of it, at any depth, made odd."""
    shape = resolve(api, shape)
    for name, inner in shape.get("properties", {}).items():
        for odd in (*ODD_VALUES, *spoil(api, inner, (good or {}).get(name))):
            yield (good or {}) | {name: odd}
    if "items" in shape:
        for odd in (*ODD_VALUES, *spoil(api, shape["items"], good[0] if good else None)):
            yield [odd]
    if shape.get("format") == "date":
        yield from ("0001-01-01", "9999-12-31")


@pytest.mark.skipif(
    os.environ.get("CI") == "true" and "TEST_DATABASE_URL" not in os.environ,
    reason="CI runs it on PostgreSQL, which refuses more values",
)
def test_o10_no_odd_value_in_any_field_gives_a_500(api):
    for name, operation in api.operations.items():
        if content := operation.definition.raw.get("requestBody", {}).get("content"):
            shape = next(iter(content.values()))["schema"]
            for fields in spoil(api, shape, api.good_call(name).body):
                api.send(name, fields=fields)


def test_o10_no_odd_value_in_any_parameter_gives_a_500(api):
    for name, operation in api.operations.items():
        for parameter in operation.definition.raw.get("parameters", ()):
            if parameter["in"] == "query":
                for odd in ODD_PARAMETERS:
                    api.send(name, query={parameter["name"]: odd})
        if "{id}" in name:
            assert api.send(name, path={"id": "9" * 18}).status_code == 404


def aim(case, good, data):
    """Drawn ids and names match nothing, so lay only some of what was drawn over a call that works."""

    def mix(base, drawn):
        names = data.draw(st.sets(st.sampled_from(sorted(drawn)), max_size=3)) if drawn else ()
        return base | {name: drawn[name] for name in sorted(names)}

    parts = {"query": mix(good.query, case.query), "body": case.body, "media_type": case.media_type}
    if isinstance(case.body, dict):
        parts["body"] = mix(good.body, case.body)
    return case.operation.Case(path_parameters=good.path, **parts)


def fuzz(api, name, mode):
    """Who sent each case, and the status that they got."""
    replies = []

    @seed(SEED)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], derandomize=False)
    @given(api.operations[name].as_strategy(generation_mode=mode), st.data())
    def send(case, data):
        aimed = aim(case, api.good_call(name), data)
        for who, sent in (("dean", case), ("dean", aimed), ("acct", aimed)):
            replies.append((who, api.send_case(sent, who).status_code))

    send()
    return replies


def test_o10_schemathesis_finds_no_reply_that_the_schema_does_not_state(api):
    statuses, succeeded = Counter(), {"dean": set(), "acct": set()}
    for name in api.operations:
        replies = [(who, api.send(name, who).status_code) for who in succeeded]
        for mode in GenerationMode:
            replies += fuzz(api, name, mode)
        for who, status in replies:
            statuses[status] += 1
            if status < 300:
                succeeded[who].add(name)
    print(f"{len(api.operations)} operations, {statuses.total()} cases: {sorted(statuses.items())}")
    print({who: len(names) for who, names in succeeded.items()}, set(api.operations) - succeeded["dean"])
    assert len(succeeded["dean"]) >= 0.95 * len(api.operations), set(api.operations) - succeeded["dean"]
    assert len(succeeded["acct"]) >= 0.4 * len(api.operations)
