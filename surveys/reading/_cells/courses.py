"""Courses, sections and subjects, whose cells often hold more than one thing."""

import re
from functools import lru_cache
from typing import NamedTuple

from optimizer.wording import name_key

NUMBER = re.compile(r"[A-Z]{0,2}\d{1,4}(?:\.\d{1,3})?[A-Z]{0,3}", re.IGNORECASE)
_CODE = r"[^\W\d_][^\W\d_&]{0,9}(?:[ &/_][A-Z]{1,8}){0,2}[ _*-]?[A-Z]?\d{1,6}(?:\.\d\d)?[A-Z]{0,3}"
_COURSE = re.compile(
    rf"(?P<whole>(?P<code>{_CODE})(?:[-*](?P<section>\w{{1,6}})| (?P<spaced>\d\w{{1,3}}))?)"
    r"(?: \(\d+\)(?: |$)| ?[-–:] | (?=[A-Z][a-z]{2})|$)(?P<title>.*)"
)
_SUBJECT = re.compile(r".+ \((?P<after>[A-Z][A-Z&/ ]{1,9})\)|(?P<before>[A-Z][A-Z&]{1,7}) ?[-–:] .+")


class Course(NamedTuple):
    """`whole` is its code with the section's, if that follows."""

    code: str
    section: str = ""
    title: str = ""
    whole: str = ""


@lru_cache(maxsize=2**16)
def split_course(text: str) -> Course | None:
    """`ACCT 101`, `ACCT-101-01` or `ACCT 101-A - Financial Accounting`. None for any other text."""
    found = _COURSE.fullmatch(text) if len(text) < 500 else None
    if not found:
        return None
    return Course(found["code"], found["section"] or found["spaced"] or "", found["title"], found["whole"])


@lru_cache(maxsize=2**12)
def read_subject(text: str) -> str:
    """`ARCH` from `Architecture (ARCH)` or `ARCH - Architecture`."""
    found = _SUBJECT.fullmatch(text)
    return (found["after"] or found["before"]) if found else text


def is_code(text: str) -> bool:
    return not any(map(str.isdigit, text)) and (len(text) <= 5 or (text.isupper() and len(text) <= 10))


@lru_cache(maxsize=2**16)
def add_subject(course: str, subject: str) -> str:
    """Where the course is only a number, as 101 and R1A are."""
    if not subject or name_key(course).startswith(name_key(subject)):
        return course
    is_number = course[:1].isdigit() or (NUMBER.fullmatch(course) and is_code(subject))
    return f"{subject} {course}" if is_number else course


def find_subject(course: str) -> str:
    prefix = re.match(r"[^\W\d_][^\W\d_&]*(?:[ &/_][A-Z]{1,8}(?=[ _*-]))*(?=[ _*-]?[A-Z]?\d)", course)
    return prefix[0] if prefix else ""
