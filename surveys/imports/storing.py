"""Merge rooms, sections and whole problems into a term, and keep count of what that changes."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from django.db.models import F
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term._campus import Campus
from optimizer.term.problem import Problem, check_size
from optimizer.wording import listed, name_key
from surveys._identities import note_additions
from surveys.domain._buildings import follow_places, read_rooms
from surveys.domain._instructors.directory import Directory
from surveys.domain._instructors.sharing import announce_borrowing, find_employers
from surveys.domain._instructors.spelling import find_teaching, spell_demands, spell_section
from surveys.domain._restrictions.marks import mark_changes
from surveys.domain._ties.cross_listing import find_partners, store_group
from surveys.domain._ties.renamed_courses import follow_courses
from surveys.domain._ties.rules import hand_to_deans
from surveys.domain._ties.shared_groups import announce_sharing, find_usage
from surveys.domain.facilities import fill_room, room_cells, store_times
from surveys.domain.log import describe_difference
from surveys.domain.people import enrol, find_departments
from surveys.domain.term_data import _count_first_half, _require_sound, fill_section, to_room, to_section
from surveys.imports._demands import merge_blocks, merge_programmes, merge_rules, merge_travel
from surveys.models import Room, Section, Term
from surveys.reading._section_fields import SECTION_FIELDS
from surveys.reading._term_parts.places import name_places
from surveys.reading.records import ROOM_FIELDS, TIME_FIELDS, _return_to_rooms, section_cells
from surveys.reading.tables import Remark
from surveys.writing._digests import digest

_ROOM_COLUMNS = {"building": ("building", "in_building"), "parts": ("parts",), "owners": ("owners",)}


@dataclass
class Outcome:
    """What an import does. Nothing that is missing from the file is removed unasked.

    `differences` has each changed item with its old and its new values, for the log.
    `missing` says, for each past term, which of its sections a timetable lacks.
    """

    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    unchanged: int = 0
    remarks: list[Remark] = field(default_factory=list)
    term: Term | None = None
    differences: list[tuple[str, str, str]] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    def compare(self, label: str, before: Mapping[str, object] | None, after: Mapping[str, object]) -> bool:
        """Count one item, and say whether it has to be saved."""
        if before is None:
            self.added.append(label)
        elif before != after:
            old, new = describe_difference(before, after)
            self.changed.append(f"{label}: {old} → {new}")
            self.differences.append((label, old, new))
        else:
            self.unchanged += 1
        return before != after

    @property
    def stamp(self) -> str:
        """Changes whenever the import would do something else."""
        return digest((self.added, self.changed))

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


def merge_rooms(
    term: Term | None,
    rooms: Iterable[school.Room],
    outcome: Outcome,
    *,
    features: bool = True,
    given: Container[str] | None = None,
) -> None:
    """A room that exists keeps its spelling, and whatever is not among the columns `given`, or is not `features`."""
    rooms, before = list(rooms), read_rooms(term)
    known, new = {name_key(row.name): row for row in Room.objects.filter(term=term)}, []
    spelling = {name_key(room.name): room.name for room in (*rooms, *before.values())}
    buildings = {name_key(room.building): room.building for room in before.values()}
    owners = find_departments(dict.fromkeys(owner for room in rooms for owner in room.owners))
    kept = [
        field for field, titles in _ROOM_COLUMNS.items() if given is not None and not any(t in given for t in titles)
    ]
    for read in rooms:
        row = known.get(name_key(read.name))
        old = to_room(row) if row else None
        room = structs.replace(
            read,
            name=spelling[name_key(read.name)],
            building=buildings.setdefault(name_key(read.building), read.building),
            parts=tuple(spelling[name_key(part)] for part in read.parts),
            owners=tuple(dict.fromkeys(owners[owner].code for owner in read.owners)),
        )
        if old:
            room = structs.replace(
                room, **{field: getattr(old, field) for field in kept + ["features"] * (not features)}
            )
        if outcome.compare(f"Room {room.name}", room_cells(old) if old else None, room_cells(room)):
            if row:
                fill_room(row, room).save()
            else:
                new.append(fill_room(Room(term=term), room))
    check_size("rooms", len(known) + len(new))
    Room.objects.bulk_create(new)
    Campus(list(read_rooms(term).values()), ())
    follow_places(None, term, before)
    if term:
        enrol(term, owners.values())
        note_additions(term, new)


def merge_sections(
    term: Term,
    sections: list[school.Section],
    outcome: Outcome,
    given: Container[str] | None = None,
    *,
    by_dean: bool = True,
) -> None:
    """A section that exists keeps its spelling, and the fields that are not among those `given`."""
    departments = find_departments(dict.fromkeys(section.department for section in sections))
    enrol(term, departments.values())
    room_names = dict(term.rooms.values_list("pk", "name"))
    room_ids = {name: pk for pk, name in room_names.items()}
    places = name_places(list(read_rooms(term).values()))
    known, new = {name_key(row.name): row for row in term.sections.select_related("department")}, []
    partners, usage, dropped = find_partners(term.pk), find_usage(term), {}
    employers = {} if by_dean else find_employers(term)
    directory, teaching = Directory(), find_teaching(term.pk, sections)
    moved: dict[int, str] = {}
    transferred: dict[int, int] = {}
    in_rules = {pk for ids in term.rules.values_list("sections", flat=True) for pk in ids}

    def spell(name: str) -> str:
        return known[name_key(name)].name if name_key(name) in known else name

    for read in sections:
        row, department = known.get(name_key(read.name)), departments[read.department]
        section = structs.replace(
            read,
            name=spell(read.name),
            department=department.code,
            rooms=tuple(map(places.find, read.rooms)),
            meets_with=tuple(map(spell, read.meets_with)),
            goes_with=spell(read.goes_with),
            only_in=tuple(place and places.find(place) for place in read.only_in),
        )
        old = to_section(vars(row), row.department.code, room_names) if row else None
        if old and given is not None:
            section = _keep_what_is_missing(old, section, given)
        section = spell_section(directory, _return_to_rooms(old, section), old, teaching)
        label = f"{department} section {section.label}"
        if row and not section.has_set_time and (row.pk in in_rules or row.name in partners):
            raise InvalidInputError(f"{label} needs a set time while it is in a rule or a cross-listing.")
        if not outcome.compare(label, section_cells(old) if old else None, section_cells(section)):
            continue
        saved = row or Section(term=term, department=department)
        mark_changes(saved, old, section, by_dean=by_dean)
        if row and old:
            row.department, row.version = department, F("version") + 1
            fill_section(row, section, room_ids).save()
            if old.course != section.course:
                moved[row.pk] = old.course
            if old.department != section.department:
                transferred[row.pk] = department.pk
            dropped[section] = set(old.meets_with) - set(section.meets_with)
        else:
            new.append(fill_section(saved, section, room_ids))
    check_size("sections", len(known) + len(new))
    Section.objects.bulk_create(new, batch_size=500)
    note_additions(term, new)
    follow_courses(None, term, moved, {row.pk for row in new})
    hand_to_deans(term, transferred)
    notes = _leave_groups(term, dropped, partners, {spell(section.name) for section in sections})
    notes += announce_sharing(term, usage)
    if employers:
        announce_borrowing(term, employers)
    outcome.remarks += [Remark(0, "", note, level="note") for note in notes]


def _keep_what_is_missing(old: school.Section, new: school.Section, given: Container[str]) -> school.Section:
    def merge_ranks(fields: tuple[str, ...], stored: tuple[Any, ...], read: tuple[Any, ...]) -> tuple[Any, ...]:
        from_file = iter(read)
        ranks = (next(from_file, None) if name in given else kept for name, kept in zip_longest(fields, stored))
        return tuple(dict.fromkeys(choice for choice in ranks if choice is not None))

    # What the file does say can settle other fields too.
    settled = {"only_in"} if new.elsewhere else set()
    if "only_in" in given and new.only_in != (school.NO_ROOM,):
        settled.add("elsewhere")
    if not new.has_set_time:
        settled |= {"goes_with", "only_in"}
    missing = [entry for entry in SECTION_FIELDS if entry.name not in given and entry.name not in settled]
    is_elsewhere = new.elsewhere or any(entry.name == "elsewhere" and old.elsewhere for entry in missing)
    takes_a_room = new.has_set_time and not is_elsewhere
    return structs.replace(
        new,
        times=merge_ranks(TIME_FIELDS, old.times, new.times) if new.has_set_time else (),
        rooms=merge_ranks(ROOM_FIELDS, old.rooms, new.rooms) if takes_a_room else (),
        **{entry.attribute: getattr(old, entry.attribute) for entry in missing},
    )


def _leave_groups(
    term: Term, dropped: Mapping[school.Section, set[str]], before: Mapping[str, Iterable[str]], in_file: set[str]
) -> list[str]:
    """A section whose “Meets with” was cleared leaves those that the file does not speak of. Returns what it cannot."""
    leaving = {section.name for section, names in dropped.items() if names and not section.meets_with}
    for name in leaving:
        staying = set(before[name]) - leaving
        if staying.isdisjoint(in_file):
            store_group(term.pk, staying)
    after = find_partners(term.pk)
    return [
        f"{section.label} still meets with {listed(sorted(kept))}, as others name it. Change “Meets with” on its page."
        for section, names in dropped.items()
        if (kept := names.intersection(after.get(section.name, ())))
    ]


def merge_problem(
    term: Term, problem: Problem, outcome: Outcome, given: Mapping[str, Container[str]] | None = None
) -> None:
    """`given` has the columns of each of a workbook's sheets. A column that is missing changes nothing."""

    def has(sheet: str, column: str) -> bool:
        return given is None or column in given.get(sheet, ())

    departments = find_departments(problem.departments)
    enrol(term, departments.values())
    merge_rooms(
        term, problem.rooms, outcome, features=has("Rooms", "features"), given=given["Rooms"] if given else None
    )
    added = store_times(term, problem.times)
    outcome.added += [f"Meeting time {row}" for row in added]
    outcome.unchanged += len(problem.times) - len(added)
    merge_sections(term, list(problem.every_section), outcome, given["Sections"] if given else None)
    spelt = spell_demands(problem, find_teaching(term.pk))
    merge_blocks(term, spelt, outcome.compare, reasons=has("Blocked", "reason"))
    merge_travel(term, problem.travel, outcome.compare)
    merge_rules(term, spelt.relations, outcome.compare, given.get("Rules") if given else None)
    merge_programmes(term, problem.students, outcome.compare)
    # A workbook with no Term sheet says nothing of the halves, so the term's own hold.
    if problem._names_weeks and (given is None or "Term" in given):
        _merge_first_half(term, problem.first_half_weeks, outcome)
    _require_sound(term)


def _merge_first_half(term: Term, weeks: int, outcome: Outcome) -> None:
    if weeks != _count_first_half(term):
        outcome.compare("The first half", {"weeks": _count_first_half(term)}, {"weeks": weeks})
        term.first_half_weeks = weeks
        term.save(update_fields=["first_half_weeks"])
