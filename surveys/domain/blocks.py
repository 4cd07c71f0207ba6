"""The times that a room, a department or an instructor cannot take."""

from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cached_property

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse
from msgspec import structs

from optimizer._people import people_among, person_key
from optimizer.errors import InvalidInputError
from optimizer.term import school
from optimizer.term._calendar import Closure, dates_label
from optimizer.term.clock import Part
from optimizer.wording import name_key
from surveys.access import departments_of, is_dean
from surveys.domain._instructors.sharing import Employers, find_employers
from surveys.domain._instructors.spelling import find_teaching, list_instructors, read_typed
from surveys.domain.log import record
from surveys.domain.notices import coordinators_of, notify
from surveys.domain.revisions import begin_change, lock_term
from surveys.domain.submissions import require_open
from surveys.domain.term_data import _to_block_or_closure, _why_never, catalogue_of
from surveys.errors import FieldError
from surveys.models import BlockedTime, Department, Term, Weekly
from surveys.reading._people.lists import load_people, load_subjects
from surveys.reading._term_parts.date_lists import parse_dates
from surveys.reading._term_parts.dates import narrow_to_dates
from surveys.reading._term_parts.weeks import weeks_label
from surveys.reading.records import Cells, Fields, parse_block
from surveys.reading.times import window_label


def instructors_of(term: Term, departments: Iterable[Department]) -> dict[str, str]:
    return people_among(list_instructors(term.sections.filter(department__in=departments)))


def _is_for_any(subject: str, keys: Container[str]) -> bool:
    """Whether the stored instructor of a block or a rule is one of these people."""
    return any(person_key(name) in keys for name in load_subjects(subject))


def blocks_of(term: Term, departments: list[Department]) -> list[BlockedTime]:
    """The blocked times of some departments and of their instructors, and any others that they own."""
    ids, instructors = {department.pk for department in departments}, instructors_of(term, departments)
    return [
        block
        for block in term.blocks.select_related("room", "department", "owner")
        if block.department_id in ids or block.owner_id in ids or _is_for_any(block.instructor, instructors)
    ]


def _describe_when(block: school.Block | Closure) -> str:
    if isinstance(block, Closure):
        return block.when
    return window_label(block.time) + ("" if block.weeks is Part.FULL else f" ({block.weeks})")


def store_block(term: Term, block: school.Block | Closure, owner: Department | None = None) -> BlockedTime:
    dates = ""
    if isinstance(block, Closure):
        dates = dates_label(block.dates)
        block = school.Block("room", block.room, block.time, block.reason)
    return BlockedTime.objects.create(
        term=term,
        room=term.rooms.get(name=block.name) if block.kind == "room" else None,
        department=Department.objects.get(code=block.name) if block.kind == "department" else None,
        instructor=block.name if block.kind == "instructor" else "",
        reason=block.reason,
        weeks=weeks_label(block.weeks),
        dates=dates,
        owner=owner,
        approved=owner is None,
        **Weekly.fields_of(block.time),
    )


@transaction.atomic
def add_block(actor: User, term: Term, cells: Cells, acting_for: Department | None = None) -> BlockedTime:
    """A dean's block is the deans'. `acting_for` says whose a coordinator's is, if they have several departments.

    Each of several instructors gets a block, and the first is returned.
    """
    blocker = _Blocker(actor, term, acting_for)
    fields, names = Fields(cells), list[str]()
    if fields.has("instructor"):
        teaching = find_teaching(term.pk)
        names = fields.read("instructor", lambda cell: read_typed(cell, teaching), names)
    each = [{**cells, "instructor": name} for name in names] or [dict(cells)]
    first, *_ = blocker.add(each)
    return first


