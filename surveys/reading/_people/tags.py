"""What is written beside a name and is no part of it: roles, titles, degrees, ids and e-mail addresses."""

import re
from functools import lru_cache

from optimizer._people import words_of

EMAIL = re.compile(r"(?<![\w.+'-])(?:mailto:)?([\w.+'-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,8})")

_ID = re.compile(r"(?:id:? ?)?((?=\D*\d)[@\w][\w.-]{2,29})", re.IGNORECASE)
_ROLES = frozenset(
    {"p", "s", "pi", "si", "ta", "gta", "gsi", "ga", "primary", "secondary", "principal", "lead", "main", "co"}
    | {"instructor", "instr", "coinstructor", "lecturer", "professor", "teacher", "assistant", "coordinator", "tutor"}
    | {"grader", "adjunct", "guest", "supervisor", "record", "ior", "responsible", "titular", "regente", "proxy"}
)
_ROLE = r"(?:primary|secondary|lead|ta|co-?instructor|instructor|coordinator)(?: instructor)?"
_BEFORE = re.compile(
    rf"(?:\d\d? ?[-.:] ?(?=[^\W\d])|{_ROLE}: ?"
    r"|(?i:dr|dra|prof|profa|mr|mrs|ms|mx|rev|assoc|asst)\.(?:-Ing\.)? ?(?=[^\W\d])"
    r"|(?:dr|prof|professor|mr|mrs|ms|doctor) (?=[^\W\d]{2}|\w\.? \w))+",
    re.IGNORECASE,
)
_AFTER = re.compile(rf"(?: - {_ROLE}| \d{{1,3}} ?%| ph\.? ?d\.?)$", re.IGNORECASE)
_DEGREE = re.compile(r"ph\.? ?d\.?|ed\.?d\.?|psy\.?d\.?|pharm\.?d\.?|d\.?phil\.?|m\.?sc\.?|esq\.?|\d{1,3} ?%", re.I)
_NAMESAKE_MARK = re.compile(r" ?\(#[\w@.-]*\)")
_LETTERS = frozenset({"MD", "JD", "RN", "CPA", "CFA", "MBA", "MFA", "MPH", "MSN", "MSW", "DNP", "DDS", "DVM", "DBA"})


@lru_cache(maxsize=2**10)
def is_role(remark: str) -> bool:
    """`remark` is what stood in brackets."""
    return not remark or remark.endswith("%") or not _ROLES.isdisjoint(words_of(remark))


def find_id(remark: str) -> str:
    found = _ID.fullmatch(remark)
    return found[1] if found else ""


def is_degree(piece: str, before: str) -> bool:
    """`piece` follows a comma. After a surname alone, a few capitals are initials."""
    if _DEGREE.fullmatch(piece) or piece.casefold() in ("primary", "secondary"):
        return True
    return " " in before and piece.replace(".", "") in _LETTERS


def strip_titles(piece: str) -> str:
    # No title is one word of letters and digits, which most pieces are.
    while not piece.isalnum():
        title = _BEFORE.match(piece)
        bare = _AFTER.sub("", piece[title.end() :] if title else piece).strip(" -:_").lstrip(". ")
        if bare == piece:
            break
        piece = bare
    return piece


def mark_namesake(name: str, mark: str) -> str:
    """A name that stays apart from its namesake's wherever it is written and read again."""
    plain = re.sub(r"[^\w@.-]+", "-", mark).strip("-")
    return f"{name} (#{plain})"


def unmark(name: str) -> str:
    """Without what `mark_namesake` adds."""
    return _NAMESAKE_MARK.sub("", name)
