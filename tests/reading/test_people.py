"""Cells of instructors, read as people."""

import random

import pytest

from optimizer._people import is_nobody, person_key
from optimizer.errors import InvalidInputError
from surveys.reading._people import Named, read_people
from surveys.reading._people.lists import parse_people, write_people

ONE, TWO = "Instructor 001", "Instructor 002"
LONG = "Surname Other, Given Middle"


def names(*entries):
    entries = [(entry, "", "") if isinstance(entry, str) else (*entry, "")[:3] for entry in entries]
    people = read_people(entries)
    return [[person.name for person in people.of[entry]] for entry in entries]


@pytest.mark.parametrize("between", ["; ", "\n\n", "\r", "/", " | ", " & ", " and ", ", ", " (P), ", ", TBA, "])
def test_co_teachers_are_split(between):
    assert parse_people(f"{ONE}{between}{TWO}") == (ONE, TWO)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Van Der Surname, Given Middle", ["Van Der Surname, Given Middle"]),
        ("Surname, Given, Other, Middle", ["Surname, Given", "Other, Middle"]),
        ("Surname, Given, Jr.", ["Surname, Given, Jr."]),
        ("Given Surname, PhD", ["Given Surname"]),
        ("Dr. Given Surname* (TA)", ["Given Surname"]),
        ("01-Surname, Given", ["Surname, Given"]),
        ("Súrname B, Given A; given a surname b", ["Súrname B, Given A"]),
        ("Given Surname (Law)", ["Given Surname (Law)"]),
        ("Stafford; Staff, Given; Na", ["Stafford", "Staff, Given", "Na"]),
    ],
)
def test_a_cell_alone(cell, expected):
    assert list(parse_people(cell)) == expected


def test_placeholders_are_nobody():
    cells = "TBA|To Be Announced|to be arranged|The Staff|Staff, TBA|STAFF, STAFF|. Staff|Staff [Primary]|TBA 2|T.B.D."
    for cell in f"{cells}|Instructor TBA|Unassigned|N/A|N.N.|-|A definir|Por asignar".split("|"):
        assert is_nobody(cell), cell
        assert parse_people(cell) == (), cell


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (("Surname, Given (123456) [Primary, 100%]", "", ""), [Named("Surname, Given", "123456")]),
        (("Given Surname (abc1d)", "", ""), [Named("Given Surname", "abc1d")]),
        (("Given Surname <a@example.edu>", "", ""), [Named("Given Surname", "", "a@example.edu")]),
        ((f"{ONE}; Staff; {TWO}", "11; 0; 12", ""), [Named(ONE, "11"), Named(TWO, "12")]),
    ],
)
def test_ids_and_addresses_are_taken(entry, expected):
    assert list(read_people([entry]).of[entry]) == expected


def test_the_column_settles_a_comma():
    assert names(LONG, "Surname, Given")[0] == [LONG]
    assert names(LONG, "Given Surname")[0] == LONG.split(", ")
    assert names("First, Second", "Third, Fourth, Fifth")[0] == ["First", "Second"]
    assert "2 people" in read_people([(LONG, "", "")]).doubts[LONG, "", ""]
    assert parse_people(write_people([LONG])) == (LONG,)


def test_ids_join_spellings_and_part_namesakes():
    assert names(("G. Surname", "007"), ("Given Surname", "7")) == [["G. Surname"]] * 2
    assert names((ONE, "11"), (ONE, "12")) == [[f"{ONE} (#11)"], [f"{ONE} (#12)"]]
    assert parse_people(f"{ONE} (#11); {ONE} (#12)") == (f"{ONE} (#11)", f"{ONE} (#12)")
    assert names((ONE, "999999999"), (TWO, "999999999")) == [[ONE], [TWO]]
    assert names((ONE, "55"), (TWO, "55"), ("Instructor 003", "55")) == [[ONE], [TWO], ["Instructor 003"]]
    assert person_key("Súrname Jr., Given") == person_key("given surname, JR")


def test_whatever_is_read_reads_back_unchanged():
    words = ["Given", "Súrname", "Other", "Van", "A.", "B", "001", "Jr.", "PhD", "Dr.", "TBA", "Staff", "and", "(P)"]
    words += ["(123)", "(#4)", "(Law)", "<a@b.edu>", *",,,,;/&\n()*-"]
    chance = random.Random(14)
    for _ in range(3000):
        cell = "".join(word + chance.choice(["", " ", " ", " "]) for word in chance.choices(words, k=7))
        read = parse_people(cell)
        assert parse_people(write_people(read)) == read, cell


@pytest.mark.parametrize("unit", ["(", "a,", "a", "a@", "Dr. ", "a (P) ", "staff", "a.", "1", " 1%"])
def test_a_long_cell_is_read_or_refused(unit):
    parse_people((unit * 10_000)[:9_999] + "x")
    with pytest.raises(InvalidInputError, match="longer than"):
        parse_people(unit * 10_001)
