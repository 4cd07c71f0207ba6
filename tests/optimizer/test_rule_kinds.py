"""Each kind of rule means what the documentation of the workbook says, in the check and in an edit."""

import random
from itertools import combinations, pairwise, permutations, product

import pytest

from optimizer.errors import InvalidInputError
from optimizer.schedule.edits import move_section
from optimizer.schedule.rules import find_broken_rules
from optimizer.schedule.timetable import Slot
from optimizer.term._rule_kinds import KINDS, as_meeting
from optimizer.term.clock import MeetingTime, Part
from optimizer.term.relations import Relation
from optimizer.term.school import Travel
from tests.optimizer.schedules import seated
from tests.rich import TUESDAY_NINE
from tests.tiny import ELEVEN, HALF_NINE, NINE, TEN, section, term

ROOMS = [("R1", 30), ("R2", 30), ("Far", 30)]
TRAVEL = (Travel("R1", "Far", 15),)
# With a in R1 at NINE: the amount, where b keeps the rule, where it breaks it, and the rule's words.
CASES = {
    "apart": (None, ("Far", TEN), ("R2", HALF_NINE), "not overlap"),
    "same people": (None, ("R2", TEN), ("Far", TEN), "not overlap, and leave time to travel between them"),
    "gap": (70, ("R2", ELEVEN), ("R2", TEN), "leave at least 70 minutes between them"),
    "day within": (110, ("R2", TEN), ("R2", ELEVEN), "fit within 110 minutes on any day that they share"),
    "same days": (None, ("R2", TEN), ("R2", TUESDAY_NINE), "meet on the same days"),
    "different days": (None, ("R2", TUESDAY_NINE), ("R2", TEN), "meet on different days"),
    "same hours": (None, ("R2", TUESDAY_NINE), ("R2", HALF_NINE), "meet at the same hours"),
    "same room": (None, ("R1", TEN), ("R2", TEN), "meet in the same room"),
    "in order": (None, ("R2", TUESDAY_NINE), ("R2", HALF_NINE), "meet in that order"),
    "back to back": (None, ("R2", TEN), ("R2", ELEVEN), "meet back to back, at most 20 minutes apart"),
    "most days": (3, ("R2", TEN), ("R2", TUESDAY_NINE), "meet on at most 3 of the week's days"),
    "most minutes a day": (99, ("R2", TUESDAY_NINE), ("R2", TEN), "meet for at most 99 minutes a day"),
}


def pair_under(kind, weight=None):
    relation = Relation(kind, ("a", "b"), amount=CASES[kind][0], weight=weight)
    times = [NINE, HALF_NINE, TEN, ELEVEN, TUESDAY_NINE]
    return term(section("a"), section("b"), rooms=ROOMS, times=times, travel=TRAVEL, relations=(relation,))


@pytest.mark.parametrize("kind", KINDS)
def test_a_required_rule_is_checked_and_an_edit_that_breaks_it_is_refused_in_its_words(kind):
    problem, (_, keeping, breaking, words) = pair_under(kind), CASES[kind]
    sound = seated(problem, a=("R1", NINE), b=keeping)
    assert find_broken_rules(problem, sound) == []
    [fault] = find_broken_rules(problem, seated(problem, a=("R1", NINE), b=breaking))
    assert set(fault.sections) == {"a", "b"}
    with pytest.raises(InvalidInputError, match=f"^a and b must {words}, and a meets"):
        move_section(problem, sound, "b", Slot(*breaking))


@pytest.mark.parametrize("kind", KINDS)
def test_a_wish_stops_no_edit(kind):
    problem, (_, keeping, breaking, _) = pair_under(kind, weight=2), CASES[kind]
    after = move_section(problem, seated(problem, a=("R1", NINE), b=keeping), "b", Slot(*breaking))
    assert find_broken_rules(problem, after) == []


def dates(slot):
    return set(product(slot.part.weeks, slot.time.days))


def minutes(slot):
    return set(range(slot.time.start, slot.time.end))


def between(a, b):
    return max(a.time.start, b.time.start) - min(a.time.end, b.time.end)


def pair_holds(kind, a, b, amount):
    days, other_days = set(a.time.days), set(b.time.days)
    if kind in ("apart", "same people", "gap", "day within") and not dates(a) & dates(b):
        return True
    return {
        "apart": not minutes(a) & minutes(b),
        "same people": between(a, b) >= (15 if {a.room, b.room} == {"R1", "Far"} else 0),
        "gap": between(a, b) >= amount,
        "day within": max(a.time.end, b.time.end) - min(a.time.start, b.time.start) <= amount,
        "same days": days <= other_days or other_days <= days,
        "different days": not days & other_days,
        "same hours": minutes(a) <= minutes(b) or minutes(b) <= minutes(a),
        "same room": a.room == b.room,
        "in order": (min(dates(a)), a.time.end) <= (min(dates(b)), b.time.start),
    }[kind]


def count_plainly(kind, slots, amount):
    def follows(a, b):
        return a.time.days == b.time.days and 0 <= b.time.start - a.time.end <= amount

    def load(date):
        return sum(len(minutes(slot)) for slot in slots if date[0] in slot.part.weeks and date[1] in slot.time.days)

    if kind == "back to back":
        return min(sum(not follows(*pair) for pair in pairwise(order)) for order in permutations(slots))
    if kind == "most days":
        return max(0, len({day for slot in slots for day in slot.time.days}) - amount)
    if kind == "most minutes a day":
        return len({day for week, day in product(range(1, 10), range(7)) if load((week, day)) > amount})
    return sum(not pair_holds(kind, a, b, amount) for a, b in combinations(slots, 2))


def draw_slot(draw):
    start = draw.randrange(540, 700, 10)
    time = MeetingTime(draw.choice([(0, 2), (0, 2), (0,), (1, 3), (2, 4)]), start, start + draw.choice([20, 50]))
    part = draw.choice([Part.FULL, Part.FULL, Part.FIRST, Part.SECOND, Part("odd weeks"), Part("weeks 2; 4")])
    return Slot(draw.choice(["R1", "Far", ""]), time, part)


@pytest.mark.parametrize("kind", KINDS)
def test_the_count_of_breaches_equals_a_plain_reading(kind):
    draw, counts = random.Random(kind), set()
    for _ in range(100):
        slots = [draw_slot(draw) for _ in range(draw.randint(2, 4))]
        amount = draw.randint(1, 4) if kind == "most days" else draw.randrange(0, 120, 10)
        sections = [section(f"s{n}") for n in range(len(slots))]
        relation = Relation(kind, tuple(s.name for s in sections), amount=amount if KINDS[kind].amounts else None)
        problem = term(*sections, rooms=ROOMS, travel=TRAVEL, relations=(relation,))
        met = [(b, as_meeting(at.time, at.part, at.room)) for b, at in zip(problem.bundles, slots, strict=True)]
        count = sum(tie.breaches(dict(draw.sample(met, len(met)))) for tie in problem.ties.stated)
        assert count == count_plainly(kind, slots, amount), slots
        counts.add(bool(count))
    assert counts == {False, True}
