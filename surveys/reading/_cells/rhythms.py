"""Words that say how often a meeting comes round, such as “alternate weeks”."""

import re

_WORDS = (
    r"(?:alt(?:ernate|ernating|\.)?|odd|even|every (?:other|second|2nd|two|\d)) (?:weeks?|wks?)"
    r"|bi-?weekly|fortnightly"
)
_RHYTHM = re.compile(rf"[(\[]?\b({_WORDS})\b[)\]]?", re.IGNORECASE)


def find_rhythm(text: str) -> str:
    found = _RHYTHM.search(text)
    return found[1] if found else ""


def blank_rhythms(text: str) -> str:
    """Everything else keeps its place in the text."""
    return _RHYTHM.sub(lambda found: " " * len(found[0]), text)
