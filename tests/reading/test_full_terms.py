"""Weeks, places, travel, rules and students in a term workbook."""

from datetime import date, datetime

import pytest
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.clock import Format, Part, TimeChoice, TimeSet
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Travel
from surveys.reading._term_parts.weeks import parse_weeks, weeks_label
from surveys.reading.files import Sheet, read_sheets
from surveys.reading.reader import describe_rows, read, read_workbook
from surveys.reading.records import Catalogue
from surveys.reading.tables import BadWorkbookError
from surveys.reading.term_workbook import read_term_workbook
from surveys.scoring import with_scores
from surveys.writing.workbooks import write_template, write_workbook
from tests.reading.full_term import DETAILS, FULL_TERM
from tests.tiny import when

ROOMS = [{"Room": "Hall", "Building": "North"}, {"Room": 212, "Building": "JKP"}]
SECTIONS = [
    {"Section": 101.0, "Kind": "Lecture", "Instructor": "Instructor 017"},
    {"Section": "Lab 1", "Kind": "Lab"},
    {"Section": "X", "Course": 370},
]
USUAL = {
    "Rooms": {"Capacity": 40},
    "Sections": {"Department": "A", "Course": "ACCT 1", "Seats": 9, "Meetings per week": 2, "Minutes": 50},
    "Travel": {"From": "North", "To": "JKP", "Minutes": 5},
    "Rules": {"Rule": "apart", "Sections": "101; X"},
    "Students": {"Group": "G", "Students": 5, "Courses": "ACCT 1"},
    "Blocked": {"Room": "Hall"},
}
OF_A = {"Room": "", "Department": "A"}
DATES = [{"Setting": "First day", "Value": date(2027, 1, 13)}, {"Setting": "Last day", "Value": date(2027, 4, 30)}]


def workbook(**changes):
    """Each sheet is a list of rows, whose cells are laid over the usual ones."""
    given = {"Rooms": ROOMS, "Times": [{"Days": "Mon/Wed", "Start": "10:00", "End": "10:50"}], "Sections": SECTIONS}
    sheets = []
    for name in given | changes:
        base, changed = given.get(name, []), changes.get(name, [])
        count = max(len(base), len(changed))
        rows = [USUAL.get(name, {}) | a | b for a, b in zip(padded(base, count), padded(changed, count), strict=True)]
        header = list(dict.fromkeys(title for row in rows for title in row))
        sheets.append(Sheet(name, [header, *([row.get(title, "") for title in header] for row in rows)]))
    return read_term_workbook(sheets).check()


def padded(rows, count):
    return rows + [{}] * (count - len(rows))


@pytest.mark.parametrize(("details", "first_half"), [(DETAILS, 8), (DETAILS, 5), (None, 7), (None, 9)])
def test_a_term_with_everything_is_read_back_as_it_was_written(details, first_half):
    problem = structs.replace(FULL_TERM, first_half_weeks=first_half)
    again = read_workbook(write_workbook(problem, details))
    assert (again.problem, again.remarks) == (problem, [])


@pytest.mark.parametrize("name", ["pu-cs-fal07", "yach-fal17"])
def test_a_real_term_is_read_scored_and_written_back(data, name):
    problem = read_workbook((data / f"real/{name}.xlsx").read_bytes()).problem
    assert all([problem.travel, problem.relations, problem.students, with_scores(problem).scores])
    assert read_workbook(write_workbook(problem)).problem == problem


def test_a_plain_term_gets_no_more_sheets_columns_or_fields():
    plain = write_template("term")
    widths = {sheet.name: len(sheet.rows[0]) for sheet in read_sheets(plain)}
    assert widths == {"Rooms": 3, "Times": 3, "Sections": 18, "Blocked": 7, "Departments": 2, "Term": 2}
    usual = next(describe_rows(read(plain))).keys()
    rows = describe_rows(read(write_workbook(FULL_TERM)))
    assert [row.keys() - usual for row in rows][1:] == [
        {"kind", "goes_with", "weeks"},
        {"only_at", "only_in"},
        {"weeks"},
    ]


