"""What registrars write in place of a time or a room."""

import re
from functools import lru_cache

from surveys.reading._cells.languages import fold

_NOTHING = re.compile(r"[\W_]*|n\.?/?a\.?|nan|nat|null|none|no|nil|xx+|blank|undefined|unknown|unassigned|arr\.?")
_NOT_YET = re.compile(
    r"\b(t\.?b\.?[adc]|to be \w+|arr|arrang\w*|by app\w*|does not meet|no (set |class |scheduled )?(time|day|meet)\w*"
    r"|not (yet )?(scheduled|assigned|set|applicable)|unscheduled|varies|see (dept|department|notes?|instructor)"
    r"|(a|por) (definir|asignar|determinar|confirmar)|nach vereinbarung|n\. ?v"
    r"|general assignment|pending|(room|classroom) (needed|requested))\b"
)
_ONLINE = re.compile(r"\b(on[- ]?line|onl|a?sync\w*|web|www|remote|virtual|zoom|internet|distance|en linea)\b")
_NO_PLACE = re.compile(r"^(office|hybrid)$|\b(no ?room|off[- ]?camp\w*|off[- ]?site|sem sala|sin sala)\b")
_KIND = re.compile(r"(lec|lab|dis|sem|rec|tut|studio|pract|workshop|quiz)[a-z /-]{0,20}|[cdl]|cl|cd")
_CANCELLED = re.compile(r"\b(cancell?(ed|ad[ao])?|canc|cncl|cxl|annule+|abgesagt|anulad[ao])\b")


@lru_cache(maxsize=2**14)
def is_unset(text: str) -> bool:
    """Whether a cell of days, times, dates or seats has none."""
    folded = fold(text).strip()
    return bool(_NOTHING.fullmatch(folded) or _NOT_YET.search(folded) or _ONLINE.search(folded))


@lru_cache(maxsize=2**14)
def is_no_room(text: str) -> bool:
    """A name with a number is a room, whatever its words: there may be a Distance Learning Center 101."""
    if _NOT_YET.search(fold(text)):
        return True
    return not any(map(str.isdigit, text)) and (is_unset(text) or bool(_NO_PLACE.search(fold(text))))


def is_somewhere(text: str) -> bool:
    """Whether it says where a section is, as Online does and TBA does not."""
    folded = fold(text).strip()
    return not (_NOTHING.fullmatch(folded) or _NOT_YET.search(folded) or re.search(r"\bno ?room", folded))


@lru_cache(maxsize=2**14)
def says_cancelled(text: str) -> bool:
    return bool(_CANCELLED.search(fold(text)))


def is_kind(text: str) -> bool:
    """Such as Lecture or LAB, which may stand where a room is looked for."""
    return bool(_KIND.fullmatch(fold(text).strip("()")))
