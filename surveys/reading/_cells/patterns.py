"""Find where the days, the hours, the dates and the room of each meeting stand in a cell. Nothing is read here yet."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise

from surveys.reading._cells.addresses import choose_parts
from surveys.reading._cells.dates import DATE, Span, find_spans
from surveys.reading._cells.habits import could_be_days, is_english
from surveys.reading._cells.placeholders import is_unset
from surveys.reading._cells.rhythms import blank_rhythms
from surveys.reading.days import _NAMES

# From one character of a cell up to another.
Stretch = tuple[int, int]

LONGEST_CELL = 10_000

_SUFFIX = r"(?:\s?[ap](?:\.?\s?m\b\.?|(?-i:M(?=[A-Z]))|\.|\b(?!\s\d)))"
_CLOCK = rf"(?:(?:\d{{3,4}}|\d\d?(?:[:.h]\d\d){{0,2}})(?!\d)h?{_SUFFIX}?|noon|midnight)"
_DASH = r"\s{0,3}(?:[-‐‑–—−~]|\b(?:to|bis|a|às|à|al)\b)\s{0,3}"
_WITH_COLON = rf"\d\d?:\d\d(?::\d\d)?{_SUFFIX}?"
_RANGE = re.compile(
    rf"(?<![\d:.])({_CLOCK}){_DASH}({_CLOCK})|(?<![\d:.])({_WITH_COLON})[ /]{{1,3}}({_WITH_COLON})", re.I
)
_SURELY_HOURS = re.compile(r"[:hapn]|\.\d\d", re.IGNORECASE)
_LINE = re.compile(r"[^\n\r;]+|(?<=;)(?=\s*;)")
_WORD = re.compile(r"[^\W\d_]+")
_PART = re.compile(r"[^|]+")
_MOST_WORDS = 16
_MASK = "\0"
_GAP = re.compile(rf"(?:[\s|,:@()\[\]/.{_MASK}–-]|\bat\b|\bfrom\b|\bde\b|\bvon\b|\buhr\b|\bto\b)*", re.IGNORECASE)
_NOT_ROOM = re.compile(rf"\[[^\]]*\]?|\([\s{_MASK}–-]*(?:to)?[\s{_MASK}]*\)|{_MASK}+(?:\s*(?:[-–]|to)\s*{_MASK}+)?")


@dataclass(frozen=True)
class Pattern:
    """One meeting. With no `start`, it is a placeholder such as TBA, which still takes its turn among the rooms."""

    days: Stretch | None = None
    start: Stretch | None = None
    end: Stretch | None = None
    dates: tuple[Span, ...] = ()
    room: Stretch | None = None


@lru_cache(maxsize=2**14)
def find_patterns(text: str) -> tuple[Pattern, ...]:
    """None at all, if the text has no range of hours."""
    if len(text) > LONGEST_CELL:
        return ()
    masked = DATE.sub(lambda date: _MASK * len(date[0]), text)
    ranges = list(_RANGE.finditer(masked))
    ranges = [hours for hours in ranges if _SURELY_HOURS.search(hours[0])] or ranges
    if not ranges:
        return ()
    masked = blank_rhythms(masked)
    lines = [line.span() for line in _LINE.finditer(masked) if line[0].strip() or ";" in masked[line.end() :][:2]]
    leads_with_dates = masked.lstrip(" (").startswith(_MASK)
    patterns: list[Pattern] = []
    opening = None
    for begin, end in lines:
        if inside := [hours for hours in ranges if begin <= hours.start() < end]:
            whole = begin if opening is None else opening, max(end, inside[-1].end())
            patterns += _divide(text, masked, whole, inside, leads_with_dates)
            opening = None
        elif any(hours.start() < begin < hours.end() for hours in ranges):
            continue
        elif is_unset(_NOT_ROOM.sub("", masked[begin:end])) and masked[begin:end].strip(f" {_MASK}-–|()"):
            patterns.append(Pattern())
        elif patterns and _ends_a_meeting(masked, (begin, end), patterns[-1], leads_with_dates):
            patterns[-1] = _extend(text, masked, (begin, end), patterns[-1])
        elif opening is None:
            opening = begin
    return tuple(patterns)


def _ends_a_meeting(masked: str, line: Stretch, last: Pattern, leads_with_dates: bool) -> bool:
    """A line with no hours belongs to the meeting above it, unless it is how meetings begin."""
    content = masked[slice(*line)].strip()
    if could_be_days(content):
        return last.days is None
    return not (leads_with_dates and _MASK in content)


def _extend(text: str, masked: str, line: Stretch, pattern: Pattern) -> Pattern:
    if could_be_days(masked[slice(*line)].strip()):
        return replace(pattern, days=_trim(masked, line))
    dates = (*pattern.dates, *find_spans(text[slice(*line)]))
    return replace(pattern, dates=dates, room=pattern.room or _find_room(masked, line))


def _divide(text: str, masked: str, whole: Stretch, ranges: list[re.Match[str]], dates_lead: bool) -> list[Pattern]:
    """One line may hold several meetings. Their days all stand before their hours, or all after."""
    edges = [whole[0], *(edge for hours in ranges for edge in hours.span()), whole[1]]
    gaps = list(zip(edges[::2], edges[1::2], strict=True))
    days = [_find_days_before(masked, gap) for gap in gaps[:-1]]
    days_lead = days[0] is not None
    if not days_lead:
        days = [_find_days_after(masked, gap) for gap in gaps[1:]]
    patterns: list[Pattern] = []
    for index, hours in enumerate(ranges):
        before, after = gaps[index], gaps[index + 1]
        own, following = days[index], days[index + 1] if days_lead and index + 1 < len(ranges) else None
        dated = before if dates_lead else (before[0] if len(ranges) == 1 else after[0], after[1])
        rest = (after[0] if days_lead or not own else own[1], following[0] if following else after[1])
        room = _find_room(masked, rest)
        if not room and own and days_lead and not index:
            room = _find_room(masked, (before[0], own[0]), numbered=True)
        group = 1 if hours[1] else 3
        dates = tuple(find_spans(text[slice(*dated)]))
        shared = patterns[-1].days if patterns else None
        patterns.append(Pattern(own or shared, hours.span(group), hours.span(group + 1), dates, room))
    return patterns


def _find_days_before(masked: str, gap: Stretch) -> Stretch | None:
    """The longest list of days that ends the gap."""
    whole = _trim(masked, gap, " ")
    if whole and re.fullmatch(r"[-_.·A-Z]{7}", masked[slice(*whole)]) and is_english(masked[slice(*whole)]):
        return whole
    words = list(_WORD.finditer(masked, *gap))[-_MOST_WORDS:]
    while words and _GAP.fullmatch(words[-1][0]):
        words.pop()
    if not words or not _GAP.fullmatch(masked, words[-1].end(), gap[1]):
        return None
    end = words[-1].end()
    for index, word in enumerate(words):
        if could_be_days(masked[word.start() : end]):
            is_cut = index and _belongs_to_list(words[index - 1][0], masked[words[index - 1].end() : word.start()])
            return (words[index - 1].start() if is_cut else word.start()), end
    # These are no days, and reading them will say so.
    return (words[0].start(), end) if len(words) <= 3 and _GAP.fullmatch(masked, gap[0], words[0].start()) else None


def _belongs_to_list(word: str, between: str) -> bool:
    """A misspelt day must spoil its list, and not pass for some other word before it."""
    return between in ("/", "&", " & ", "+", "-") or bool(get_close_matches(word.casefold(), _NAMES, 1, 0.8))


def _find_days_after(masked: str, gap: Stretch) -> Stretch | None:
    words = [word for word in _WORD.finditer(masked, *gap) if not _GAP.fullmatch(word[0])][:_MOST_WORDS]
    if not words or not _GAP.fullmatch(masked, gap[0], words[0].start()):
        return None
    stretches = ((words[0].start(), word.end()) for word in reversed(words))
    return next((stretch for stretch in stretches if could_be_days(masked[slice(*stretch)])), None)


def _find_room(masked: str, stretch: Stretch, *, numbered: bool = False) -> Stretch | None:
    """What is left of it, less dates and remarks in brackets. Before the days, a word alone is a kind of meeting."""
    begin, end = stretch
    cleared = _NOT_ROOM.sub(lambda found: "\n" * len(found[0]), masked[begin:end])
    for piece in re.finditer(r"[^\n|]+", cleared):
        if numbered and (number := re.search(r".*\d\w*", piece[0])):
            return _trim(masked, (begin + piece.start(), begin + piece.start() + number.end()))
        if not numbered and not _GAP.fullmatch(piece[0]):
            first, last = _find_address(cleared, piece.start())
            return _trim(masked, (begin + first, begin + last))
    return None


def _find_address(text: str, begin: int) -> Stretch:
    """The rest of the line may have a campus, a building, a floor and a room, with bars between them."""
    end = begin + len(text[begin:].partition("\n")[0])
    parts = [part for part in _PART.finditer(text, begin, end) if not _GAP.fullmatch(part[0])]
    first, last = choose_parts([part[0].strip() for part in parts])
    return parts[first].start(), parts[last].end()


def _trim(text: str, stretch: Stretch, edges: str = " \t\xa0,:;@-–") -> Stretch | None:
    content = text[slice(*stretch)]
    begin = stretch[0] + len(content) - len(content.lstrip(edges))
    return (begin, begin + len(content.strip(edges))) if content.strip(edges) else None


def split_cell(text: str, count: int = 0, separators: tuple[str, ...] = ("\n", ";", "|")) -> list[Stretch]:
    """The items of a cell, by the first separator that gives `count` of them, or with no count any several.

    An empty item holds its place, unless the count is right without it.
    """
    for separator in separators:
        if separator not in text:
            continue
        edges = [-len(separator), *(found.start() for found in re.finditer(re.escape(separator), text)), len(text)]
        spans = [(begin + len(separator), end) for begin, end in pairwise(edges)]
        items = [_trim(text, span, " \t\r\n\xa0") or (span[0], span[0]) for span in spans]
        filled = [item for item in items if item[0] < item[1]]
        for candidate in (filled, items):
            are_several = len(candidate) > 1 and bool(filled)
            if (len(candidate) == count) if count else are_several:
                return candidate
    return [_trim(text, (0, len(text)), " \t\r\n\xa0") or (0, 0)]
