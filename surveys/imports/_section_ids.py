"""Know a section by its id alone, where a later file has it under another course, or by its course and code."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optimizer.wording import name_key

# An id this short may be a number within its course, such as 01, that small files happen not to repeat.
_LONGEST_SECTION_NUMBER = 3


class Entry(NamedTuple):
    """A section, with each name as its key."""

    term: str
    course: str
    section: str
    department: str


class Coded(NamedTuple):
    """A section, with each name as its key, and its short code within its course."""

    term: str
    course: str
    section: str
    code: str

    @property
    def has_id(self) -> bool:
        return self.section not in (self.code, name_key(f"{self.course}-{self.code}"))


def find_new_ids(history: Iterable[Coded], file: Iterable[Coded]) -> dict[tuple[str, str, str], str]:
    """By term, course and old id. Only where one of the two has no id, and the code is no other section's."""
    before, after = _index_codes(history), _index_codes(file)
    shared = (key for key in before.keys() & after.keys() if len(before[key]) == len(after[key]) == 1)
    pairs = ((before[key].pop(), after[key].pop()) for key in shared)
    return {old[:3]: new.section for old, new in pairs if old.has_id != new.has_id}


def _index_codes(sections: Iterable[Coded]) -> dict[tuple[str, str, str], set[Coded]]:
    index = defaultdict(set)
    for each in sections:
        if each.code:
            index[each.term, each.course, each.code].add(each)
    return index


def find_new_courses(history: Iterable[Entry], file: Iterable[Entry]) -> dict[tuple[str, str], str]:
    """By term and id. Only in terms whose ids are unique, in the history and in the file."""
    before, after = _index(history), _index(file)
    return {
        (term, entry.section): entry.course
        for term in before.keys() & after.keys()
        for entry in _find_corrected(before[term], after[term])
    }


def _index(entries: Iterable[Entry]) -> dict[str, dict[str, Entry]]:
    terms: dict[str, dict[str, Entry]] = defaultdict(dict)
    repeating = set()
    for entry in entries:
        if terms[entry.term].setdefault(entry.section, entry).course != entry.course:
            repeating.add(entry.term)
    return {term: by_id for term, by_id in terms.items() if term not in repeating}


def _find_corrected(before: dict[str, Entry], after: dict[str, Entry]) -> Iterator[Entry]:
    pairs = [(before[section], new) for section, new in after.items() if section in before]
    share_a_section = any(old.course == new.course for old, new in pairs)
    for old, new in pairs:
        is_telling = share_a_section or old.department == new.department or len(new.section) > _LONGEST_SECTION_NUMBER
        if old.course != new.course and is_telling:
            yield new
