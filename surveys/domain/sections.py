"""Add, change and remove a department's sections."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from msgspec import structs

from optimizer._people import people_among, person_key
from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term.problem import check_size
from optimizer.wording import name_key
from surveys._identities import note_additions, note_removal
from surveys.access import codes_of, is_dean
from surveys.domain._instructors.sharing import announce_borrowing, find_employers
from surveys.domain._instructors.spelling import NamesakesError, find_teaching, read_typed
from surveys.domain._restrictions.marks import mark_changes, read_reason
from surveys.domain._ties.courses import carry_labs_along, check_course, follow_lecture, why_not_theirs
from surveys.domain._ties.cross_listing import find_partners, follow_rename, store_group
from surveys.domain._ties.renamed_courses import follow_courses
from surveys.domain._ties.rules import find_rules_about, leave_rules
from surveys.domain._ties.shared_groups import announce_sharing, find_usage
from surveys.domain.log import describe_difference, record
from surveys.domain.revisions import begin_change
from surveys.domain.submissions import require_open
from surveys.domain.term_data import _why_never, catalogue_of, fill_section, to_section
from surveys.errors import FieldError, StaleError
from surveys.models import Section, Survey
from surveys.reading._people.lists import PEOPLE_FIELDS, write_people
from surveys.reading._people.tags import unmark
from surveys.reading.records import TIME_FIELDS, Cells, _return_to_rooms, parse_section, section_cells
from surveys.reading.values import quoted


def read_section(row: Section) -> school.Section:
    """It meets with all of its group, whichever of them names which."""
    section = to_section(vars(row), row.department.code, dict(row.term.rooms.values_list("pk", "name")))
    return structs.replace(section, meets_with=find_partners(row.term_id).get(row.name, ()))


class _Editor:
    """Saves sections of one department, having read the term's rooms, times and names once."""

    def __init__(self, actor: User, survey: Survey) -> None:
        begin_change(survey.term)
        self.actor, self.survey, term = actor, survey, survey.term
        self.catalogue = catalogue_of(term)
        self._spelt: dict[tuple[str, frozenset[str]], dict[str, str]] = {}
        self.room_names = dict(term.rooms.values_list("pk", "name"))
        self.names = {
            name_key(entry[0]): entry for entry in term.sections.values_list("name", "pk", "department__code")
        }

    def save(self, cells: Cells, row: Section | None) -> Section:
        term, department = self.survey.term, self.survey.department
        regrouping = "meets_with" in cells
        old = to_section(vars(row), department.code, self.room_names) if row else None
        if old and regrouping:
            old = structs.replace(old, meets_with=find_partners(term.pk).get(old.name, ()))
        section = _return_to_rooms(old, self._parse(cells, old))
        self._require_own_name(section, row)
        self._require_meetings(section, row)
        section = structs.replace(
            section, meets_with=self._find_partners(section, old), goes_with=self._find_lecture(section, old)
        )
        usage = find_usage(term) if section.no_overlap != (old.no_overlap if old else ()) else None
        has_new_teacher = _binding(section) not in ((), _binding(old) if old else ())
        employers = find_employers(term) if has_new_teacher and not is_dean(self.actor) else None

        saved = row or Section(term=term, department=department)
        old_reason = saved.reason
        if "reason" in cells:
            saved.reason = read_reason(cells)
        mark_changes(saved, old, section, by_dean=is_dean(self.actor))
        fill_section(saved, section, {name: pk for pk, name in self.room_names.items()}).save()
        if not row:
            note_additions(term, [saved])
        if old and old.name != section.name:
            follow_rename(term.pk, old.name, section.name)
            follow_lecture(term, old.name, section.name)
            term.revise_calendars()
        if old and old.course != section.course:
            labs = carry_labs_along(self.actor, term, section)
            follow_courses(self.actor, term, {saved.pk: old.course, **labs})
        if not old or _role(old) != _role(section):
            check_course(term, section)
            others = term.sections.exclude(pk=saved.pk).values_list("course", "kind", "department__code")
            if refusal := why_not_theirs(section, others, codes_of(self.actor)):
                raise FieldError({"kind": refusal})
        if old and regrouping:
            self._part(section, set(old.meets_with))
        if usage is not None:
            announce_sharing(term, usage)
        if employers:
            announce_borrowing(term, employers)
        if section != old:
            what = f"{'Changed' if row else 'Added'} {department} section {section.label}"
            before = section_cells(old) if old else {}
            record(self.actor, term, what, *describe_difference(before, section_cells(section)))
        if saved.reason != old_reason:
            record(self.actor, term, f"Gave a reason for {section.label}", old_reason, saved.reason)
        return saved

    def save_among_several(self, cells: Cells, row: Section) -> None:
        # One that was saved before it may have changed it.
        row.refresh_from_db()
        row.version += 1
        try:
            self.save(cells, row)
        except FieldError as error:
            raise InvalidInputError(f"Nothing was changed, because of {row}: {error}") from error

    def _parse(self, cells: Cells, old: school.Section | None) -> school.Section:
        merged = {**(section_cells(old) if old else {}), **cells, "department": self.survey.department.code}
        for field in PEOPLE_FIELDS:
            if cells.get(field) and not (old and cells[field] == section_cells(old).get(field)):
                merged[field] = self._spell_people(field, cells[field], old._named if old else ())
        if old and {"meetings", "minutes"} & set(cells):
            # A new format takes with it the choices that were made for the old one.
            unchosen = {field: "" for field in TIME_FIELDS if field not in cells}
            format = parse_section(merged | unchosen, self.catalogue).format
            for field, choice in zip(TIME_FIELDS, old.times, strict=False):
                if field in unchosen and not (format.meetings and self.catalogue.offers(choice, format)):
                    merged[field] = ""
        return parse_section(merged, self.catalogue)

    def _spell_people(self, field: str, cell: object, had: tuple[str, ...]) -> object:
        """Names are spelt as the term has them, except that a section may respell someone whom it `had` already.

        A cell that cannot be read is left for `parse_section`, which reports it with the other faults.
        """
        marked = frozenset(name for name in had if unmark(name) != name)
        if (typed := (str(cell), marked)) not in self._spelt:
            teaching = find_teaching(self.survey.term_id)
            try:
                names = read_typed(cell, teaching, marked)
            except NamesakesError as error:
                raise FieldError({field: str(error)}) from error
            except InvalidInputError:
                return cell
            self._spelt[typed] = {name: teaching.get(person_key(name), name) for name in names}
        own = people_among(had)
        return write_people([name if person_key(name) in own else usual for name, usual in self._spelt[typed].items()])

    def _require_own_name(self, section: school.Section, row: Section | None) -> None:
        twin = self.names.get(name_key(section.name))
        if twin and (not row or twin[1] != row.pk):
            message = f"{twin[2]} already has a section {twin[0]}. Each must be unique in the term."
            raise FieldError({"section": message})
        check_size("sections", len(self.names) + (row is None))

    def _require_meetings(self, section: school.Section, row: Section | None) -> None:
        term = self.survey.term
        if refusal := _why_never(term, section):
            raise FieldError({"weeks": refusal})
        if row and not section.has_set_time and (find_rules_about(row) or row.name in find_partners(term.pk)):
            raise FieldError({"meetings": "It needs a set time while it is in a rule or a cross-listing."})

    def _find_lecture(self, section: school.Section, old: school.Section | None) -> str:
        if not section.goes_with:
            return ""
        if not (found := self.names.get(name_key(section.goes_with))):
            raise FieldError({"goes_with": f"The term has no section {quoted(section.goes_with)}. Give its number."})
        name, _, department = found
        if name in (section.name, old.name if old else ""):
            raise FieldError({"goes_with": f"{section.label} cannot go with itself. Name its lecture."})
        if name != (old.goes_with if old else "") and department not in codes_of(self.actor):
            raise FieldError({"goes_with": f"{name} belongs to {department}. A dean can link the two."})
        return name

    def _part(self, section: school.Section, had: set[str]) -> None:
        """The section leaves the partners that it no longer names, and those stay together."""
        left, kept = had.difference(section.meets_with), had.intersection(section.meets_with)
        if not left:
            return
        mine = codes_of(self.actor)
        theirs = {name for name, _, department in self.names.values() if department not in mine}
        if theirs & left and theirs & kept:
            raise FieldError({"meets_with": "That would part sections of other departments. A dean can do that."})
        store_group(self.survey.term_id, left)
        store_group(self.survey.term_id, kept)

    def _find_partners(self, section: school.Section, old: school.Section | None) -> tuple[str, ...]:
        partners = []
        for name in section.meets_with:
            if not (found := self.names.get(name_key(name))):
                raise FieldError({"meets_with": f"The term has no section {quoted(name)}."})
            if found[0] not in (old.meets_with if old else ()) and found[2] not in codes_of(self.actor):
                raise FieldError({"meets_with": f"{found[0]} belongs to {found[2]}. A dean can cross-list the two."})
            if self.survey.term.sections.filter(pk=found[1], meetings=0).exists():
                raise FieldError({"meets_with": f"{found[0]} has no set time, so no section can meet with it."})
            partners.append(found[0])
        return tuple(name for name in partners if name not in (section.name, old.name if old else ""))


