from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term.school import SizeClass
from surveys.reading.reader import read_workbook
from surveys.reading.term_details import TermDetails
from surveys.reading.values import to_text
from surveys.scoring import ScoreSettings
from surveys.writing.workbooks import write_template, write_workbook
from tests.reading.files import changed, rows_of, xlsx
from tests.tiny import random_terms

AWKWARD = ["=1+1", "@x", "R&D/Ops", "#N/A", "007", "1e3", "_x0041_", "'quoted", "<b>é</b>", "TRUE", "日本語 🙂"]
texts = st.sampled_from(AWKWARD) | st.text(max_size=12).map(to_text)


@settings(max_examples=60)
@given(random_terms(most_sections=5), texts, texts.filter(bool), st.none() | st.integers(0, 9))
def test_export_then_import_gives_the_same_term(problem, course, department, seed):
    renamed = {"A": "A", "B": f"B {department}"}
    bands = (SizeClass("Tiny", 15), SizeClass("Band 2", 30), SizeClass("Rest"))
    problem = structs.replace(
        problem,
        departments=tuple(sorted({"A", *(renamed[name] for name in problem.departments)})),
        sections=tuple(structs.replace(s, course=course, department=renamed[s.department]) for s in problem.sections),
        blocks=tuple(structs.replace(block, reason=course) for block in problem.blocks),
        size_classes=bands,
        scores={},
    )
    details = TermDetails(
        department, date(2027, 1, 11), None, date(2027, 4, 30), "Europe/Paris", bands, ScoreSettings(0.25, 2, 0, seed)
    )
    workbook = read_workbook(write_workbook(problem, details, {"A": course}))
    people = [structs.replace(s, instructors=tuple(n for n in s.instructors if n != "TBA")) for s in problem.sections]
    problem = structs.replace(problem, sections=tuple(people))
    assert (workbook.problem, workbook.details, workbook.department_names["A"]) == (problem, details, course)


def test_a_score_workbook_survives_export(data):
    problem = read_workbook((data / "report/toy.xlsx").read_bytes()).problem
    assert read_workbook(write_workbook(problem)).problem == problem


@pytest.mark.parametrize(
    ("kind", "sheet", "cells", "message"),
    [
        ("term", "Rooms", {"B3": "big"}, "Sheet Rooms, row 3, column Capacity: “big” is not a number"),
        ("term", "Times", {"C2": "07:00"}, "Sheet Times, row 2, column End: The end, 07:00, must come after"),
        ("term", "Sections", {"C3": "10001"}, "Sheet Sections, row 3, column Section: Section 10001 is also in row 2"),
        ("term", "Sections", {"D2": -4}, "Sheet Sections, row 2, column Seats: “-4” must be from 0"),
        ("term", "Sections", {"G2": "autumn"}, "row 2, column Part of term: “autumn” is not a part of term"),
        (
            "term",
            "Sections",
            {"I2": "Mon/Wed 09:31"},
            "row 2, column Time 1: “Mon/Wed 09:31” is not one of the term's meeting times",
        ),
        ("term", "Sections", {"L2": "Attic"}, "row 2, column Room 1: “Attic” is not one of the term's rooms"),
        ("term", "Sections", {"Q2": "999"}, "row 2, column Meets with: “999” is neither a section nor a label"),
        ("term", "Sections", {"D1": "Chairs"}, "Sheet Sections, row 1: No column was found for Seats"),
        ("term", "Blocked", {"B2": "ACCT"}, "Sheet Blocked, row 2, column Department: Name exactly one"),
        ("scores", "Classrooms", {"B2": "XL"}, "Sheet Classrooms, row 2, column Type: “XL” is not a room type"),
        (
            "scores",
            "Course_SizeCredit_Breakdown",
            {"B2": 9},
            "row 2, column ACCT: Total_Courses is 9, but the groups add up to 1",
        ),
        (
            "scores",
            "HistoricalPref_ACCT",
            {"C4": -1},
            "Sheet HistoricalPref_ACCT, row 4, column T: “-1” must be from 0",
        ),
        (
            "scores",
            "HistoricalPref_ACCT",
            {"C4": "=1+1"},
            "row 4, column T: .*formula .* not its result",
        ),
        (
            "scores",
            "HistoricalPref_ACCT",
            {"A2": "North 101-TS9"},
            "row 2, column M: “North 101-TS9” is not a room and a slot",
        ),
    ],
)
def test_a_bad_workbook_gets_sheet_row_and_cause(kind, sheet, cells, message):
    with pytest.raises(InvalidInputError, match=message):
        read_workbook(changed(write_template(kind), sheet, **cells))


def test_a_score_sheet_may_have_its_labels_last_and_a_column_of_remarks():
    plain = write_template("scores")
    moved = {f"C{row}": value for row, (value, _) in enumerate(rows_of(plain, "Course_SizeCredit_Breakdown"), 1)}
    moved |= {f"A{row}": "checked" if row > 1 else "Remarks" for row in range(1, 9)}
    assert read_workbook(changed(plain, "Course_SizeCredit_Breakdown", **moved)).problem == read_workbook(plain).problem


def test_a_missing_sheet_is_named():
    with pytest.raises(InvalidInputError, match="needs a sheet named Times"):
        read_workbook(
            xlsx(Rooms=[["Room", "Capacity"]], Sections=[["Department", "Section", "Seats", "Meetings", "Minutes"]])
        )


def test_sections_meet_together_by_a_shared_label():
    [bundle] = read_workbook(changed(write_template("term"), "Sections", Q2="XL-1", Q3="xl-1")).problem.bundles
    assert bundle.seats == 115
