"""Know a section by its id alone, where a later file has it under another course."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# An id this short may be a number within its course, such as 01, that small files happen not to repeat.
_LONGEST_SECTION_NUMBER = 3


class Entry(NamedTuple):
    """A section, with each name as its key."""

    term: str
    course: str
    section: str
    department: str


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
