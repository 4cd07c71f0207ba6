"""The school's list of instructors, read once and then searched in memory."""

from collections import defaultdict
from functools import cached_property

from optimizer._people import person_key
from surveys.models import Instructor
from surveys.reading._people.identities import email_key, id_key


class Directory:
    """Rows go by the keys of their names, ids and addresses. Two imports at once may add twins: the first counts."""

    def __init__(self) -> None:
        self.rows = {row.pk: row for row in Instructor.objects.defer("merged")}
        self.by_name: dict[str, Instructor] = {}
        self.by_id: dict[str, Instructor] = {}
        self.by_email: dict[str, Instructor] = {}
        self._spellings: dict[str, list[Instructor]] = defaultdict(list)
        for row in self.rows.values():
            self.add(row, self.person_of(row))

    def add(self, row: Instructor, person: Instructor) -> None:
        self.by_name.setdefault(person_key(row.name), row)
        self._spellings[person.name].append(row)
        self.index_marks(row)

    def index_marks(self, row: Instructor) -> None:
        if key := id_key(row.number):
            self.by_id.setdefault(key, row)
        if key := email_key(row.email):
            self.by_email.setdefault(key, row)

    def person_of(self, row: Instructor) -> Instructor:
        while row.same_as_id:
            row = self.rows[row.same_as_id]
        return row

    def find(self, name: str) -> Instructor | None:
        row = self.by_name.get(person_key(name))
        return self.person_of(row) if row else None

    def spell(self, name: str) -> str:
        person = self.find(name)
        return person.name if person else name

    def spellings_of(self, person: Instructor) -> list[Instructor]:
        """With the person's own row."""
        return self._spellings[person.name]

    @cached_property
    def _apart(self) -> set[tuple[str, str]]:
        pairs = Instructor.apart_from.through.objects.values_list("from_instructor", "to_instructor")
        known = ((self.rows[one], self.rows[other]) for one, other in pairs if {one, other} <= self.rows.keys())
        return {(self.person_of(one).name, self.person_of(other).name) for one, other in known}

    def are_apart(self, one: str, other: str) -> bool:
        """Whether a dean has said that these are two people."""
        return (one, other) in self._apart
