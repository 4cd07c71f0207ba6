"""The best that a tiny term allows, found by trying everything."""

from collections import Counter
from itertools import combinations, combinations_with_replacement, product

from optimizer.schedule.rules import Board
from optimizer.schedule.timetable import Enrolment, Slot
from optimizer.term.school import NO_ROOM


def every_seating(problem):
    """Each that breaks no required rule."""
    slots = []
    for bundle in problem.bundles:
        rooms = [*problem.room_named, NO_ROOM]
        its = (Slot(room, time, bundle.part) for room in rooms for time in problem.times_of(bundle.format))
        slots.append([None, *(slot for slot in its if Board(problem).allows(bundle, slot))])
    for chosen in product(*slots):
        seating = {bundle: slot for bundle, slot in zip(problem.bundles, chosen, strict=True) if slot}
        if not Board(problem).check_together(seating):
            yield seating


def is_a_timetable(problem, group, names):
    """For one student: at most one section of each kind of their courses, and whatever each goes with."""
    sections = [problem.section_named[name] for name in names]
    return (
        all(section.course in group.courses for section in sections)
        and len({(section.course, section.kind) for section in sections}) == len(sections)
        and all(section.goes_with in ("", *names) for section in sections)
    )


def enrolments_are_sound(problem, placed, enrolments):
    groups = {group.name: group for group in problem.students}
    counted, seated = Counter(), Counter()
    for entry in enrolments:
        counted[entry.group] += entry.students
        seated.update(dict.fromkeys(entry.sections, entry.students))
    return (
        all(is_a_timetable(problem, groups[entry.group], entry.sections) for entry in enrolments)
        and counted == Counter({name: group.students for name, group in groups.items()})
        and all(name in placed and count <= problem.section_named[name].seats for name, count in seated.items())
    )


def fullest_enrolments(problem, placed):
    """Every way to seat as many as these sections can."""
    subsets = [names for size in range(len(placed) + 1) for names in combinations(placed, size)]
    of_groups = []
    for group in problem.students:
        singles = [Enrolment(group.name, 1, names) for names in subsets if is_a_timetable(problem, group, names)]
        of_groups.append(combinations_with_replacement(singles, group.students))
    every = (sum(chosen, ()) for chosen in product(*of_groups))
    by_seats = {}
    for enrolments in every:
        if enrolments_are_sound(problem, placed, enrolments):
            by_seats.setdefault(sum(len(entry.sections) for entry in enrolments), []).append(enrolments)
    return by_seats[max(by_seats)]


def best_value(aims, keeps=lambda seating: True):
    problem, by_size, known = aims.problem, {}, {}
    for seating in filter(keeps, every_seating(problem)):
        placed = tuple(section.name for bundle in seating for section in bundle.sections)
        by_size.setdefault(len(placed), []).append((placed, seating))
    values = []
    for placed, seating in by_size[max(by_size)]:
        if placed not in known:
            known[placed] = fullest_enrolments(problem, placed)
        values += (aims.value(seating, enrolments) for enrolments in known[placed])
    return max(values)
