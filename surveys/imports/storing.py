"""Merge rooms, sections and whole problems into a term, and keep count of what that changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from django.db.models import F
from msgspec import structs

from optimizer.term import school
from optimizer.term.problem import Problem, check_size
from optimizer.wording import name_key
from surveys.domain.blocks import store_block
from surveys.domain.facilities import fill_room, room_cells, store_times
from surveys.domain.log import describe_difference
from surveys.domain.people import enrol, find_departments
from surveys.domain.term_data import fill_section, to_block, to_room, to_section
from surveys.models import Room, Section, Term
from surveys.reading.records import section_cells
from surveys.reading.tables import Remark


@dataclass
class Outcome:
    """What an import does. Nothing that is missing from the file is ever removed."""

    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    unchanged: int = 0
    remarks: list[Remark] = field(default_factory=list)
    term: Term | None = None

    def compare(self, label: str, before: Mapping[str, object] | None, after: Mapping[str, object]) -> bool:
        """Count one item, and say whether it has to be saved."""
        if before is None:
            self.added.append(label)
        elif before != after:
            old, new = describe_difference(before, after)
            self.changed.append(f"{label}: {old} → {new}")
        else:
            self.unchanged += 1
        return before != after

    @property
    def skipped(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.level == "error"]

    @property
    def notes(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.level == "note"]

    @property
    def summary(self) -> str:
        skipped = len({(remark.sheet, remark.row) for remark in self.skipped})
        counts = {
            "added": len(self.added),
            "changed": len(self.changed),
            "unchanged": self.unchanged,
            "skipped": skipped,
        }
        return ", ".join(f"{count:,} {word}" for word, count in counts.items())


def merge_rooms(term: Term | None, rooms: Iterable[school.Room], outcome: Outcome, *, features: bool = True) -> None:
    """A room that exists keeps its spelling and, unless the file has `features`, those too."""
    known, new = {name_key(row.name): row for row in Room.objects.filter(term=term)}, []
    for room in rooms:
        row = known.get(name_key(room.name))
        old = to_room(row) if row else None
        merged = (
            structs.replace(room, name=old.name, features=room.features if features else old.features) if old else room
        )
        if outcome.compare(f"Room {merged.name}", room_cells(old) if old else None, room_cells(merged)):
            if row:
                fill_room(row, merged).save()
            else:
                new.append(fill_room(Room(term=term), merged))
    check_size("rooms", len(known) + len(new))
    Room.objects.bulk_create(new)


def merge_sections(term: Term, sections: list[school.Section], outcome: Outcome) -> None:
    departments = find_departments(dict.fromkeys(section.department for section in sections))
    enrol(term, departments.values())
    room_names = dict(term.rooms.values_list("pk", "name"))
    room_ids = {name: pk for pk, name in room_names.items()}
    rooms = {name_key(name): name for name in room_ids}
    known, new = {name_key(row.name): row for row in term.sections.select_related("department")}, []

    def spell(name: str) -> str:
        return known[name_key(name)].name if name_key(name) in known else name

    for read in sections:
        row, department = known.get(name_key(read.name)), departments[read.department]
        section = structs.replace(
            read,
            name=spell(read.name),
            department=department.code,
            rooms=tuple(rooms[name_key(name)] for name in read.rooms),
            meets_with=tuple(map(spell, read.meets_with)),
        )
        before = section_cells(to_section(vars(row), row.department.code, room_names)) if row else None
        if not outcome.compare(f"{department} section {section.label}", before, section_cells(section)):
            continue
        if row:
            row.department, row.version = department, F("version") + 1
            fill_section(row, section, room_ids).save()
        else:
            new.append(fill_section(Section(term=term, department=department), section, room_ids))
    check_size("sections", len(known) + len(new))
    Section.objects.bulk_create(new, batch_size=500)


def merge_problem(term: Term, problem: Problem, outcome: Outcome) -> None:
    departments = find_departments(problem.departments)
    enrol(term, departments.values())
    merge_rooms(term, problem.rooms, outcome)
    added = store_times(term, problem.times)
    outcome.added += [f"Meeting time {row}" for row in added]
    outcome.unchanged += len(problem.times) - len(added)
    merge_sections(term, list(problem.sections), outcome)
    spelling = {("room", name_key(room.name)): room.name for room in term.rooms.all()}
    spelling |= {("department", name_key(code)): department.code for code, department in departments.items()}
    blocked = set(map(to_block, term.blocks.select_related("room", "department")))
    for read in problem.blocks:
        block = structs.replace(read, name=spelling.get((read.kind, name_key(read.name)), read.name))
        if outcome.compare(f"Blocked time of {block.name}, {block.time}", {} if block in blocked else None, {}):
            store_block(term, block)
            blocked.add(block)
