"""The sheet of only what changed, which a registrar's office keys in."""

from collections.abc import Iterator, Mapping

from optimizer.wording import listed
from surveys.reading.values import join_list
from surveys.writing._handing_back.returning import Returned
from surveys.writing._handing_back.wishes import Wish

_ALWAYS = ("Change", "Course", "Section", "Days", "Time", "Room", "Days before", "Time before", "Room before")
_WHERE_USED = (
    *("Instructor", "Instructor before", "Seats", "Seats before", "Weeks", "Weeks before"),
    *("Meeting", "Sheet", "Row", "Note"),
)

Change = dict[str, object]


def list_changes(returned: Returned, wishes: list[Wish], places: Mapping[int, int], sheet: str) -> Iterator[Change]:
    """`places` has where each of the file's rows now stands."""
    for wish in (wish for wish in wishes if wish.is_change):
        meeting, section = wish.meeting, wish.section
        named = (meeting.course, meeting.section) if meeting else (section.course, section.name) if section else ()
        change: Change = dict(zip(("Course", "Section"), named, strict=True))
        change |= dict(zip(("Days", "Time"), returned.rewriter.spell(wish.time), strict=True))
        change |= {"Change": _describe(wish), "Room": wish.room, "Seats": wish.seats, "Sheet": sheet}
        if meeting:
            change |= dict(zip(("Days before", "Time before"), returned.rewriter.spell(meeting.time), strict=True))
            change |= {"Room before": meeting.room, "Meeting": meeting.number if meeting.number > 1 else None}
            change["Seats before"] = None if wish.seats is None else meeting.seats
            change["Instructor before"] = None if wish.people is None else meeting.instructor
        if wish.people is not None:
            change["Instructor"] = join_list(person.name for person in wish.people)
        notes = [returned.shortfalls.get(wish, "")]
        if wish.weeks:
            change["Weeks before"], change["Weeks"] = wish.weeks
            notes.append("Its weeks are given only here.")
        yield change | {"Row": places.get(returned.first_rows.get(wish, 0)), "Note": " ".join(notes).strip()}


def _describe(wish: Wish) -> str:
    meeting = wish.meeting
    if not meeting:
        return "New, not placed" if wish.is_unplaced else "New"
    if not wish.section:
        return "Removed"
    if wish.is_unplaced:
        return "Not placed"
    times = [(time.days, time.hours) if time else ((), "") for time in (meeting.time, wish.time)]
    changed = {
        "days": times[0][0] != times[1][0],
        "time": times[0][1] != times[1][1],
        "room": meeting.room != wish.room,
        "instructor": wish.people is not None,
        "seats": wish.seats is not None,
        "weeks": wish.weeks is not None,
    }
    return listed((what for what, is_changed in changed.items() if is_changed), len(changed)).capitalize()


def tabulate(changes: list[Change]) -> tuple[list[str], list[list[object]]]:
    used = (title for title in _WHERE_USED if any(change.get(title) not in (None, "") for change in changes))
    header = [*_ALWAYS, *used]
    return header, [[change.get(title) for title in header] for change in changes]
