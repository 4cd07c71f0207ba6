"""Add, change and remove a department's sections."""

from collections.abc import Iterable

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from msgspec import structs

from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term.problem import check_size
from optimizer.wording import name_key
from surveys.access import codes_of
from surveys.domain.log import describe_difference, record
from surveys.domain.revisions import begin_change
from surveys.domain.submissions import require_open
from surveys.domain.term_data import catalogue_of, fill_section, to_section
from surveys.errors import FieldError, StaleError
from surveys.models import Section, Survey, Term
from surveys.reading.records import TIME_FIELDS, Cells, parse_section, section_cells
from surveys.reading.values import join_list, quoted


def read_section(row: Section) -> school.Section:
    room_names = dict(row.term.rooms.values_list("pk", "name"))
    return to_section(vars(row), row.department.code, room_names)


class _Editor:
    """Saves sections of one department, having read the term's rooms, times and names once."""

    def __init__(self, actor: User, survey: Survey) -> None:
        begin_change(survey.term)
        self.actor, self.survey, term = actor, survey, survey.term
        self.catalogue = catalogue_of(term)
        self.room_names = dict(term.rooms.values_list("pk", "name"))
        self.names = {
            name_key(entry[0]): entry for entry in term.sections.values_list("name", "pk", "department__code")
        }

    def save(self, cells: Cells, row: Section | None) -> Section:
        survey, department = self.survey, self.survey.department.code
        old = to_section(vars(row), department, self.room_names) if row else None
        before = section_cells(old) if old else {}
        merged = {**before, **cells, "department": department}
        if old and {"meetings", "minutes"} & set(cells):
            # A new format takes with it the choices that were made for the old one.
            unchosen = {field: "" for field in TIME_FIELDS if field not in cells}
            format = parse_section(merged | unchosen, self.catalogue).format
            stale = (
                field
                for field, choice in zip(TIME_FIELDS, old.times, strict=False)
                if not self.catalogue.offers(choice, format)
            )
            merged |= {field: "" for field in stale if field in unchosen}
        section = parse_section(merged, self.catalogue)
        twin = self.names.get(name_key(section.name))
        if twin and (not row or twin[1] != row.pk):
            raise FieldError(
                {"section": f"{twin[2]} already has a section {twin[0]}. Each must be unique in the term."}
            )
        check_size("sections", len(self.names) + (row is None))
        section = structs.replace(section, meets_with=self._find_partners(section, old))
        saved = row or Section(term=survey.term, department=survey.department)
        fill_section(saved, section, {name: pk for pk, name in self.room_names.items()}).save()
        if old and old.name != section.name:
            _relink(survey.term, old.name, section.name)
        if section != old:
            what = f"{'Changed' if row else 'Added'} {department} section {section.label}"
            record(self.actor, survey.term, what, *describe_difference(before, section_cells(section)))
        return saved

    def _find_partners(self, section: school.Section, old: school.Section | None) -> tuple[str, ...]:
        partners = []
        for name in section.meets_with:
            if not (found := self.names.get(name_key(name))):
                raise FieldError({"meets_with": f"The term has no section {quoted(name)}."})
            if found[0] not in (old.meets_with if old else ()) and found[2] not in codes_of(self.actor):
                raise FieldError({"meets_with": f"{found[0]} belongs to {found[2]}. A dean can cross-list the two."})
            partners.append(found[0])
        return tuple(name for name in partners if name not in (section.name, old.name if old else ""))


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
        row.version += 1
        try:
            editor.save(cells, row)
        except FieldError as error:
            raise InvalidInputError(f"Nothing was changed, because of {row}: {error}") from error
    return rows


@transaction.atomic
def delete_section(actor: User, survey: Survey, row: Section) -> None:
    require_open(actor, survey)
    begin_change(survey.term)
    cells = {field: value for field, value in section_cells(read_section(row)).items() if value != ""}
    record(actor, survey.term, f"Removed {survey.department} section {row}", before=describe_difference({}, cells)[1])
    _relink(survey.term, row.name, None)
    row.delete()


def _relink(term: Term, old: str, new: str | None) -> None:
    for other in term.sections.filter(meets_with__contains=old):
        names = [new if name == old else name for name in other.meets_with.split("; ")]
        if (text := join_list(filter(None, names))) != other.meets_with:
            Section.objects.filter(pk=other.pk).update(meets_with=text, version=F("version") + 1)
