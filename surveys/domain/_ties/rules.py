"""Add and remove rules. A coordinator's binds only their own sections."""

from collections.abc import Iterable, Mapping, Sequence

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction

from optimizer._people import person_key
from optimizer.errors import InvalidInputError
from optimizer.term._rule_kinds import IN_ORDER, MOST_DAYS, MOST_MINUTES
from optimizer.term.problem import check_size
from optimizer.term.relations import EVERY_INSTRUCTOR, Relation
from surveys.access import departments_of, is_dean
from surveys.domain._instructors.spelling import read_typed
from surveys.domain._restrictions.marks import read_reason
from surveys.domain._ties.loading import to_relation
from surveys.domain.blocks import _is_for_any, instructors_of
from surveys.domain.log import record
from surveys.domain.revisions import begin_change, lock_term
from surveys.domain.submissions import require_open
from surveys.domain.term_data import load_unscored
from surveys.errors import FieldError
from surveys.models import Department, Rule, Section, Term
from surveys.reading._people.lists import write_people
from surveys.reading._term_parts.rules import parse_rule
from surveys.reading._term_parts.sections import Roster
from surveys.reading.records import Cells, Fields

# In time points, of which a first choice earns three.
WISH, STRONG_WISH = 1.0, 3.0


def describe_rules(term: Term, rows: Iterable[Rule]) -> list[tuple[Rule, str]]:
    sections = term.sections.only("name", "course", "kind", "term")
    names, labels = {s.pk: s.name for s in sections}, {s.name: f"{s} {s.kind}".strip() for s in sections}
    return [(row, to_relation(row, names).sentence(labels.__getitem__, 12)) for row in rows]


def rules_of(term: Term, departments: Sequence[Department]) -> list[Rule]:
    """Those that bind a section of these departments."""
    ids = set(term.sections.filter(department__in=departments).values_list("pk", flat=True))
    teaching = {EVERY_INSTRUCTOR, *instructors_of(term, departments)}
    rows = term.rules.select_related("owner")
    return [row for row in rows if _is_for_any(row.instructor, teaching) or not ids.isdisjoint(row.sections)]


def fill_rule(row: Rule, relation: Relation, ids: Mapping[str, int]) -> Rule:
    row.kind, row.instructor = relation.kind, relation.instructor
    row.amount, row.weight = relation.amount, relation.weight
    row.sections = [ids[name] for name in relation.sections]
    return row


@transaction.atomic
def add_rules(actor: User, term: Term, rows: Iterable[Cells], acting_for: Department | None = None) -> list[Rule]:
    """All or none. Each row is as on a workbook's Rules sheet. A dean's are the deans', unless acting for someone."""
    term = lock_term(term)
    problem = load_unscored(term)
    begin_change(term)
    roster = Roster(None, problem.every_section)
    spelt = (_spell_instructors(cells, roster) for cells in rows)
    reasons = {relation: read_reason(cells) for cells in spelt for relation in parse_rule(cells, roster)}
    relations = list(reasons)
    owners = [_find_owner(actor, term, relation, acting_for) for relation in relations]
    known = {_meaning(relation) for relation in problem.relations}
    new = [
        (relation, owner) for relation, owner in zip(relations, owners, strict=True) if _meaning(relation) not in known
    ]
    if not new:
        raise InvalidInputError("The term has that rule already.")
    check_size("rules", term.rules.count() + len(new))
    ids = dict(term.sections.values_list("name", "pk"))

    def to_row(rule: Relation, owner: Department | None) -> Rule:
        # A wish takes nothing from anyone, so it needs no approval.
        approved = is_dean(actor) or rule.weight is not None
        return fill_rule(Rule(term=term, owner=owner, approved=approved, reason=reasons[rule]), rule, ids)

    added = Rule.objects.bulk_create(to_row(rule, owner) for rule, owner in new)
    for _, sentence in describe_rules(term, added):
        record(actor, term, "Added a rule", after=sentence)
    return added


def _spell_instructors(cells: Cells, roster: Roster) -> Cells:
    names = Fields(cells).read("instructor", lambda cell: read_typed(cell, roster.instructors), list[str]())
    return {**cells, "instructor": write_people(names)} if names else cells


