"""Lay a schedule out on clock time: a row for each room, and a lane for whatever overlaps."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import urlencode

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe

from optimizer.schedule._moves.together import is_tight
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation, find_pinned
from optimizer.term.bundles import Bundle
from optimizer.term.clock import DAY_NAMES, MeetingTime, Part
from optimizer.term.school import Block, Room
from scheduler.exports._room_use import guess_buildings
from scheduler.exports.occupants import Occupant, days_in_use, list_occupants
from surveys.reading.values import join_list
from surveys.views._clock import on_the_clock, uses_twelve_hours
from surveys.writing._twelve_hours import to_twelve_hours

HALF_MARKS = {Part.FULL: "", Part.FIRST: "◧", Part.SECOND: "◨"}
_SOME_WEEKS = "◔"
_PARTNER = '<b class="also">+<span>{}</span>{}</b> '
# Public since release 1.0.0.
find_buildings = guess_buildings


def pick_query(occupant: Occupant) -> str:
    """How the panel and the edits name an occupant."""
    return (
        urlencode({"section": occupant.bundle.name})
        if occupant.bundle
        else held_query(Allocation(occupant.department, occupant.slot))
    )


def held_query(held: Allocation) -> str:
    slot = held.slot
    return urlencode(
        {"department": held.department, "room": slot.room, "time": slot.time.label, "part": slot.part.value}
    )


class Track(NamedTuple):
    day: int
    lanes: int
    html: SafeString


@dataclass
class Timeline:
    """Draws tracks. A school's week has over a thousand cards, too many for the template engine to draw quickly.

    Cards outside `focus`, if there is one, are faded. Those of `movable` departments can be dragged.
    """

    review: Review
    colours: Mapping[str, int]
    focus: str = ""
    movable: frozenset[str] = frozenset()
    show_faults: bool = False

    def __post_init__(self) -> None:
        review = self.review
        self.occupants = list_occupants(review)
        times = {*review.problem.times, *(occupant.slot.time for occupant in self.occupants)}
        self.opens = min((time.start for time in times), default=8 * 60) // 60 * 60
        self.closes = -(-max((time.end for time in times), default=18 * 60) // 60) * 60
        self.days = days_in_use(review)
        faults = review.broken if self.show_faults else []
        self._faulty: set[object] = {item for fault in faults for item in (*fault.sections, *fault.slots)}
        self._pinned = find_pinned(review.problem, review.timetable)
        self._linked = _find_linked(review)
        self._twelve_hours = uses_twelve_hours()
        self._relocated = {review.problem.bundle_of[moved.section] for moved in review.relocations}

    @property
    def rare_marks(self) -> list[str]:
        """For the legend: those that this schedule uses."""
        used = {
            f"{_SOME_WEEKS} Some weeks": any(_mark_weeks(occupant) == _SOME_WEEKS for occupant in self.occupants),
            "∞ Linked": self._linked,
            "↷ Another room on some dates": self._relocated,
        }
        return [words for words, is_used in used.items() if is_used]

    @property
    def minutes(self) -> int:
        return self.closes - self.opens

    @property
    def hours(self) -> list[str]:
        return [f"{minute // 60:02}" for minute in range(self.opens, self.closes, 60)]

    def by_room(self, rooms: Iterable[Room], days: list[int]) -> list[tuple[Room, list[Track]]]:
        problem, occupants, blocks = self.review.problem, defaultdict(list), defaultdict(list)
        for occupant in self.occupants:
            slot = occupant.slot
            occupants[slot.room].append(occupant)
            for other in problem.campus.kin.get(slot.room, ())[1:]:
                blocks[other].append(Block("room", other, slot.time, f"{slot.room} is taken", slot.part))
        return [
            (
                room,
                self.tracks(occupants[room.name], blocks[room.name] + problem.all_blocks_on("room", room.name), days),
            )
            for room in rooms
        ]

    def by_day(self, occupants: list[Occupant], blocks: list[Block], *, with_room: bool) -> list[tuple[str, Track]]:
        return [
            (DAY_NAMES[track.day], track) for track in self.tracks(occupants, blocks, self.days, with_room=with_room)
        ]

    def tracks(
        self, occupants: list[Occupant], blocks: list[Block], days: list[int], *, with_room: bool = False
    ) -> list[Track]:
        tracks = []
        for day in days:
            today: list[tuple[MeetingTime, Occupant | Block]] = [
                (o.slot.time, o) for o in occupants if day in o.slot.time.days
            ]
            today += [
                (b.time, b)
                for b in blocks
                if day in b.time.days and b.time.start < self.closes and b.time.end > self.opens
            ]
            ends, pieces = list[int](), []
            for time, item in sorted(today, key=lambda entry: entry[0].start):
                lane = next((lane for lane, end in enumerate(ends) if end <= time.start), len(ends))
                ends[lane : lane + 1] = [time.end]
                start, end = max(time.start, self.opens), min(time.end, self.closes)
                style = f"--from:{start - self.opens};--span:{end - start};--lane-at:{lane}"
                pieces.append(_block(item, style) if isinstance(item, Block) else self._card(item, style, with_room))
            tracks.append(Track(day, max(1, len(ends)), mark_safe("".join(pieces))))
        return tracks

    def _card(self, occupant: Occupant, style: str, with_room: bool) -> str:
        bundle, department = occupant.bundle, occupant.department
        pinned = bundle in self._pinned
        faulty = occupant.slot in self._faulty or (bundle is not None and bundle.name in self._faulty)
        spare = not bundle and bool(self.review.problem.sections)
        faded = bool(self.focus) and self.focus not in occupant.departments
        movable = department in self.movable and not pinned
        if self.focus and not faded:
            department = self.focus
        classes = " spare" * spare + " faded" * faded + " movable" * movable + " faulty" * faulty
        opening = f'<button type="button" class="card d{self.colours.get(department, 0):d}{classes}" style="{style}"'
        states = (
            ("⚠", "breaks a rule", faulty),
            ("◆", "pinned", pinned),
            ("∞", "linked", bundle in self._linked),
            ("↷", "another room on some dates", bundle in self._relocated),
        )
        marks = tuple((mark, words) for mark, words, holds in states if holds)
        return f"{opening} {_describe(occupant, department, marks, spare, with_room, self._twelve_hours)}</button>"


def _find_linked(review: Review) -> set[Bundle]:
    problem = review.problem
    linked = {bundle for tie in filter(is_tight, problem.ties.stated) for bundle in tie.members}
    labs = (section for section in problem.sections if section.goes_with)
    return linked | {problem.bundle_of[name] for lab in labs for name in (lab.name, lab.goes_with)}


def _mark_weeks(occupant: Occupant) -> str:
    sections = occupant.bundle.sections if occupant.bundle else ()
    is_plain = len(sections) == 1 and sections[0].weeks is Part.FULL
    return HALF_MARKS.get(sections[0].part if is_plain else occupant.slot.part, _SOME_WEEKS)


@lru_cache(maxsize=8_000)
def _describe(
    occupant: Occupant,
    department: str,
    states: tuple[tuple[str, str], ...],
    spare: bool,
    with_room: bool,
    twelve_hours: bool,
) -> SafeString:
    """The attributes and the content of a card, with the sections of `department` first.

    Everything that people wrote is in here, and is escaped.
    """
    bundle, slot = occupant.bundle, occupant.slot
    sections = sorted(bundle.sections, key=lambda section: section.department != department) if bundle else []
    first, *others = dict.fromkeys([section.course or section.name for section in sections] or [department])
    # In a narrow card only the number of "ACCT-370" shows, and the colour stands for the rest.
    stem, number = _split_course(first) if bundle else ("", first)
    marks = [*(mark for mark, _ in states), _mark_weeks(occupant), "+" * (len(sections) > 1 and not others)]
    label = " + ".join(section.label for section in sections) or occupant.label
    where = to_twelve_hours(str(slot)) if twelve_hours else str(slot)
    about = [f"{department} {label}", where, *(words for _, words in states)]
    details = ["spare" * spare]
    if sections:
        lead = sections[0]
        about[1:1] = filter(None, (lead.title, lead.kind, lead.elsewhere))
        details = [lead.name * bool(lead.course), lead.kind, lead.elsewhere]
    if with_room:
        details = [occupant.where, *details[1:2]]
    detail = " ".join(filter(None, [*details, slot.part * (_mark_weeks(occupant) == _SOME_WEEKS)]))
    partners = format_html_join("", _PARTNER, map(_split_course, others)) if others else ""
    return format_html(
        'data-pick="{0}" title="{1}" aria-label="{1}"><b>{2}<span>{3}</span>{4}</b> {5}<small>{6}</small>',
        *(pick_query(occupant), join_list(about), "".join(marks), stem, number, partners, detail),
    )


def _split_course(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"(\D+)(\d.*)", name)
    return (match[1], match[2]) if match else ("", name)


def _block(block: Block, style: str) -> SafeString:
    reason = (block.reason or "Blocked") + ("" if block.weeks is Part.FULL else f" ({block.weeks})")
    when = on_the_clock(block.time)
    return format_html('<span class="blocked" style="{}" title="{}: {}">{}</span>', style, when, reason, reason)
