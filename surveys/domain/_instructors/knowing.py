"""Find the people of a file or a form among those whom the school knows."""

from collections.abc import Iterable
from functools import cached_property

from optimizer._people import person_key
from surveys.domain._instructors.directory import Directory
from surveys.domain._instructors.uses import count_uses
from surveys.models import Instructor
from surveys.reading._people import Named
from surveys.reading._people.identities import email_key, id_key
from surveys.reading._people.tags import mark_namesake, unmark


def spell_people(names: Iterable[str]) -> dict[str, str]:
    """Today's name for each. One that the school does not know stays as it is."""
    directory = Directory()
    return {name: directory.spell(name) for name in names}


def know_people(named: Iterable[Named], *, store: bool = True) -> dict[Named, str]:
    """The name to store for each: by id, then by e-mail address, then by a remembered spelling.

    Whoever is new joins the school's list, unless `store` is off. A known name with another id is a namesake.
    """
    meeting = _Meeting(Directory())
    surest_first = sorted(dict.fromkeys(named), key=lambda each: (not each.id, not each.email))
    names = {each: meeting.meet(each).name for each in surest_first}
    if store:
        meeting.store()
    return names


class _Meeting:
    """Matches people in memory, and keeps what is to be stored."""

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._new: list[Instructor] = []
        self._spellings: list[Instructor] = []
        self._marked: dict[int, Instructor] = {}

    def meet(self, named: Named) -> Instructor:
        if person := self._find(named):
            self._learn(person, named)
            return person
        name = named.name
        while person_key(name) in self._directory.by_name:
            name = mark_namesake(name, named.id or named.email)
        person = Instructor(name=name, number=named.id, email=named.email)
        self._new.append(person)
        self._directory.add(person, person)
        return person

    def _find(self, named: Named) -> Instructor | None:
        directory, number, email = self._directory, id_key(named.id), email_key(named.email)
        spelt = directory.find(named.name)
        for row in (directory.by_id.get(number), directory.by_email.get(email)):
            person = directory.person_of(row) if row else None
            if person and spelt and self._is_other(spelt, person, named):
                return spelt
            if person and not _contradicts(number, self._ids_of(person)):
                return person
        if not spelt or _contradicts(number, self._ids_of(spelt)):
            return None
        return None if _contradicts(email, self._emails_of(spelt)) else spelt

    def _is_other(self, spelt: Instructor, person: Instructor, named: Named) -> bool:
        """A dean has parted these two, and it is not just that one is the other's namesake."""
        is_namesake = person_key(unmark(person.name)) == person_key(named.name)
        return spelt is not person and not is_namesake and self._directory.are_apart(spelt.name, person.name)

    def _ids_of(self, person: Instructor) -> set[str]:
        return {id_key(row.number) for row in self._directory.spellings_of(person)} - {""}

    def _emails_of(self, person: Instructor) -> set[str]:
        return {email_key(row.email) for row in self._directory.spellings_of(person)} - {""}

    def _learn(self, person: Instructor, named: Named) -> None:
        directory, key = self._directory, person_key(named.name)
        number = named.id if not person.number and id_key(named.id) not in directory.by_id else ""
        email = named.email if not person.email and email_key(named.email) not in directory.by_email else ""
        if number or email:
            person.number, person.email = person.number or number, person.email or email
            directory.index_marks(person)
            if person.pk:
                self._marked[person.pk] = person
        # A spelling that a term uses has sections and blocks of its own, which only a dean's merge may move.
        if person.pk and key not in directory.by_name and key not in self._in_use:
            spelling = Instructor(name=named.name, same_as=person)
            self._spellings.append(spelling)
            directory.add(spelling, person)

    @cached_property
    def _in_use(self) -> set[str]:
        return set(count_uses())

    def store(self) -> None:
        Instructor.objects.bulk_create([*self._new, *self._spellings], batch_size=500)
        Instructor.objects.bulk_update(self._marked.values(), ("number", "email"), batch_size=200)


def _contradicts(key: str, known: set[str]) -> bool:
    return bool(key and known) and key not in known
