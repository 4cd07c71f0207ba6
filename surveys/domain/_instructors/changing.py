"""What a dean can say about instructors. Every term follows at once."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import count

from django.contrib.auth.models import User
from django.db import transaction

from optimizer._people import person_key
from optimizer.term.relations import EVERY_INSTRUCTOR
from optimizer.wording import counted, listed
from surveys.domain._instructors.attending import end_false_clashes
from surveys.domain._instructors.directory import Directory
from surveys.domain._instructors.past_rows import find_started_as_one, note_parting
from surveys.domain._instructors.uses import PLACES, Use, count_uses, find_uses, replace_in
from surveys.domain.log import record
from surveys.domain.revisions import revise_every_term
from surveys.errors import FieldError
from surveys.models import Instructor, Section, Term
from surveys.reading._people.lists import parse_person
from surveys.reading._people.tags import mark_namesake, unmark
from surveys.reading.records import Fields
from surveys.reading.values import quoted, to_text


class _School:
    """Its instructors, with every term locked. A published version may name someone whom its term no longer does."""

    def __init__(self) -> None:
        revise_every_term()
        self.directory, self.in_use = Directory(), count_uses()

    def has(self, name: str) -> bool:
        return person_key(name) in self.directory.by_name or person_key(name) in self.in_use

    def get(self, field: str, name: str) -> Instructor:
        if person := self.directory.find(to_text(name)):
            return person
        if not (tally := self.in_use.get(person_key(to_text(name)))):
            raise FieldError({field: f"The school has no instructor {quoted(name)}. Choose one from the list."})
        person = Instructor.objects.create(name=tally.name)
        self.directory.add(person, person)
        return person

    def get_two(self, name: str, field: str, other: str) -> tuple[Instructor, Instructor]:
        first, second = self.get("name", name), self.get(field, other)
        if first is second:
            raise FieldError({field: f"That is {first} too. Choose someone else."})
        return first, second


def _parse_new_name(cell: object) -> str:
    fields = Fields({"new_name": cell})
    name = fields.read("new_name", parse_person, "")
    if person_key(name) == EVERY_INSTRUCTOR:
        fields.errors["new_name"] = f"In a rule, {quoted(name)} stands for every instructor. Choose another name."
    fields.finish()
    return name


def _log(actor: User, what: str, uses: Sequence[Use], before: str, after: str) -> None:
    record(actor, None, what, before, after)
    for term in Term.objects.filter(pk__in={use.term_id for use in uses}):
        places = Counter(use.place.replace("of record", "section") for use in uses if use.term_id == term.pk)
        record(actor, term, what, before, f"{after}, in {listed(counted(n, place) for place, n in places.items())}")
        term.revise_calendars()


@transaction.atomic
def merge_people(actor: User, name: str, into: str) -> str:
    """`name` becomes a spelling of `into`. Returns the name that stays."""
    gone, kept = _School().get_two(name, "into", into)
    uses, key = list(find_uses(gone.name)), person_key(kept.name)
    for use in uses:
        replace_in(use, gone.name, kept.name)
    gone.same_as = kept
    gone.merged = [[use.place, use.pk, key in map(person_key, use.names)] for use in uses]
    gone.save()
    gone.apart_from.remove(kept)
    _log(actor, "Merged two instructors", uses, gone.name, kept.name)
    return kept.name


@transaction.atomic
def separate_spelling(actor: User, name: str) -> str:
    """A remembered spelling is a person of its own again, and gets back what a merge or a later start took."""
    directory = _School().directory
    row = directory.by_name.get(person_key(to_text(name)))
    if not row or not row.same_as_id:
        raise FieldError({"name": f"{quoted(name)} is not a spelling of someone else's name."})
    person, shared = directory.person_of(row), {(place, pk): had_both for place, pk, had_both in row.merged}
    row.same_as, row.merged = None, []
    row.save()
    row.apart_from.add(person)
    uses = list(find_uses(person.name))
    merged = {use: shared[use.place, use.pk] for use in uses if (use.place, use.pk) in shared}
    started = dict(find_started_as_one((use for use in uses if use not in merged), row.name, person.name))
    for use, had_both in (merged | started).items():
        staying = [person.name] if had_both else []
        replace_in(use, person.name, *staying, row.name)
    _log(actor, "Undid a merge of instructors", [*merged, *started], person.name, row.name)
    end_false_clashes(actor, (use.term_id for use in started), person.name, row.name)
    return row.name


@transaction.atomic
def keep_apart(actor: User, name: str, other: str) -> str:
    first, second = _School().get_two(name, "other", other)
    first.apart_from.add(second)
    record(actor, None, "Kept two instructors apart", after=f"{first}; {second}")
    return first.name


@transaction.atomic
def rename_person(actor: User, name: str, new_name: str) -> str:
    """The old name is remembered as a spelling."""
    school, new = _School(), _parse_new_name(new_name)
    person = school.get("name", name)
    old, spelling = person.name, school.directory.by_name.get(person_key(new))
    if school.has(new) and school.directory.find(new) is not person:
        raise FieldError({"new_name": f"{new} is another instructor. If they are one person, merge them."})
    if spelling and spelling is not person:
        spelling.name = old
        spelling.save(update_fields=["name"])
    elif not spelling:
        Instructor.objects.create(name=old, same_as=person)
    person.name = new
    person.save(update_fields=["name"])
    uses = list(find_uses(old))
    for use in uses:
        replace_in(use, old, new)
    _log(actor, "Renamed an instructor", uses, old, new)
    return new


@transaction.atomic
def part_namesakes(
    actor: User, name: str, sections: Collection[int], blocks: Collection[int], new_name: str = ""
) -> str:
    """These sections and blocks are a second person's, whose name is returned. Rules stay with the first."""
    school = _School()
    first = school.get("name", name)
    numbered = (mark_namesake(unmark(first.name), str(number)) for number in count(2))
    new = _parse_new_name(new_name or next(each for each in numbered if not school.has(each)))
    if school.has(new):
        raise FieldError({"new_name": f"The school has a {new} already. Choose another name, and merge them after."})
    uses = list(find_uses(first.name))
    of_sections = [use for use in uses if PLACES[use.place][0] is Section and use.pk in sections]
    of_blocks = [use for use in uses if use.place == "block" and use.pk in blocks]
    for field, asked, found in (("sections", sections, of_sections), ("blocks", blocks, of_blocks)):
        if set(asked) != {use.pk for use in found}:
            raise FieldError({field: f"Some of those {field} do not name {first}. Choose among those that do."})
    if not sections and not blocks:
        raise FieldError({"sections": "Choose the sections or the blocked times that are the second person's."})
    for use in of_sections + of_blocks:
        replace_in(use, first.name, new)
    first.apart_from.add(Instructor.objects.create(name=new))
    _log(actor, "Parted two namesakes", of_sections + of_blocks, first.name, new)
    note_parting(of_sections, first.name, new)
    end_false_clashes(actor, (use.term_id for use in of_sections), first.name, new)
    return new