@pytest.mark.parametrize(
    ("cell", "label"),
    [
        *((text, "1-7; 9") for text in ("1-7; 9", "1–7, 9", "Weeks 1 - 7 and 9", "wk 1 to 7,9;", "9 1-4 3-7")),
        *((text, "") for text in (None, "All", "all weeks", "1-53")),
        *[(3.0, "3"), ("W3", "3"), ("ODD", "odd"), ("even weeks", "even")],
    ],
)
def test_weeks_as_people_write_them(cell, label):
    assert weeks_label(parse_weeks(cell)) == label


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "is a date") for cell in (datetime(2027, 1, 7), "7-Jan", "1/7/2027", 46029.0)),
        *((cell, "not a list of weeks") for cell in (1.3, "weeks", ";", "first half", "1-", "-3")),
        *[("7-1", "backwards"), ("0-4", "outside"), (54, "outside")],
    ],
)
def test_weeks_that_make_no_sense(cell, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse_weeks(cell)


@pytest.mark.parametrize(
    ("cell", "choice"),
    [
        *((f"Mon/Wed 10:00{end}", TimeChoice((0, 2), 600)) for end in ("", ";", "-10:50", "-10:20", "-09:00")),
        ("10:00-10:50", TimeChoice((), 600)),
        ("MW 10:00; mon/wed 10am", TimeChoice((0, 2), 600)),
        ("Mon/Wed 10:00; 11:00", TimeSet((TimeChoice((0, 2), 600), TimeChoice((), 660)))),
        ("Mon/Wed 9:00-12:00", TimeSet(windows=(when("Mon/Wed 09:00-12:00"),))),
        ("MWF 10:00-10:50", TimeSet(windows=(when("Mon/Wed/Fri 10:00-10:50"),))),
    ],
)
def test_a_range_is_a_window_only_if_it_is_more_than_one_meeting_time(cell, choice):
    catalogue = Catalogue([], [when("Mon/Wed 10:00-10:50"), when("Mon/Wed 11:00-11:50")])
    assert catalogue.find_choice(cell, Format(2, 50)) == choice


def test_untidy_names_get_the_spelling_of_their_own_rows():
    problem = workbook(
        Rooms=[{"Parts": "212", "Owner": "a; Estates"}, {}, {"Room": "Annex", "Building": "NORTH"}],
        Sections=[
            {"Only in": "north, jkp212", "Only at": "Mon/Wed"},
            {"Goes with": 101, "Only in": "No Room"},
            {"Only in": "ONLINE; 212", "Only at": "MW 10:00-10:20"},
        ],
        Travel=[{"From": 212, "To": "hall", "Minutes": "5"}],
        Rules=[
            {"Rule": "Same-Room", "Sections": "lab1, 101.0", "Weight": "1,5"},
            {"Rule": "back-to-back", "Sections": "", "Instructor": "ALL", "Amount": "30 min"},
            {"Rule": "Most days", "Sections": "", "Instructor": "instructor017", "Amount": 2.0, "Weight": "required"},
        ],
        Students=[{"Group": 1.0, "Courses": "acct1; ACCT 1"}, {"Courses": 370.0}],
    ).problem
    hall, _, annex = problem.rooms
    assert (hall.parts, hall.owners, annex.building) == (("JKP 212",), ("A", "Estates"), "North")
    assert problem.departments == ("A", "Estates")
    assert [s.only_in for s in problem.sections] == [("North", "JKP 212"), (NO_ROOM,), (NO_ROOM, "JKP 212")]
    assert [str(s.only_at) for s in problem.sections] == ["Mon/Wed 00:00-24:00", "None", "Mon/Wed 10:00"]
    assert problem.sections[1].goes_with == "101"
    assert problem.travel == (Travel("JKP 212", "Hall", 5),)
    assert problem.relations == (
        Relation("same room", ("Lab 1", "101"), weight=1.5),
        Relation("back to back", instructor="all", amount=30),
        Relation("most days", instructor="Instructor 017", amount=2),
    )
    assert [(group.name, group.courses) for group in problem.students] == [("1", ("ACCT 1",)), ("G", ("370",))]


def test_a_room_may_be_named_online():
    assert workbook(Rooms=[{"Room": "Online"}], Sections=[{"Only in": "online"}]).problem.only_in["101"] == {"Online"}


@pytest.mark.parametrize(("asked", "name"), [("", "JKP R1"), ("jkp r1", "JKP R1"), ("r1", "R1")])
def test_a_short_name_follows_its_building_unless_the_workbook_uses_it_alone(asked, name):
    assert workbook(Rooms=[{}, {"Room": "R1"}], Sections=[{"Room 1": asked}]).problem.rooms[1].name == name


def test_an_owner_is_still_the_department_of_an_allocation():
    assert read(b"Owner,Room,Capacity,Days,Start,End\nA,R1,30,MW,9:00,9:50\n").holdings[0].department == "A"


def test_what_changes_nothing_gets_a_note():
    sheets = read_sheets(write_template("term"))
    [note] = read_term_workbook([*sheets, Sheet("Rules", [["Ask the dean first"]])]).check().remarks
    assert "was not read" in note.message
    [note] = workbook(Sections=[{"Only at": "Mon/Wed 10:00; Fri"}]).remarks
    assert (note.row, note.column, note.message[-9:]) == (2, "Only at", "at “Fri”.")
    [note] = workbook(Rules=[{"Importance": 3}]).remarks
    assert "every rule is required" in note.message


@pytest.mark.parametrize(
    ("cells", "blocked"),
    [
        ({"Dates": datetime(2027, 1, 18)}, ["Mon (week 2)"]),
        ({"Dates": "2027-01-01 to 2027-01-14"}, ["Wed/Thu (week 1)"]),
        ({"Dates": "2027-01-17-2027-01-18, 2027-02-01"}, ["Mon (weeks 2; 4)", "Sun (week 1)"]),
        ({"Dates": "Jan 18, 2027 – Jan 31, 2027", "Days": "Fri"}, ["Fri (weeks 2-3)"]),
    ],
)
def test_the_blocked_dates_of_people_become_weeks_and_days(cells, blocked):
    problem = workbook(Blocked=[cells | OF_A], Term=DATES).problem
    assert ([block.when for block in problem.blocks], problem.first_half_weeks) == (blocked, 8)


def test_the_blocked_dates_of_a_room_close_it_on_just_those():
    read = workbook(Blocked=[{"Dates": "2027-01-01 to 2027-01-14; 2027-02-01", "Reason": "Paint"}], Term=DATES)
    (closure,) = read.problem.closures
    assert (closure.when, read.problem.blocks, read.remarks) == ("2027-01-13 to 2027-01-14; 2027-02-01", (), [])


def test_the_halves_follow_the_dates_only_where_weeks_are_named():
    dates = [*DATES, {"Setting": "First day of the second half", "Value": "2027-02-21"}]
    assert workbook(Term=dates).problem.first_half_weeks == 7
    problem = workbook(Term=dates, Sections=[{"Weeks": "1-8", "Part of term": "second half"}]).problem
    assert problem.bundle_of["101"].part == Part.in_weeks([6, 7, 8])


EVERYTHING = {"Rules": [{}, {"Sections": "", "Instructor": "Instructor 017"}], "Students": [{"Courses": "370"}]}
TANGLE = [
    {"Section": f"{kind}-{n}", "Kind": kind, "Goes with": "101" if n == 0 else "", "Course": "ACCT 1"}
    for kind in "abc"
    for n in range(40)
]


@pytest.mark.parametrize(
    ("sheets", "fault"),
    [
        ({"Rooms": [{"Parts": "Nook"}]}, "Rooms, row 2, column Parts: “Nook” is not"),
        ({"Rooms": [{"Parts": "hall"}]}, "Rooms, row 2, column Parts: Hall would be a part of itself"),
        ({"Rooms": [{"Parts": "212"}, {"Capacity": "x"}]}, "Rooms, row 3, column Capacity"),
        ({"Sections": [{"Only in": "West"}]}, "Sections, row 2, column Only in: “West” is not"),
        ({"Sections": [{"Room 1": "no room"}]}, "row 2, column Room 1: .* under “Only in”"),
        ({"Sections": [{"Only at": "Fri"}]}, "row 2, column Only at: “Fri” has none of the term's meeting times"),
        ({"Sections": [{"Only at": "Mon/Wed 10:00;" * 800}]}, "column Only at: .* longer than 10000"),
        ({"Sections": [{"Time 1": "Mon/Wed 10:00; Fri"}]}, "row 2, column Time 1: “Fri” has no start"),
        ({"Sections": [{"Time 1": "Mon/Wed 13:00-17:00"}]}, "row 2, column Time 1: .* has none"),
        ({"Sections": [{"Weeks": "9-12", "Part of term": "first half"}], **EVERYTHING}, "column Weeks: .* never meets"),
        ({"Sections": [{"Goes with": "Y"}]}, "row 2, column Goes with: “Y” is not"),
        ({"Sections": [{"Goes with": "101"}]}, "row 2, column Goes with: .* itself"),
        ({"Sections": [{"Goes with": "X"}]}, "row 2, column Goes with: .* another course"),
        ({"Sections": [{}, {"Goes with": "101", "Kind": "LECTURE"}]}, "row 3, column Goes with: .* of one kind"),
        ({"Sections": [{"Goes with": "Lab 1"}, {"Goes with": "101"}]}, "row 3, column Goes with: .* circle"),
        ({"Sections": [{}, {}, {}, *TANGLE], "Students": [{}]}, r"row \d+, column Goes with: .* combine in more"),
        ({"Sections": [{"Seats": "x"}, {"Goes with": "101"}], **EVERYTHING}, "Sections, row 2, column Seats"),
        ({"Sections": [{}, {}, {"Seats": "x", "Department": "B"}], **EVERYTHING}, "Sections, row 4, column Seats"),
        ({"Blocked": [{"Dates": "2027-01-18"}]}, "Blocked, row 2, column Dates: Dates need the term's first day"),
        ({"Blocked": [{"Dates": "2026-01-18"}], "Term": DATES}, "column Dates: .* outside the term"),
        ({"Blocked": [{"Dates": "2/3/2027 - 2/4/2027"}], "Term": DATES}, "column Dates: .* day first or month first"),
        ({"Blocked": [{"Dates": "2027-01-18", "Days": "Fri"}], "Term": DATES}, "column Dates: None of these"),
        ({"Blocked": [{"Dates": "2027-01-18", "Weeks": 2}], "Term": DATES}, "column Dates: Give either"),
        ({"Blocked": [{"Dates": "2027-01-18"}], "Term": [DATES[0] | {"Value": "soon"}]}, "Term, row 2, column Value"),
        ({"Travel": [{"To": "West"}]}, "Travel, row 2, column To: “West” is not"),
        ({"Travel": [{"Minutes": -1}]}, "Travel, row 2, column Minutes"),
        ({"Travel": [{}, {"From": "jkp", "To": "north", "Minutes": 9}]}, "row 3, column Minutes: Row 2 has 5 minutes"),
        ({"Rules": [{"Rule": "near"}]}, "Rules, row 2, column Rule: “near” is not a rule. The rules are apart"),
        ({"Rules": [{"Sections": "101; Y"}]}, "column Sections: “Y” is not"),
        ({"Rules": [{"Sections": "X; 101; x"}]}, "column Sections: This names X more than once"),
        ({"Rules": [{"Sections": "X"}]}, "column Sections: .* at least two"),
        ({"Rules": [{"Sections": ""}]}, "column Sections: Name the sections"),
        ({"Rules": [{"Instructor": "all"}]}, "column Instructor: .* either"),
        ({"Rules": [{"Sections": "", "Instructor": "Instructor 018"}]}, "column Instructor: .* of any section"),
        ({"Rules": [{"Rule": "in order", "Sections": "", "Instructor": "all"}]}, "column Instructor: .* their order"),
        ({"Rules": [{"Rule": "gap"}]}, "column Amount: .* needs an amount, in minutes"),
        ({"Rules": [{"Amount": 5}]}, "column Amount: .* takes no amount"),
        ({"Rules": [{"Rule": "most days", "Amount": 8}]}, "column Amount: .* from 1 to 7"),
        ({"Rules": [{"Weight": 0}]}, "column Weight: .* Leave the weight empty"),
        ({"Students": [{"Courses": "ACCT 2"}]}, "Students, row 2, column Courses: “ACCT 2” is not"),
        ({"Students": [{"Courses": ""}]}, "column Courses: Name at least one"),
        ({"Students": [{"Students": 1.5}]}, "column Students: .* whole number"),
        ({"Students": [{}, {"Group": "g"}]}, "row 3, column Group: .* also in row 2"),
        ({"Students": [{"Group": n, "Students": 99_000} for n in "abc"]}, "Sheet Students: The limit is"),
    ],
)
def test_a_fault_is_reported_once_with_its_sheet_row_column_and_cause(sheets, fault):
    with pytest.raises(BadWorkbookError, match=fault) as refusal:
        workbook(**sheets)
    assert len(refusal.value.remarks) == 1


def notes(**changes):
    return " ".join(map(str, workbook(**changes).remarks))


def test_nothing_that_a_workbook_holds_is_dropped_without_a_word():
    assert "Not read: “Labs only”" in notes(Sections=[{"Labs only": "yes", "Empty": ""}])
    assert "Empty" not in notes(Sections=[{"Labs only": "yes", "Empty": ""}])
    assert "Sheet Constraints: This sheet was not read" in notes(Constraints=[{"Rule": "apart"}])
    assert workbook(Rule=[USUAL["Rules"]]).problem.relations == (Relation("apart", ("101", "X")),)
    assert workbook(Rooms=[{"Made of": "JKP 212"}]).problem.rooms[0].parts == ("JKP 212",)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"Term": DATES, "Blocked": [{"Dates": "2027-01-18", **OF_A}]}, "Holidays go on the Term sheet"),
        ({"Term": DATES, "Sections": [{"Weeks": "10-20"}]}, "The term ends in week 16"),
        ({"Rooms": [{"Owner": "Estate"}]}, "“Estate” owns Hall, but has no sections"),
        ({"Rules": [{"Rule": "day within", "Amount": 6}]}, "The amount is in minutes"),
        ({"Students": [{}], "Sections": [{}, {"Kind": "Lec"}]}, "one section of each of these: “Lecture” and “Lec”"),
        ({"Students": [{}], "Sections": [{}, {"Kind": ""}]}, "“Lecture” and no kind"),
    ],
)
def test_a_likely_slip_gets_a_note(changes, said):
    assert said in notes(**changes)


@pytest.mark.parametrize("sheet", ["Sections", "Blocked"])
def test_weeks_after_the_term_are_refused(sheet):
    assert notes(Term=DATES, **{sheet: [{"Weeks": "odd"}]}) == ""
    with pytest.raises(BadWorkbookError, match="ends in week 16"):
        workbook(Term=DATES, **{sheet: [{"Weeks": "20-25"}]})


def test_owners_go_by_code_or_name_and_a_building_can_be_blocked():
    departments = [{"Department": "A", "Name": "Arts, old and new"}, {"Department": "B", "Name": "Biology"}]
    rooms = [{"Owner": "a, biology"}, {"Owner": "Arts, old and new", "Building": "North"}]
    problem = workbook(Rooms=rooms, Departments=departments, Blocked=[{"Room": "north"}]).problem
    assert [room.owners for room in problem.rooms] == [("A", "B"), ("A",)]
    assert [block.name for block in problem.blocks] == ["Hall", "North 212"]
