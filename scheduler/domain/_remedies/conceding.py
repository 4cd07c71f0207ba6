"""Make a remedy's concessions in the term, by the same steps as its forms take, which also log them."""

from collections.abc import Sequence

from django.contrib.auth.models import User
from msgspec import structs

from optimizer.schedule._remedies.concessions import (
    AddOwner,
    AddTimes,
    Concession,
    LeaveGroup,
    LiftBlock,
    MakeWish,
    SetField,
)
from optimizer.term.clock import MeetingTime
from scheduler.domain._remedies.rows import index_blocks, index_rules
from surveys.domain import facilities
from surveys.domain._ties.rules import make_wish
from surveys.domain.blocks import delete_block
from surveys.domain.log import record
from surveys.domain.revisions import begin_change
from surveys.domain.sections import change_section, read_section
from surveys.models import Term
from surveys.reading.records import section_cells
from surveys.reading.values import join_list


def concede(actor: User, term: Term, concessions: Sequence[Concession]) -> None:
    """Those that change the term. Pins and places are the draft's."""
    by_section: dict[str, list[SetField | LeaveGroup]] = {}
    for concession in concessions:
        match concession:
            case SetField() | LeaveGroup():
                by_section.setdefault(concession.section, []).append(concession)
            case AddTimes():
                _add_times(actor, term, concession.times)
            case AddOwner():
                room = term.rooms.get(name=concession.room)
                facilities.save_room(actor, term, {"owners": join_list([*room.owners, concession.department])}, room)
            case LiftBlock():
                for block in index_blocks(term).get(concession.block, ()):
                    delete_block(actor, block)
            case MakeWish():
                for rule in index_rules(term).get(concession.relation, ()):
                    make_wish(actor, rule)
    for name, changes in by_section.items():
        _change_section(actor, term, name, changes)


def _add_times(actor: User, term: Term, times: Sequence[MeetingTime]) -> None:
    begin_change(term)
    for row in facilities.store_times(term, times):
        record(actor, term, "Added a meeting time", after=row.time.label)
    facilities.drop_orphaned_choices(actor, term)


def _change_section(actor: User, term: Term, name: str, changes: list[SetField | LeaveGroup]) -> None:
    row = term.sections.get(name=name)
    old = new = read_section(row)
    for change in changes:
        if isinstance(change, LeaveGroup):
            new = structs.replace(new, no_overlap=tuple(group for group in new.no_overlap if group != change.group))
        else:
            new = structs.replace(new, **{change.field: change.value})
    before, after = section_cells(old), section_cells(new)
    cells = {field: after.get(field, "") for field in before | after if before.get(field) != after.get(field)}
    change_section(actor, term.surveys.get(department=row.department), row, cells, row.version)
