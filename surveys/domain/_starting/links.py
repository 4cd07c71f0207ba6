"""Which lecture each lab or discussion goes with, where a file shows it."""

import re
from collections.abc import Callable, Sequence

from optimizer.wording import name_key
from surveys.domain._starting.meetings import Ran, group_by

# C is USC's letter for a class, and there L is a lab.
_LECTURE = re.compile(r"lec|le$|c[dl]?$|class|vorlesung|vl?$|cours|cm$|te[oó]r|theor|c[aá]tedra")
_SMALL_GROUP = re.compile(r"la?b|dis|rec|tut|quiz|qz|pra|pr[aá]ct|[üu]e?b|t[dp]$|[bdlq]$")


def link_sections(meetings: Sequence[Ran]) -> None:
    timed = [meeting for meeting in meetings if meeting.time and meeting.row.course]
    for course in group_by(timed, lambda meeting: name_key(meeting.row.course)):
        firsts = [meeting for meeting in course if meeting.row.number == 1]
        _link_kinds(firsts)
        _link_further_meetings(course, firsts)


def _link_kinds(sections: list[Ran]) -> None:
    kinds = group_by((section for section in sections if section.kind), lambda section: name_key(section.kind))
    if len(kinds) < 2:
        return
    lectures = [section for kind in kinds for section in kind if _LECTURE.match(name_key(section.kind))]
    has_lectures = bool(lectures)
    lectures = lectures or min(kinds, key=lambda kind: (name_key(kind[0].kind) != "l", len(kind)))
    for section in (section for kind in kinds for section in kind if section not in lectures):
        tests: list[Callable[[Ran, Ran], bool]] = [_is_named, _has_same_link, _has_same_link_number, _extends_code]
        if has_lectures and _SMALL_GROUP.match(name_key(section.kind)):
            tests.append(lambda *_: True)
        matches = ([lecture for lecture in lectures if test(section, lecture)] for test in tests)
        found = next(filter(None, matches), [])
        if len(found) == 1:
            section.goes_with = found[0].name


def _is_named(section: Ran, lecture: Ran) -> bool:
    return name_key(lecture.row.section) in re.split(r"[,;|/]", name_key(section.row.link))


def _has_same_link(section: Ran, lecture: Ran) -> bool:
    return name_key(section.row.link) == name_key(lecture.row.link) != ""


def _has_same_link_number(section: Ran, lecture: Ran) -> bool:
    """Banner's A1 and B1."""
    numbers = [re.fullmatch(r"[a-z](\d+)", name_key(each.row.link)) for each in (section, lecture)]
    return bool(numbers[0] and numbers[1] and numbers[0][1] == numbers[1][1])


def _extends_code(section: Ran, lecture: Ran) -> bool:
    """01A and 01, or AB and A. 11 does not extend 1."""
    own, other = (name_key(each.row.code or each.row.section) for each in (section, lecture))
    return own.startswith(other) and own != other and not own[len(other) - 1 : len(other) + 1].isdigit()


def _link_further_meetings(course: list[Ran], firsts: list[Ran]) -> None:
    """A student takes one section of each kind. So second meetings are a kind, if every like section has one."""
    first_of = {section.stem: section for section in firsts}
    used = {name_key(section.kind) for section in firsts}
    further = [meeting for meeting in course if meeting.row.number > 1 and meeting.stem in first_of]
    for alike in group_by(further, lambda meeting: (name_key(first_of[meeting.stem].kind), meeting.row.number)):
        first = first_of[alike[0].stem]
        if len(alike) < sum(name_key(section.kind) == name_key(first.kind) for section in firsts):
            continue
        kind = alike[0].kind
        if not kind or name_key(kind) in used:
            kind = f"{first.kind[:80] or 'Meeting'} {alike[0].row.number}"
        if name_key(kind) in used:
            continue
        used.add(name_key(kind))
        for meeting in alike:
            meeting.kind, meeting.goes_with = kind, meeting.stem
