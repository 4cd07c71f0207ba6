"""The sheet of only what changed, which a registrar's office keys in."""

from collections.abc import Iterator, Mapping

from optimizer.wording import listed
from surveys.reading._people.tags import unmark
from surveys.reading.values import join_list
from surveys.writing._handing_back.returning import Returned
from surveys.writing._handing_back.wishes import Wish, key_of

_ALWAYS = ("Change", "Course", "Section", "Days", "Time", "Room", "Days before", "Time before", "Room before")
_WHERE_USED = (
    *("Instructor", "Instructor before", "Seats", "Seats before", "Weeks", "Weeks before"),
    *("Instructor id", "New course", "Title", "Title before", "Kind", "Kind before", "Department", "Department before"),
    *("Meeting", "Sheet", "Row", "Note"),
)

Change = dict[str, object]


def list_changes(returned: Returned, wishes: list[Wish], places: Mapping[int, int], sheet: str) -> Iterator[Change]:
    """`places` has where each of the file's rows now stands."""
    rewriter, people = returned.rewriter, returned.rewriter.teaching.people
    staying = {key_of(wish.meeting) for wish in wishes if wish.meeting and wish.section}
    for wish in (wish for wish in wishes if wish.is_change):
        meeting, section = wish.meeting, wish.section
        named = (meeting.course, meeting.section) if meeting else (section.course, section.name) if section else ()
        change: Change = dict(zip(("Course", "Section"), named, strict=True))
        change |= dict(zip(("Days", "Time"), rewriter.spell(wish.time), strict=True))
        change |= {
            "Change": _describe(wish, is_kept=bool(meeting and key_of(meeting) in staying)),
            "Room": rewriter.spell_room(wish.room),
            "Seats": wish.seats,
            "Sheet": sheet,
        }
        if meeting:
            change |= dict(zip(("Days before", "Time before"), rewriter.spell(meeting.time), strict=True))
            change |= {
                "Room before": rewriter.spell_room(meeting.room),
                "Meeting": meeting.number if meeting.number > 1 else None,
            }
            change["Seats before"] = None if wish.seats is None else meeting.seats
            change["Instructor before"] = None if wish.people is None else people.spell_names(meeting.people)
        if wish.people is not None:
            change["Instructor"] = people.spell_names(wish.people)
            change["Instructor id"] = join_list(p.id for p in wish.people if p.id and p.name != unmark(p.name))
        change |= _state_weeks(wish) | _state_labels(wish)
        notes = [returned.shortfalls.get(wish, ""), returned.remarks.get(wish, "")]
        yield change | {"Row": places.get(returned.first_rows.get(wish, 0)), "Note": " ".join(notes).strip()}


def _state_weeks(wish: Wish) -> Change:
    if wish.weeks:
        return {"Weeks before": wish.weeks[0], "Weeks": wish.weeks[1]}
    is_new_and_short = not wish.meeting and wish.own_weeks != "full term"
    return {"Weeks": wish.own_weeks} if wish.has_assumed_weeks or is_new_and_short else {}


def _state_labels(wish: Wish) -> Change:
    """Course has the one that the registrar knows it by."""
    change: Change = {}
    for field, value in wish.labels.items():
        if field == "course":
            change["New course"] = value
        else:
            change |= {field.capitalize(): value, f"{field.capitalize()} before": getattr(wish.meeting, field)}
    return change


def _describe(wish: Wish, *, is_kept: bool) -> str:
    """A section `is_kept` while any of its meetings is."""
    meeting = wish.meeting
    if not meeting:
        return "New, not placed" if wish.is_unplaced else "New"
    if not wish.section:
        return "Meeting removed" if is_kept else "Removed"
    if wish.is_unplaced:
        return "Not placed"
    times = [(time.days, time.hours) if time else ((), "") for time in (meeting.time, wish.time)]
    changed = {
        "days": times[0][0] != times[1][0],
        "time": times[0][1] != times[1][1],
        "room": meeting.room != wish.room,
    }
    names = [*(name for name, is_changed in changed.items() if is_changed), *wish.list_details()]
    return listed(names, len(names)).capitalize()


def tabulate(changes: list[Change]) -> tuple[list[str], list[list[object]]]:
    used = (title for title in _WHERE_USED if any(change.get(title) not in (None, "") for change in changes))
    header = [*_ALWAYS, *used]
    return header, [[change.get(title) for title in header] for change in changes]
