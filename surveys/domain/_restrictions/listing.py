"""A term's restrictions: one by one for people, and those that are unapproved for the solver."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass

from optimizer._people import person_key
from optimizer.term._restrictions import Restrictions, describe_limit, list_limits
from optimizer.term.problem import Problem
from optimizer.term.relations import EVERY_INSTRUCTOR
from surveys.domain._restrictions.marks import find_demands, key_of
from surveys.domain._ties.loading import load_rules
from surveys.domain._ties.rules import describe_rules
from surveys.domain.term_data import _for_each_person, load_unscored, to_block
from surveys.models import BlockedTime, Department, Rule, Section, Term
from surveys.reading._people.lists import load_subjects
from surveys.writing._digests import digest


@dataclass(frozen=True)
class Restriction:
    """`id` changes with what it requires, so that a dean approves only what they saw. `key` is a section's."""

    id: str
    department: str
    text: str
    approved: bool
    row: Section | BlockedTime | Rule
    key: str = ""

    @property
    def kind(self) -> str:
        return self.id.partition("-")[0]

    def is_owned_by(self, codes: Container[str]) -> bool:
        """A block or a rule that a dean set is listed under a department that it binds, but is not theirs."""
        return self.department in codes and (isinstance(self.row, Section) or self.row.owner_id is not None)

    def reason_for(self, codes: Container[str], *, dean: bool) -> str:
        return self.row.reason if dean or self.is_owned_by(codes) else ""


def list_by_department(term: Term) -> dict[str, list[Restriction]]:
    problem, found = load_unscored(term), defaultdict(list)
    for restriction in (*_of_sections(term, problem), *_of_blocks(term, problem), *_of_rules(term, problem)):
        found[restriction.department].append(restriction)
    return dict(found)


def stamp_of(restrictions: Iterable[Restriction]) -> str:
    """Changes whenever approving all of them would approve something else."""
    return _digest(sorted(restriction.id for restriction in restrictions if not restriction.approved))


def _digest(value: object) -> str:
    return digest(value, 12)


def _of_sections(term: Term, problem: Problem) -> Iterator[Restriction]:
    rows = term.sections.exclude(not_at="", features="", no_overlap="", only_at="", only_in="")
    for row in rows.only("term", "name", "course", "unapproved", "reason"):
        if section := problem.section_named.get(row.name):
            demands = find_demands(section)
            for key, limit in {key_of(limit): limit for limit in list_limits(section)}.items():
                yield Restriction(
                    id=f"section-{row.pk}-{_digest((key, demands[key]))}",
                    department=section.department,
                    text=f"{section.label}: {describe_limit(section, limit)}",
                    approved=key not in row.unapproved,
                    row=row,
                    key=key,
                )


def _find_employers(problem: Problem) -> dict[str, str]:
    """A department that each instructor teaches for."""
    return {person_key(name): section.department for section in problem.sections for name in section.instructors}


def _employer_of(subject: str, employers: dict[str, str]) -> str:
    keys = map(person_key, load_subjects(subject))
    return next((employers[key] for key in keys if key in employers), "")


def _payer_of(row: BlockedTime, employers: dict[str, str]) -> str:
    """The department that set a block. A dean's is laid to one that it binds."""
    department = row.owner or row.department
    return department.code if department else _employer_of(row.instructor, employers)


def _of_blocks(term: Term, problem: Problem) -> Iterator[Restriction]:
    employers = _find_employers(problem)
    for row in term.blocks.filter(room=None).select_related("department", "owner"):
        if code := _payer_of(row, employers):
            text = f"{row.subject}: blocked {to_block(row).when}"
            yield Restriction(f"block-{row.pk}", code, text, row.approved, row)


def _of_rules(term: Term, problem: Problem) -> Iterator[Restriction]:
    rows = term.rules.filter(weight=None).exclude(instructor=EVERY_INSTRUCTOR).select_related("owner")
    if not rows:
        return
    employers, codes = _find_employers(problem), dict(term.sections.values_list("pk", "department__code"))
    for row, sentence in describe_rules(term, rows):
        bound = codes[row.sections[0]] if row.sections else _employer_of(row.instructor, employers)
        if code := row.owner.code if row.owner else bound:
            yield Restriction(f"rule-{row.pk}", code, sentence, row.approved, row)


def count_unapproved(term: Term, department: Department | None = None) -> int:
    """Without loading the term. Of a department's blocks and rules, it counts those that it entered."""
    sections = term.sections.exclude(meetings=0)
    blocks, rules = term.blocks.filter(approved=False), term.rules.filter(approved=False)
    if department:
        sections = sections.filter(department=department)
        blocks, rules = blocks.filter(owner=department), rules.filter(owner=department)
    return sum(map(len, sections.values_list("unapproved", flat=True))) + blocks.count() + rules.count()


def load_unapproved(term: Term) -> Restrictions:
    """As the term's `Problem` has them."""
    problem = load_unscored(term)
    named = problem.section_named
    rows = [row for row in term.sections.values_list("pk", "name", "unapproved") if row[1] in named]
    limits = (limit for _, name, keys in rows if keys for limit in list_limits(named[name]) if key_of(limit) in keys)
    block_rows = term.blocks.filter(approved=False).select_related("department", "owner")
    employers = _find_employers(problem) if block_rows else {}
    owned = [(block, _payer_of(row, employers)) for row in block_rows for block in _for_each_person(to_block(row))]
    sections = {pk: named[name] for pk, name, _ in rows}
    return Restrictions(
        limits=tuple(limits),
        blocks=tuple(block for block, _ in owned),
        block_owners=tuple(owner for _, owner in owned),
        rules=tuple(load_rules(term, sections, term.rules.filter(approved=False))),
    )