def subject_of(relation: Relation) -> object:
    """What is the same in two rules that differ at most in their amounts and weights."""
    sections = relation.sections if relation.kind == IN_ORDER.name else frozenset(relation.sections)
    return relation.kind, sections, person_key(relation.instructor)


def _meaning(relation: Relation) -> object:
    return subject_of(relation), relation.amount, relation.weight


def _find_owner(actor: User, term: Term, relation: Relation, acting_for: Department | None) -> Department | None:
    bound = Department.objects.filter(sections__term=term, sections__name__in=relation.sections).distinct()
    if is_dean(actor):
        return acting_for if list(bound) == [acting_for] else None
    if relation.instructor:
        raise PermissionDenied("An instructor may teach for other departments too, so only a dean can set this.")
    if bound.exclude(pk__in=departments_of(actor)).exists():
        raise PermissionDenied("Your rule can bind only your own sections. A dean can set one across departments.")
    if (relation.weight or 0) > STRONG_WISH:
        raise FieldError({"weight": f"Only a dean can give a wish a weight above {STRONG_WISH:g}."})
    for survey in term.surveys.filter(department__in=bound):
        require_open(actor, survey)
    return acting_for if acting_for in bound else bound[0]


@transaction.atomic
def delete_rule(actor: User, row: Rule) -> None:
    begin_change(row.term)
    if not (stored := Rule.objects.filter(pk=row.pk).first()):
        return
    _require_owner(actor, row)
    record(actor, row.term, "Removed a rule", before=describe_rules(row.term, [stored])[0][1])
    stored.delete()


@transaction.atomic
def make_wish(actor: User, row: Rule) -> None:
    """A must becomes a strong wish, which needs no approval. Whoever may remove the rule may do this."""
    begin_change(row.term)
    _require_owner(actor, row)
    before = describe_rules(row.term, [row])[0][1]
    row.weight, row.approved = STRONG_WISH, True
    row.save(update_fields=["weight", "approved"])
    record(actor, row.term, "Made a rule a wish", before, describe_rules(row.term, [row])[0][1])


def _require_owner(actor: User, row: Rule) -> None:
    if is_dean(actor):
        return
    survey = row.term.surveys.filter(department=row.owner_id or 0, department__in=departments_of(actor)).first()
    if survey is None:
        raise PermissionDenied(f"{row.owner or 'A dean'} set this rule. Ask them to remove it.")
    require_open(actor, survey)


def copy_rules(source: Term, copy: Term) -> None:
    """With their owners and approvals, and with those for an instructor who does not teach in `source`."""
    names, ids = dict(source.sections.values_list("pk", "name")), dict(copy.sections.values_list("name", "pk"))
    copies = list(source.rules.all())
    for row in copies:
        row.pk, row.term = None, copy
        fill_rule(row, to_relation(row, names), ids)
    Rule.objects.bulk_create(copies, batch_size=500)


def hand_to_deans(term: Term, transferred: Mapping[int, int]) -> None:
    """`transferred` has the new department of some sections, which no other department's rule can bind."""
    if not transferred:
        return
    owned = term.rules.exclude(owner=None).values_list("pk", "owner", "sections")
    overreaching = [pk for pk, owner, ids in owned if any(transferred.get(section, owner) != owner for section in ids)]
    term.rules.filter(pk__in=overreaching).update(owner=None)


def find_rules_about(section: Section) -> list[Rule]:
    return [row for row in section.term.rules.all() if section.pk in row.sections]


def leave_rules(actor: User, section: Section) -> None:
    """Call before the section is deleted. A rule that has too few sections left goes with it."""
    for row, sentence in describe_rules(section.term, find_rules_about(section)):
        row.sections.remove(section.pk)
        if len(row.sections) >= (1 if row.kind in (MOST_DAYS.name, MOST_MINUTES.name) else 2):
            row.save(update_fields=["sections"])
        else:
            record(actor, section.term, f"Removed a rule with {section}", before=sentence)
            row.delete()
