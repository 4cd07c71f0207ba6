"""How two states of a term differ, in lines for people."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgspec import structs

from optimizer.schedule._strictest import partners_of
from optimizer.term.problem import Problem
from optimizer.term.school import Section
from optimizer.wording import counted
from surveys.domain.blocks import _describe_when
from surveys.domain.facilities import room_cells
from surveys.reading.columns import ROOMS, SECTIONS, Layout
from surveys.reading.records import section_cells
from surveys.reading.term_details import size_classes_label
from surveys.reading.values import join_list

LONGEST_VALUE = 120
MOST_PROGRAMMES_NAMED = 20


class Difference(NamedTuple):
    """`department` is set for a change to one of its sections."""

    text: str
    department: str = ""

    def __str__(self) -> str:
        return self.text


def list_differences(then: Problem, now: Problem) -> list[Difference]:
    parts = (_compare_rooms, _compare_set_up, _compare_dates, _compare_sections, _compare_rules, _compare_students)
    return [difference for compare in parts for difference in compare(then, now)]


def _compare_cells(old: Mapping[str, object], new: Mapping[str, object], layout: Layout) -> str:
    def spell(cells: Mapping[str, object], field: str) -> str:
        return textwrap.shorten(str(cells.get(field, "")), LONGEST_VALUE, placeholder=" …") or "none"

    changed = (field for field in {**new, **old} if old.get(field) != new.get(field))
    return "; ".join(f"{layout.label(field).lower()} {spell(old, field)} → {spell(new, field)}" for field in changed)


def _compare_rooms(then: Problem, now: Problem) -> Iterator[Difference]:
    for name in sorted(then.room_named.keys() | now.room_named.keys()):
        old, new = then.room_named.get(name), now.room_named.get(name)
        if old is None or new is None:
            yield Difference(f"Room {name} was {'added' if new else 'removed'}.")
        elif old != new:
            yield Difference(
                f"Room {name}: {_compare_cells(room_cells(old), room_cells(new), ROOMS) or 'another size'}."
            )


def _compare_set_up(then: Problem, now: Problem) -> Iterator[Difference]:
    def list_blocks(problem: Problem) -> set[tuple[str, str]]:
        remaining = (block for block in problem.blocks if block.kind != "room" or block.name in now.room_named)
        return {(block.name, _describe_when(block)) for block in remaining}

    were_blocked, are_blocked = list_blocks(then), list_blocks(now)
    for name, when in sorted(were_blocked ^ are_blocked):
        yield Difference(f"{name} is {'now' if (name, when) in are_blocked else 'no longer'} blocked: {when}.")
    for time in sorted(set(then.times) ^ set(now.times)):
        yield Difference(f"The meeting time {time} was {'added' if time in now.times else 'removed'}.")
    for code in sorted(set(then.departments) ^ set(now.departments)):
        yield Difference(f"The department {code} was {'added' if code in now.departments else 'removed'}.")
    if then.size_classes != now.size_classes:
        yield Difference(f"The size classes are now {size_classes_label(now.size_classes)}.")
    if now.stated_demand and (then.stated_demand, then.scores) != (now.stated_demand, now.scores):
        yield Difference("The demand or the scores were imported again.")


def _name(section: Section) -> str:
    return section.label if section.course else f"{section.department} section {section.name}"


def _compare_sections(then: Problem, now: Problem) -> Iterator[Difference]:
    def cells(problem: Problem, section: Section) -> dict[str, object]:
        """Without what only follows from a room, a time or a section that is gone, which has its own line."""
        rooms = tuple(room for room in section.rooms if room in now.room_named)
        times = tuple(choice for choice in section.times if now.times_for(choice, section.format))
        named = partners_of(problem, section.name) if section.has_set_time else set()
        partners = sorted(named & then.section_named.keys() & now.section_named.keys())
        return section_cells(structs.replace(section, rooms=rooms, times=times)) | {"meets_with": join_list(partners)}

    were, are = ({section.name: section for section in problem.every_section} for problem in (then, now))
    for old in were.values():
        new = are.get(old.name)
        if new is None:
            yield Difference(f"{_name(old)} was removed.", old.department)
        elif old != new and (changes := _compare_cells(cells(then, old), cells(now, new), SECTIONS)):
            yield Difference(f"{_name(new)}: {changes}.", new.department)
    for new in are.values():
        if new.name not in were:
            yield Difference(f"{_name(new)} was added.", new.department)


def _compare_dates(then: Problem, now: Problem) -> Iterator[Difference]:
    were, are = ({(c.room, c.when) for c in problem.closures if c.room in now.room_named} for problem in (then, now))
    for room, when in sorted(were ^ are):
        yield Difference(f"{room} is {'now' if (room, when) in are else 'no longer'} closed on {when}.")
    labels = {section.name: section.label for section in now.sections}
    chosen = [{(a.section, a.date): a.room or a.elsewhere for a in p.arrangements} for p in (then, now)]
    for name, day in sorted({*chosen[0], *chosen[1]}):
        if name in labels and chosen[0].get((name, day)) != chosen[1].get((name, day)):
            place = chosen[1].get((name, day), "wherever Fairslot finds a room")
            yield Difference(f"{labels[name]} on {day}: {place}.", now.section_named[name].department)
    if were & are and then.calendar != now.calendar:
        yield Difference("The term has new dates or holidays, which bear on the rooms that are closed.")
    if then._names_weeks and now._names_weeks and then.first_half_weeks != now.first_half_weeks:
        yield Difference(f"The first half now ends with week {now.first_half_weeks}.")


def _compare_rules(then: Problem, now: Problem) -> Iterator[Difference]:
    minutes = [{tuple(sorted((t.origin, t.destination))): t.minutes for t in p.travel} for p in (then, now)]
    for ends in sorted({*minutes[0], *minutes[1]}):
        if (old := minutes[0].get(ends, 0)) != (new := minutes[1].get(ends, 0)):
            yield Difference(f"Travel between {ends[0]} and {ends[1]}: {old} → {counted(new, 'minute')}.")
    for words, problem, other in (("A rule was removed", then, now), ("A rule was added", now, then)):
        labels = {section.name: section.label for section in problem.sections}
        for rule in Counter(problem.relations) - Counter(other.relations):
            departments = {problem.section_named[name].department for name in rule.sections}
            owner = departments.pop() if len(departments) == 1 else ""
            yield Difference(f"{words}: {rule.sentence(labels.__getitem__)}.", owner)


def _compare_students(then: Problem, now: Problem) -> Iterator[Difference]:
    were, are = ({group.name: group for group in problem.students} for problem in (then, now))
    changed = sorted(name for name in {*were, *are} if were.get(name) != are.get(name))
    if len(changed) > MOST_PROGRAMMES_NAMED:
        yield Difference(f"{len(changed):,} groups of students were added, changed or removed.")
        return
    for name in changed:
        yield Difference(
            f"The programme {name} was {'added' if name not in were else 'changed' if name in are else 'removed'}."
        )
