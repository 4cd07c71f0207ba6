"""Concessions as steps on stored rows, which a page can send back. Each is checked and logged as its form would be."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction
from msgspec import Meta, Struct

from optimizer.schedule._remedies import concessions
from optimizer.term.clock import MeetingTime
from optimizer.term.school import Section
from surveys.access import get_survey, is_dean
from surveys.domain import blocks, facilities, sections
from surveys.domain._mending.rows import TermRows
from surveys.domain._ties import rules
from surveys.domain.revisions import lock_term
from surveys.errors import StaleError
from surveys.models import Term
from surveys.reading.records import ROOM_FIELDS, TIME_FIELDS, section_cells
from surveys.reading.values import join_list

Id = Annotated[int, Meta(ge=0, lt=2**62)]
# Any other attribute of a section has one cell, of the same name.
_CELLS = {"format": ("meetings", "minutes"), "times": TIME_FIELDS, "rooms": ROOM_FIELDS}


class EditSection(Struct, tag="section"):
    """`was` has the same fields as the page saw them."""

    id: Id
    cells: dict[str, str]
    was: dict[str, str]


class LiftBlock(Struct, tag="block"):
    id: Id


class SoftenRule(Struct, tag="rule"):
    id: Id


class AddTimes(Struct, tag="times"):
    times: list[MeetingTime]


class AdmitToRoom(Struct, tag="room"):
    id: Id
    department: str


Step = EditSection | LiftBlock | SoftenRule | AddTimes | AdmitToRoom


def list_steps(rows: TermRows, way: Sequence[concessions.Concession]) -> list[Step]:
    """Pins and places are a schedule's, and have none."""
    steps: list[Step] = []
    edits: dict[str, list[concessions.EditField]] = {}
    for concession in way:
        match concession:
            case concessions.EditField():
                edits.setdefault(concession.section.name, []).append(concession)
            case concessions.Unblock():
                steps += [LiftBlock(row.pk) for row in rows.blocks[concession.block]]
            case concessions.MakeWish():
                steps += [SoftenRule(row.pk) for row in rows.rules[concession.relation]]
            case concessions.AddTimes():
                steps.append(AddTimes(list(concession.times)))
            case concessions.AddOwner():
                steps.append(AdmitToRoom(rows.room_ids.get(concession.room, 0), concession.department))
    return steps + [_join_edits(rows, of_section) for of_section in edits.values()]


def _join_edits(rows: TermRows, edits: list[concessions.EditField]) -> EditSection:
    """A section is saved once, since it may not pass its checks with only some of the changes."""
    old = new = edits[0].section
    for edit in edits:
        new = edit.apply(new)
    fields = [field for edit in edits for field in _CELLS.get(edit.field, [edit.field])]
    # Either side may state a cross-listing, so a section's own cell says too little to compare.
    was = _read_cells(old, (field for field in fields if field != "meets_with"))
    return EditSection(rows.section_ids.get(old.name, 0), _read_cells(new, fields), was)


def _read_cells(section: Section, fields: Iterable[str]) -> dict[str, str]:
    cells = section_cells(section)
    return {field: str(cells.get(field, "")) for field in fields}


@transaction.atomic
def take_steps(actor: User, term: Term, steps: Iterable[Step]) -> None:
    """All or none. What has been done already is passed over, so a second click does no harm."""
    term = lock_term(term)
    for step in steps:
        match step:
            case EditSection():
                _edit_section(actor, term, step)
            case LiftBlock():
                if block := term.blocks.filter(pk=step.id).first():
                    blocks.delete_block(actor, block)
            case SoftenRule():
                if rule := term.rules.filter(pk=step.id, weight=None).first():
                    rules.make_wish(actor, rule)
            case AddTimes():
                _require_dean(actor)
                facilities._add_times(actor, term, step.times)
            case AdmitToRoom():
                _require_dean(actor)
                _admit(actor, term, step)


def _require_dean(actor: User) -> None:
    if not is_dean(actor):
        raise PermissionDenied("Only a dean can change the term's rooms and meeting times.")


def _edit_section(actor: User, term: Term, step: EditSection) -> None:
    if not (row := term.sections.filter(pk=step.id).first()):
        raise StaleError("That section has been removed in the meantime, so nothing was done.")
    survey = get_survey(actor, term.pk, row.department_id)
    now = _read_cells(sections.read_section(row), step.cells)
    if now == step.cells:
        return
    if any(now.get(field) != text for field, text in step.was.items()):
        raise StaleError(f"{row} has changed in the meantime, so nothing was done. This is how things stand now.")
    sections.change_section(actor, survey, row, step.cells, row.version)


def _admit(actor: User, term: Term, step: AdmitToRoom) -> None:
    room = term.rooms.filter(pk=step.id).first()
    if room and room.owners and step.department not in room.owners:
        facilities.save_room(actor, term, {"owners": join_list([*room.owners, step.department])}, room)
