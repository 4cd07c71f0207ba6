"""Follow rooms and sections from one state of a term to another by their ids, whatever they are called."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from msgspec import structs

from optimizer.schedule.timetable import Allocation, Enrolment, Placement, Relocation, Slot, Timetable
from optimizer.term._calendar import Arrangement
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.term.school import Block, Room, ScoreTable, Section, Travel

OneMeeting = TypeVar("OneMeeting", Arrangement, Relocation)


def match_names(old_ids: Mapping[str, int], new_ids: Mapping[str, int], others: Container[str] = ()) -> dict[str, str]:
    """The new name of each that still exists.

    One that was removed and added again under its old name is still the same one, unless that is among `others`.
    """
    by_id, known = {pk: name for name, pk in new_ids.items()}, set(old_ids.values())
    again = {name: name for name in old_ids if name in new_ids and new_ids[name] not in known and name not in others}
    return again | {name: by_id[pk] for name, pk in old_ids.items() if pk in by_id}


def find_namesakes(old: Problem, new: Problem) -> set[str]:
    """Section names that another department or course has now. A new section of such a name inherits nothing."""
    now = {section.name: section for section in new.every_section}
    pairs = ((was, now[was.name]) for was in old.every_section if was.name in now)
    return {was.name for was, s in pairs if was.department != s.department or are_other_courses(was.course, s.course)}


def are_other_courses(one: str, other: str) -> bool:
    """`BUAD 307` is `buad-307`, and a course that is not given may be any."""
    if one == other or not one or not other:
        return False
    return [*filter(str.isalnum, one.casefold())] != [*filter(str.isalnum, other.casefold())]


def find_renamed(
    old_ids: Mapping[str, int], new_ids: Mapping[str, int], last_names: Mapping[int, str], others: Container[str] = ()
) -> dict[str, str]:
    """The names that change. One that is gone keeps its last name, and is marked only if another has taken that."""
    if old_ids == new_ids:
        return {}
    names, taken = match_names(old_ids, new_ids, others), set(new_ids)
    for old in sorted(old_ids.keys() - names.keys(), key=old_ids.__getitem__):
        name = last_names.get(old_ids[old], old)
        while name in taken:
            name += " (removed)"
        names[old] = name
        taken.add(name)
    return {old: new for old, new in names.items() if old != new}


@dataclass(frozen=True)
class Renaming:
    """What is not listed keeps its name. Nothing is dropped."""

    rooms: Mapping[str, str]
    sections: Mapping[str, str] = field(default_factory=dict)
    people: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.rooms or self.sections or self.people)

    def room(self, name: str) -> str:
        return self.rooms.get(name, name)

    def section(self, name: str) -> str:
        return self.sections.get(name, name)

    def person(self, name: str) -> str:
        return self.people.get(name, name)

    def slot(self, slot: Slot) -> Slot:
        return Slot(self.room(slot.room), slot.time, slot.part)

    def timetable(self, timetable: Timetable) -> Timetable:
        return Timetable.of(
            (Allocation(held.department, self.slot(held.slot)) for held in timetable.allocations),
            (Placement(self.section(p.section), self.room(p.room), p.time, p.pinned) for p in timetable.placements),
            map(self._enrolment, timetable.enrolments),
            map(self._meeting, timetable.relocations),
        )

    def problem(self, problem: Problem) -> Problem:
        return structs.replace(
            problem,
            rooms=tuple(map(self._room, problem.rooms)),
            sections=tuple(map(self._section, problem.sections)),
            blocks=tuple(map(self._block, problem.blocks)),
            scores={department: self._scores(table) for department, table in problem.scores.items()},
            travel=tuple(Travel(self.room(t.origin), self.room(t.destination), t.minutes) for t in problem.travel),
            relations=tuple(map(self._relation, problem.relations)),
            untimed=tuple(map(self._section, problem.untimed)),
            closures=tuple(structs.replace(closure, room=self.room(closure.room)) for closure in problem.closures),
            arrangements=tuple(map(self._meeting, problem.arrangements)),
        )

    def _meeting(self, meeting: OneMeeting) -> OneMeeting:
        return structs.replace(meeting, section=self.section(meeting.section), room=self.room(meeting.room))

    def _room(self, room: Room) -> Room:
        return structs.replace(room, name=self.room(room.name), parts=tuple(map(self.room, room.parts)))

    def _relation(self, relation: Relation) -> Relation:
        sections = tuple(map(self.section, relation.sections))
        return structs.replace(relation, sections=sections, instructor=self.person(relation.instructor))

    def _enrolment(self, enrolment: Enrolment) -> Enrolment:
        return structs.replace(enrolment, sections=tuple(sorted(map(self.section, enrolment.sections))))

    def _section(self, section: Section) -> Section:
        return structs.replace(
            section,
            name=self.section(section.name),
            rooms=tuple(map(self.room, section.rooms)),
            meets_with=tuple(map(self.section, section.meets_with)),
            instructors=tuple(map(self.person, section.instructors)),
            of_record=tuple(map(self.person, section.of_record)),
            goes_with=self.section(section.goes_with),
            only_in=tuple(map(self.room, section.only_in)),
        )

    def _block(self, block: Block) -> Block:
        if block.kind == "instructor":
            return structs.replace(block, name=self.person(block.name))
        return structs.replace(block, name=self.room(block.name)) if block.kind == "room" else block

    def _scores(self, table: ScoreTable) -> ScoreTable:
        return structs.replace(table, by_room={self.room(name): row for name, row in table.by_room.items()})
