"""The slots that light up for a card, each with what it would do."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from optimizer.schedule._moves.relocating import find_closed_dates
from optimizer.schedule._moves.together import Together, find_linked
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Seating, Slot
from optimizer.term.bundles import Bundle
from optimizer.term.school import NO_ROOM, Section
from optimizer.wording import counted, listed
from scheduler.exports.flat import Line

SECONDS_FOR_JOINT_MOVES = 0.04


class Target(NamedTuple):
    """static/grid.js reads these by position. `detail` names the students, the wish and whoever moves along."""

    room: str
    time: str
    effect: str
    tone: str
    detail: str = ""
    together: bool = False


def tone_of(new: tuple[float, ...], old: tuple[float, ...]) -> str:
    return "better" if new > old else "same" if new == old else "worse"


def list_targets(review: Review, bundle: Bundle, section: Section, *, draft: bool) -> list[Target]:
    """The best first. `section` has the choices by which they are judged."""
    free = review.vacancies.for_bundle(bundle, held_only=not draft)
    ways = [{bundle: slot} for slot in free] + list(_find_joint_moves(review, bundle, free) if draft else ())
    judged = sorted((_judge(review, bundle, section, way) for way in ways), key=lambda pair: pair[0], reverse=True)
    return [target for _, target in judged]


def _find_joint_moves(review: Review, bundle: Bundle, free: list[Slot]) -> Iterator[Seating]:
    if find_linked(review.problem, review.seating, bundle):
        together = Together(review.problem, review.timetable, bundle)
        until = time.monotonic() + SECONDS_FOR_JOINT_MOVES
        yield from together.ways(set(free), lambda: time.monotonic() < until)


def _judge(review: Review, bundle: Bundle, section: Section, way: Seating) -> tuple[tuple[float, ...], Target]:
    slot, now, effect = way[bundle], review.seating.get(bundle), review.openings.effects.of(way)
    others = [other for other in way if other is not bundle]
    points = sum(moved.time_points(to.time) for moved, to in way.items())
    points -= sum(moved.time_points(review.seating[moved].time) for moved in way if moved in review.seating)
    rooms = section.room_weight(slot.room) - (section.room_weight(now.room) if now else 0)
    gain = round(points - effect.cost(review.settings.student_weight), 6), rooms
    words = [effect.brief, *_describe_slot(review, bundle, section, slot), f"with {len(others)} more" * bool(others)]
    detail = [f"{listed(f'{other.label} moves to {way[other]}' for other in others)}." * bool(others)]
    detail.append(f"It would {effect.harm}." * bool(effect.harm))
    tone = tone_of(gain, (0, 0)) if now else "better"
    summary = ", ".join(filter(None, words))
    return (*gain, -len(others)), Target(
        slot.room, slot.time.label, summary, tone, " ".join(detail).strip(), bool(others)
    )


def _describe_slot(review: Review, bundle: Bundle, section: Section, slot: Slot) -> Iterator[str]:
    line = Line(section, slot)
    if section.time_weight(slot.time):
        yield f"{line.time_rank} choice of time"
    elif section.times:
        yield "other time"
    if section.room_weight(slot.room):
        yield f"{line.room_rank} choice of room"
    if slot.room == NO_ROOM:
        yield line.where
        return
    yield f"{bundle.seats / max(1, review.problem.room_named[slot.room].capacity):.0%} full"
    if closed := find_closed_dates(review.problem, bundle, slot.room, slot.time):
        yield f"closed on {counted(len(closed), 'date')}"