def _binding(section: school.Section) -> tuple[str, ...]:
    return section.instructors if section.has_set_time else ()


def _role(section: school.Section) -> tuple[object, ...]:
    return section.course, section.kind, section.goes_with, section.has_set_time


def _claim(row: Section, version: int) -> None:
    """Move the section on from the version that its editor saw, or say that someone else has."""
    if not Section.objects.filter(pk=row.pk, version=version).update(version=F("version") + 1):
        raise StaleError(f"Someone else changed {row} in the meantime.")
    row.refresh_from_db()


@transaction.atomic
def add_section(actor: User, survey: Survey, cells: Cells, *, late: bool = False) -> Section:
    """A `late` request may come after the survey has closed."""
    if not late:
        require_open(actor, survey)
    return _Editor(actor, survey).save(cells, None)


@transaction.atomic
def change_section(
    actor: User, survey: Survey, row: Section, cells: Cells, version: int, *, late: bool = False
) -> Section:
    """Fields that are left out keep their values."""
    if not late:
        require_open(actor, survey)
    editor = _Editor(actor, survey)
    _claim(row, version)
    return editor.save(cells, row)


@transaction.atomic
def change_sections(actor: User, survey: Survey, ids: Iterable[int], cells: Cells) -> list[Section]:
    """Give several sections the same values, all or none of them."""
    require_open(actor, survey)
    editor = _Editor(actor, survey)
    rows = list(survey.term.sections.filter(department=survey.department, pk__in=list(ids)))
    if not rows:
        raise InvalidInputError("Tick at least one section first.")
    for row in rows:
        editor.save_among_several(cells, row)
    return rows


@transaction.atomic
def delete_section(actor: User, survey: Survey, row: Section, *, late: bool = False) -> None:
    if not late:
        require_open(actor, survey)
    begin_change(survey.term)
    section = read_section(row)
    cells = {field: value for field, value in section_cells(section).items() if value != ""}
    record(actor, survey.term, f"Removed {survey.department} section {row}", before=describe_difference({}, cells)[1])
    store_group(survey.term_id, section.meets_with)
    follow_lecture(survey.term, row.name, "")
    leave_rules(actor, row)
    note_removal(survey.term, row)
    row.delete()
