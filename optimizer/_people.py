"""When two names are one person, and when a name is nobody."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
SUFFIXES = frozenset({"jr", "sr", "ii", "iii", "iv"})

# Only the accents of European scripts go. In others a mark makes another letter.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys([*map(chr, range(0x300, 0x370)), "'", "\u2019", "\u02bb", "\u02bc"], "")
)
_WORD = re.compile(r"[\w#\u0900-\u0dff\u0e31-\u0e4e\u3099\u309a]+")

_NEVER_IN_A_NAME = frozenset({"tba", "tbd", "tbc", "unassigned"})
_FILLERS = frozenset(
    {"the", "instructor", "instructors", "faculty", "teacher", "professor", "prof", "lecturer", "adjunct"}
    | {"department", "dept", "departmental", "teaching", "academic", "member", "yet", "dr"}
    | {"docente", "profesor", "dozent", "enseignant"}
)
_PLACEHOLDER = re.compile(
    r"(staff|tb[adch]|unknown|none|pending|vacant|vacancy|nobody|placeholder)+"
    r"|tobe(announced|determined|assigned|arranged|confirmed|advised|decided|named|hired|staffed|appointed)"
    r"|(not?|un)(assigned|available|applicable|specified|staffed|listed|known)|arranged|various|newhire|nn|nomennominandum"
    r"|(a|por|sin|sem|nao|no|da|non)(definir|asignar|designar|determinar|confirmar|contratar|atribuir|definido"
    r"|asignado|atribuido|informado|definire|assegnare|determiner|confirmer|attribue)"
    r"|pendiente|vacante|nochoffen|unbekannt|nnb"
    r"|(no|sin|sem)(instructor|faculty|teacher|docente|profess?or)(assigned|asignado)?"
)
# As “Na” and “Null”, these are surnames.
_BY_CASE = frozenset({"NA", "na", "NULL", "null", "nan", "NaN", "ARR"})
_ABBREVIATED = re.compile(r"#?n ?[/.] ?[ad]\.?|[0\W_]+|x{3,}", re.IGNORECASE)


def words_of(text: str) -> list[str]:
    """Without case, accents or punctuation."""
    if text.isascii():
        return _WORD.findall(text.lower().replace("'", "").replace("_", " "))
    return _WORD.findall(unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN).replace("_", " "))


def words_in_order(name: str) -> list[str]:
    """The given names and then the surname, whichever was written first. What is in brackets is left out."""
    surname, _, given = BRACKETS.sub(" ", name).partition(",")
    return words_of(f"{given} {surname}")


@lru_cache(maxsize=2**16)
def person_key(name: str) -> str:
    """The form in which two spellings of a person are equal: `Súrname, Given` and `given surname`.

    What is in brackets counts, since it may be all that tells two namesakes apart.
    """
    words = words_in_order(name)
    if not SUFFIXES.isdisjoint(words):
        words.sort(key=SUFFIXES.__contains__)
    for remark in BRACKETS.findall(name):
        words += words_of(remark)
    return "".join(words)


@lru_cache(maxsize=2**16)
def is_nobody(name: str) -> bool:
    """Whether this only holds the place of an instructor, as `TBA` and `The Staff` do."""
    bare = BRACKETS.sub(" ", name).strip() or name.strip("()[] ")
    words = words_of(bare)
    if not words or bare in _BY_CASE or _ABBREVIATED.fullmatch(bare) or not _NEVER_IN_A_NAME.isdisjoint(words):
        return True
    telling = [word for word in words if word not in _FILLERS]
    if not telling:
        return True
    unnumbered = [word for word in telling if not word.lstrip("#").isdigit()]
    whole = "".join(unnumbered).rstrip("0123456789")
    if _PLACEHOLDER.fullmatch(whole) or _PLACEHOLDER.fullmatch("".join(words)):
        return True
    return "staff" in words and all(word == "staff" or len(word) == 1 for word in unnumbered)


def people_among(names: Iterable[str]) -> dict[str, str]:
    """The first spelling of each by their key, without the placeholders."""
    people: dict[str, str] = {}
    for name in names:
        if not is_nobody(name):
            people.setdefault(person_key(name), name)
    return people
