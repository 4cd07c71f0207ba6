"""Days of the week in languages other than English, from the Unicode CLDR by way of Babel."""

import re
import unicodedata
from functools import cache, lru_cache

from babel import Locale

# Each takes some milliseconds to load, so these are the ones in which universities commonly keep their records.
LANGUAGES = (
    *("es", "pt", "fr", "de", "it", "nl", "ca", "sv", "da", "nb", "fi", "pl", "cs", "sk", "hu", "ro", "hr"),
    *("tr", "id", "vi", "el", "ru", "uk", "ar", "he", "zh", "ja", "ko"),
)
# Between two days stands punctuation, or the word for "and".
_BETWEEN = r"(?:[\W_]|\b(?:y|e|et|und|en|i|og|och|ja|ve|dan)\b)*"


def fold(text: str) -> str:
    """In lower case, and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)).casefold()


@cache
def _names(language: str) -> tuple[dict[str, int], re.Pattern[str]]:
    """Every name that means one day only, and a pattern for the next of them."""
    meanings: dict[str, set[int]] = {}
    for width, days in Locale.parse(language).days["format"].items():
        # Initials are of use only where no two days share one, as in Spanish.
        if width == "narrow" and len(set(days.values())) < len(days):
            continue
        for day, written in days.items():
            name = fold(written).rstrip(".")
            # Also as people shorten it: segunda for segunda-feira, and its first two to four letters.
            shortened = (name.split("-")[0], name[:2], name[:3], name[:4]) if width == "wide" else ()
            for spelling in (name, *shortened):
                meanings.setdefault(spelling, set()).add(day)
    names = {name: days.pop() for name, days in meanings.items() if len(days) == 1 and not name.isdigit()}
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return names, re.compile(f"({longest_first}){_BETWEEN}")


@lru_cache(maxsize=4096)
def read_days(text: str) -> dict[str, tuple[int, ...]]:
    """The days that a text lists, for each language in which it lists any."""
    if not any(map(str.isalpha, text)):
        return {}
    folded = fold(text).strip()
    readings = {language: _read_in(language, folded) for language in LANGUAGES}
    return {language: days for language, days in readings.items() if days}


def _read_in(language: str, folded: str) -> tuple[int, ...]:
    names, pattern = _names(language)
    days, at = [], 0
    while at < len(folded):
        if not (found := pattern.match(folded, at)) or names[found[1]] in days:
            return ()
        days.append(names[found[1]])
        at = found.end()
    return tuple(sorted(days))


def name_days(language: str) -> list[list[str]]:
    """Each way in which the language writes the seven days."""
    widths = Locale.parse(language).days["format"].values()
    return [[days[day] for day in range(7)] for days in widths]
