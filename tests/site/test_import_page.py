"""Guesses beside samples, doubts, summed-up notes, and choices that are remembered."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from scheduler.domain._uploads import findings, memory, steps
from scheduler.domain._uploads.digests import sum_up
from scheduler.models import RememberedMapping
from surveys.imports.storing import Outcome
from surveys.models import PastMeeting
from surveys.reading import reader
from surveys.reading.tables import Remark
from tests.site.test_imports import apply, import_file, preview

ODD = b"Term,Course,Section,Days,Time,Seats,Xa,Xb\nOld,A-1,1,TH,10:00-11:00,5,<b>north,seven\n"
TURNED = b"XB,xa,seats,time,days,section,course,term\neight,south,5,10:00-11:00,TH,2,A-2,Old\n"
NO_SEATS = b"Term,Course,Section,Days,Time,Room\nOld,A-1,1,MW,10:00-11:00,R1\n"
SECTIONS = b"Department,Section,Seats,Meetings,Minutes,Xa\nACCT,a7,5,2,50,words\n"


def first_page(client, content):
    return client.get(client.post("/import/", {"file": SimpleUploadedFile("a file", content)}).url)


def teach(dean):
    import_file(dean, ODD, map_room="$G", notation="letters")


@pytest.fixture
def doubting(monkeypatch):
    def read(*arguments, **options):
        reading = reader.read(*arguments, **options)
        reading.table.doubts = {"seats": "How many come?"}
        return reading

    for module in (memory, steps):
        monkeypatch.setattr(module, "read", read)
    monkeypatch.setattr("scheduler.api.survey.read", read)


def test_each_column_is_shown_with_samples_and_an_ignored_one_can_be_used(dean):
    page = first_page(dean, ODD + b"Old,A-1,2,TH,10:00-11:00,5,<b>north,\nOld,A-1,3,TH,10:00-11:00,5,," + b"x" * 99)
    ignored = {row.column.title: row.column.samples for row in page.context["form"].ignored}
    assert ignored == {"Xa": ["<b>north"], "Xb": ["seven", "x" * 31 + "…"]}
    assert "&lt;b&gt;north" in page.text
    assert "<b>north" not in page.text
    assert page.text.count("<option") < 400
    import_file(dean, ODD, use_G="room", other_column="$H", other_field="instructor", notation="letters")
    assert PastMeeting.objects.values_list("room", "instructor").get() == ("<b>north", "seven")


def test_a_column_that_may_name_students_has_no_samples(dean):
    page = first_page(dean, b"Room,Capacity,Student Number,\nR1,30,S-7001,Student (S-7001001)\n")
    assert "Student Number" in page.text
    assert "S-7001" not in page.text


def test_the_first_rows_line_up_with_their_headings():
    found = findings.examine(reader.read(b"Room,Capacity,Features\nR1,30,\nR2,40,piano\n"), reader.Choices())
    assert [dict(zip(found.headings, row, strict=True))["features"] for row in found.first_rows] == ["", "piano"]


def test_a_doubt_stops_the_import_until_it_is_settled_and_is_not_asked_again(dean, doubting):
    page = preview(dean, NO_SEATS)
    assert "How many come?" in page.text
    assert "Answer what is asked" in apply(dean, page, map_seats=page.context["form"].initial["map_seats"]).text
    assert not PastMeeting.objects.exists()
    assert apply(dean, page, map_seats="").status_code == 302
    assert not first_page(dean, NO_SEATS).context["form"].is_asking()


def test_the_api_reports_a_doubt_and_goes_on(dean, doubting):
    reply = dean.post("/api/v1/imports/", {"file": SimpleUploadedFile("f", NO_SEATS)}).json()
    assert [problem["message"] for problem in reply["problems"]].count("How many come?") == 1
    assert PastMeeting.objects.exists()


def test_thousands_of_notes_and_rows_make_a_few_lines():
    notes = [Remark(row, "Days", f"{row} has none.", level="note", topic="No set time") for row in range(2, 4002)]
    added = [f"Term {number % 2}: A-{number}" for number in range(20_000)]
    digest = sum_up(Outcome(added, remarks=[Remark(0, "", "Alone.", level="note"), *notes]))
    assert [(line.text, line.where) for line in digest.notes.lines] == [
        ("Alone.", ""),
        ("No set time", "4,000 rows: 2, 3, 4…"),
    ]
    assert [(line.text, line.count) for line in digest.added.lines] == [("Term 0", 10_000), ("Term 1", 10_000)]


def test_confirmed_choices_serve_the_same_headers_in_another_order_until_replaced(dean):
    teach(dean)
    page = first_page(dean, TURNED)
    assert "were remembered" in page.text
    assert apply(dean, page).status_code == 302
    meeting = PastMeeting.objects.get(section="2")
    assert (meeting.room, meeting.time.days) == ("south", (1, 3))

    page = first_page(dean, TURNED)
    guessed = dean.post(page.request["PATH_INFO"], page.context["form"].initial | {"guess": ""})
    assert "were remembered" not in guessed.text
    assert "room" not in guessed.context["found"].used
    import_file(dean, TURNED, map_room="$A")
    assert first_page(dean, ODD).context["found"].used["room"] == "$H"


def test_session_codes_that_were_only_guessed_are_guessed_afresh(dean):
    content = "Term,Course,Section,Seats,Days,Time,Session\nOld,A-1,{0},5,MW,10:00-11:00,{0}\n"
    import_file(dean, content.format(411).encode())
    import_file(dean, content.format(415).encode())
    import_file(dean, content.format(777).encode(), first_half="777; 888", second_half="")
    import_file(dean, content.format(888).encode())
    parts = PastMeeting.objects.order_by("section").values_list("part", flat=True)
    assert list(parts) == ["first half", "second half", "first half", "first half"]


def test_a_coordinators_choices_are_theirs_alone(dean, acct, client_of):
    import_file(acct, SECTIONS, map_title="$F")
    assert first_page(acct, SECTIONS).context["found"].used["title"] == "$F"
    for other in (dean, client_of("dso")):
        assert "title" not in first_page(other, SECTIONS).context["found"].used


@pytest.mark.parametrize(
    "stored",
    [
        "{",
        '{"kind": "gone", "columns": {}}',
        '{"kind": "timetable", "columns": {"room": ["gone", 0]}}',
        '{"kind": "rooms", "columns": {"gone": null, "room": ["xa", 0], "capacity": ["xb", 0]}}',
    ],
)
def test_choices_that_no_longer_apply_are_passed_over(dean, stored):
    teach(dean)
    RememberedMapping.objects.update(choices_json=stored)
    found = first_page(dean, TURNED).context["found"]
    assert (found.kind, found.remembered) == ("timetable", False)


def test_remembered_choices_never_keep_a_roster_as_a_timetable(dean):
    header, meeting = "ID,Course,Section,Days,Start,End\n", "ACCT-101,1,MW,9:00,9:50\n"
    import_file(dean, f"{header}1,{meeting}".encode(), name="Old")
    page = first_page(dean, f"{header}S-7001,{meeting}S-7002,{meeting}".encode())
    assert page.context["kind"] == "enrolments"


def test_the_api_uses_remembered_choices_only_when_asked(dean):
    def send(**fields):
        return dean.post("/api/v1/imports/", {"file": SimpleUploadedFile("f", TURNED), **fields})

    teach(dean)
    assert "TH" in send().json()["detail"]
    assert send(remembered=True).status_code == 200
    assert PastMeeting.objects.get(section="2").room == "south"


def test_a_correction_outlasts_an_added_column_which_is_guessed_as_usual(dean):
    teach(dean)
    wider = (
        b"Instructor,XB,xa,seats,time,days,section,course,term\nInstructor 017,eight,south,5,10:00-11:00,TH,2,A-2,Old"
    )
    found = first_page(dean, wider).context["found"]
    assert (found.remembered, found.used["room"], found.used["instructor"]) == (True, "$C", "$A")
    assert not first_page(dean, NO_SEATS).context["found"].remembered


def test_what_was_only_guessed_gives_way_to_a_better_column(dean):
    header, row = "Term,Course,Section,Seats,Days,Time,Xa", "Old,A-1,1,5,MW,10:00-11:00,north"
    import_file(dean, f"{header}\n{row}".encode(), map_room="$G")
    used = first_page(dean, f"{header},CRN\n{row},70001".encode()).context["found"].used
    assert (used["room"], used["section"]) == ("$G", "$H")


def test_the_nearest_confirmed_layout_counts_and_so_does_going_without_a_column(dean):
    header, row = "Term,Course,Section,Seats,Days,Time,Instructor,Xa", "Old,A-1,1,5,MW,10:00-11:00,Instructor 017,north"

    def file(*more):
        return "\n".join(",".join((line, *more)) for line in (header, row)).encode()

    import_file(dean, file(), map_room="$H", map_instructor="")
    assert {"room", "instructor"} & first_page(dean, file("Xb")).context["found"].used.keys() == {"room"}
    import_file(dean, file("Xb"), map_room="", map_instructor="$G")
    assert {"room", "instructor"} & first_page(dean, file("Xb", "Xc")).context["found"].used.keys() == {"instructor"}
