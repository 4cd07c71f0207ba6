"""Match what someone typed, whatever its case, accents, spaces and order of words."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TypeVar

from optimizer._people import words_of
from scheduler.exports.flat import Line

_T = TypeVar("_T")
MOST_CHARACTERS = 100


@lru_cache(maxsize=2**16)
def _squeeze(text: str) -> str:
    return "".join(words_of(text))


@lru_cache(maxsize=2**16)
def _spread(text: str) -> str:
    """With a space before each word and each number, so that `370` begins something in `ACCT370`."""
    return "".join(f" {piece}" for word in words_of(text) for piece in re.findall(r"\d+|\D+", word))


def _has_every(words: list[str], texts: list[str]) -> bool:
    together = "".join(map(_spread, texts))
    return all(_spread(word) in together for word in words)


def find(query: str, things: Iterable[_T], describe: Callable[[_T], list[str]]) -> list[_T]:
    """First come things with the query as a text, then those with it inside one, then those with all its words.

    Once there is one of the first, the last are left out: `ACCT 370` is that course, and not ACCT's section 14370.
    """
    words = words_of(query[:MOST_CHARACTERS])
    whole = "".join(words)
    exact, within, scattered = list[_T](), list[_T](), list[_T]()
    for thing in things if words else ():
        described = describe(thing)
        texts = [_squeeze(text) for text in described]
        if whole in texts:
            exact.append(thing)
        elif whole in " ".join(texts):
            within.append(thing)
        elif len(words) > 1 and _has_every(words, described):
            scattered.append(thing)
    return [*exact, *within] if exact else [*within, *scattered]


def find_lines(query: str, lines: Iterable[Line]) -> list[Line]:
    return find(query, lines, _describe_line)


def _describe_line(line: Line) -> list[str]:
    section = line.section
    return [section.name, section.course, section.title, section.kind, section.department, line.where, *section._named]