class _Blocker:
    """Adds blocks within one transaction, having read the term's rooms and instructors once.

    A dean who acts `on_behalf` of a department makes them that department's, and leaves them unapproved.
    """

    def __init__(self, actor: User, term: Term, acting_for: Department | None, *, on_behalf: bool = False) -> None:
        begin_change(term)
        self.actor, self.term, self.acting_for, self.on_behalf = actor, term, acting_for, on_behalf
        self.catalogue = catalogue_of(term)

    def add(self, each: Iterable[Cells]) -> list[BlockedTime]:
        """Other departments get one notice for each instructor."""
        added = [self._add_one(cells) for cells in each]
        whens: dict[tuple[Department, str], list[str]] = defaultdict(list)
        for row in added:
            if row.owner and row.instructor:
                whens[row.owner, row.instructor].append(_describe_when(_to_block_or_closure(row)))
        for (owner, instructor), times in whens.items():
            self._tell_other_departments(owner, instructor, "; ".join(times))
        return added

    def _add_one(self, cells: Cells) -> BlockedTime:
        term, block = self.term, parse_block(cells, self.catalogue)
        if block.kind == "department":
            codes = {name_key(code): code for code in term.surveys.values_list("department__code", flat=True)}
            if name_key(block.name) not in codes:
                raise FieldError({"department": f"{block.name} is not a department of this term."})
            block = structs.replace(block, name=codes[name_key(block.name)])
        owner = self._find_owner(block)
        entry = _narrow(block, cells, lock_term(term))
        # Among its owner's blocks only, or a refusal would confirm a guess at someone else's reason.
        alike = term.blocks.filter(owner=owner, instructor=block.name if block.kind == "instructor" else "")
        if entry in map(_to_block_or_closure, alike.select_related("room", "department")):
            raise InvalidInputError("That time is blocked already.")
        record(self.actor, term, f"Blocked {block.name}", after=f"{_describe_when(entry)} {block.reason}".strip())
        return store_block(term, entry, owner)

    @cached_property
    def _employers(self) -> Employers:
        return find_employers(self.term)

    @cached_property
    def _naming(self) -> dict[str, set[str]]:
        """By an instructor's key, the departments that have them on any section."""
        naming = defaultdict(set)
        for code, text in set(self.term.sections.values_list("department__code", "instructor")):
            for name in load_people(text):
                naming[person_key(name)].add(code)
        return naming

    def _may_block(self, instructor: str) -> set[str]:
        """The departments that may. A section with no set time counts only if the instructor has no other kind."""
        key = person_key(instructor)
        return set(self._employers.get(key, ())) or self._naming[key]

    def _find_owner(self, block: school.Block) -> Department | None:
        """A coordinator speaks for their departments and for those who teach in them, while the survey is open."""
        if is_dean(self.actor):
            return self.acting_for if self.on_behalf else None
        employers = self._may_block(block.name) if block.kind == "instructor" else set()
        departments = departments_of(self.actor)
        surveys = [
            survey
            for survey in self.term.surveys.filter(department__in=departments).select_related("department")
            if (block.kind, block.name) == ("department", survey.department.code) or survey.department.code in employers
        ]
        if not surveys:
            if block.kind == "instructor" and person_key(block.name) in instructors_of(self.term, departments):
                message = f"Only other departments have sections of {block.name} with a set time. Ask them."
                raise PermissionDenied(message)
            raise PermissionDenied("You can block times only for your own department and its instructors.")
        survey = max(surveys, key=lambda survey: (survey.is_open, survey.department == self.acting_for))
        require_open(self.actor, survey)
        return survey.department

    def _tell_other_departments(self, owner: Department, instructor: str, when: str) -> None:
        """The reason is the owner's secret."""
        others = self._naming[person_key(instructor)] - {owner.code}
        subject = f"{self.term}: {owner} blocked a time of {instructor}"
        for survey in self.term.surveys.filter(department__code__in=others).select_related("department"):
            text = f"{instructor} is blocked {when}. That binds their sections in {survey.department} too."
            path = reverse("survey-blocked", args=[self.term.pk, survey.department_id])
            notify(coordinators_of([survey.department.code]).exclude(pk=self.actor.pk), subject, text, path)


def _find_lifters(block: BlockedTime, employers: Employers) -> set[str]:
    """The departments that may lift it. Once its owner has lost the instructor, those who have them may too."""
    if not block.owner:
        return set()
    teaching = set(employers.get(person_key(block.instructor), ()))
    is_orphan = not block.approved and block.owner.code not in teaching
    return {block.owner.code, *(teaching if is_orphan else ())}


def _narrow(block: school.Block, cells: Cells, term: Term) -> school.Block | Closure:
    if Fields(cells).has("dates") and block.kind != "room":
        message = "Only a room can be closed on dates. Give weeks, and no section that meets in them takes this time."
        raise FieldError({"dates": message})
    if refusal := _why_never(term, block):
        raise FieldError({"weeks": refusal})
    try:
        entry, *_ = narrow_to_dates(block, cells, term.details)
        if isinstance(entry, Closure):
            typed = parse_dates(cells.get("dates"))
            return structs.replace(entry, dates=tuple(day for day in typed if day.weekday() in block.time.days))
        return entry
    except InvalidInputError as error:
        raise FieldError({"dates": str(error)}) from error


@transaction.atomic
def delete_block(actor: User, block: BlockedTime) -> None:
    begin_change(block.term)
    if not is_dean(actor):
        lifters = _find_lifters(block, find_employers(block.term))
        survey = block.term.surveys.filter(department__code__in=lifters, department__in=departments_of(actor)).first()
        if survey is None:
            raise PermissionDenied(f"{block.owner or 'A dean'} entered this block. Ask them to lift it.")
        require_open(actor, survey)
    when = _describe_when(_to_block_or_closure(block))
    record(actor, block.term, f"Unblocked {block.subject}", before=f"{when} {block.reason}".strip())
    block.delete()
