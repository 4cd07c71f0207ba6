"""After any changes in any order, the term loads, its workbook reads back, and no room is booked twice on a date."""

import random
from contextlib import suppress
from datetime import date
from itertools import combinations

import pytest

from optimizer.errors import InvalidInputError
from scheduler.domain._published import show_schedule
from scheduler.domain.versions import require_published
from surveys.domain import _buildings, _programmes, blocks, facilities, sections, terms
from surveys.domain._ties.rules import add_rules
from surveys.reading.reader import read_workbook
from surveys.writing.workbooks import write_workbook
from tests.site.full_school import add, change, in_any_order, problem_of
from tests.tiny import ELEVEN, NINE, TEN

CLOSED_ON = date(2027, 2, 1)
PLACES = ("R1", "R2", "R3", "R4", "North", "South")
SECTION_VALUES = {
    "section": ("a1", "a2", "a3", "d1"),
    "course": ("ACCT-101", "DSO-101", ""),
    "kind": ("lab", "lecture", ""),
    "goes_with": ("a1", "a2", ""),
    "meets_with": ("a1", "d1", ""),
    "elsewhere": ("Online", ""),
    "meetings": (0, 2),
    "part": ("first half", "second half", "full"),
    "weeks": ("1-4", "odd", "15-16", ""),
    "only_in": (*PLACES, "R1; no room", ""),
}
ROOM_VALUES = {"room": PLACES, "building": (*PLACES, ""), "parts": ("R1", "R2; R3", ""), "owners": ("ACCT", "")}
TERM_VALUES = {
    "ends_on": ("2027-03-09", "2027-04-30"),
    "second_half_on": ("2027-01-25", "2027-03-10", ""),
    "holidays": ("2027-02-01", ""),
}


def change_something(school, draft, draw):
    def cells(values):
        return {field: draw.choice(values[field]) for field in draw.sample(list(values), draw.randint(1, 2))}

    dean, term = school.dean, school.term
    room, place = draw.choice(term.rooms.all()), draw.choice(PLACES)
    one, other = draw.sample(list(term.sections.all()), 2)
    rule = {"rule": draw.choice(["same room", "in order", "apart"]), "sections": f"{one.name}; {other.name}"}
    to = {"to_room": draw.choice([room.name, ""]), "to_time": draw.choice([NINE, TEN, ELEVEN]).label}
    survey, can_spare_one = school.survey(one.department.code), min(term.sections.count(), term.rooms.count()) > 2
    draw.choice(
        [
            *[lambda: change(school, one.name, minutes=50, **cells(SECTION_VALUES))] * 4,
            *[lambda: facilities.save_room(dean, term, cells(ROOM_VALUES), room)] * 2,
            lambda: add(school, "new", **cells(SECTION_VALUES)),
            lambda: facilities.save_room(dean, term, {"room": place, "capacity": 40}),
            lambda: can_spare_one and sections.delete_section(dean, survey, one),
            lambda: can_spare_one and facilities.delete_room(dean, room),
            lambda: _buildings.set_travel(dean, term, {"origin": room.name, "destination": place, "minutes": 20}),
            lambda: _programmes.save_programme(dean, term, {"group": place, "students": 9, "courses": one.course}),
            lambda: blocks.add_block(dean, term, {"room": room.name, "dates": str(CLOSED_ON)}),
            lambda: terms.update_term(dean, term, cells(TERM_VALUES)),
            lambda: add_rules(dean, term, [rule]),
            lambda: school.edit(draft, action="move", section=one.name, together="1", **to),
            lambda: school.publish(draft, despite_broken_rules=True),
        ]
    )()


def find_double_bookings(review):
    problem = review.problem
    moved = {problem.bundle_of[entry.section]: entry.room for entry in review.relocations}
    meeting = [
        (bundle, slot)
        for bundle, slot in review.seating.items()
        if moved and problem.calendar.meets(bundle.sections[0], slot.time, CLOSED_ON)
    ]
    return [
        (one.name, other.name)
        for (one, here), (other, there) in combinations(meeting, 2)
        if (one in moved or other in moved) and here.time.overlaps(there.time)
        if problem.campus.share_space(moved.get(one, here.room), moved.get(other, there.room))
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_term_stays_whole(school, dean, seed):
    draw, draft, made = random.Random(seed), school.draft(), 0
    blocks.add_block(school.dean, school.term, {"room": "R1", "dates": str(CLOSED_ON)})
    school.publish(draft)
    for _ in range(50):
        with suppress(InvalidInputError):
            change_something(school, draft, draw)
            made += 1
        assert [dean.get(f"/terms/{school.term_id}/{page}").status_code for page in ("", "switches/")] == [200, 200]
        assert find_double_bookings(school.review(draft)) == []
        assert find_double_bookings(show_schedule(require_published(school.term))) == []
    assert made > 20
    problem = problem_of(school)
    read_back = read_workbook(write_workbook(problem, school.term.details)).problem
    assert in_any_order(read_back) == in_any_order(problem)
