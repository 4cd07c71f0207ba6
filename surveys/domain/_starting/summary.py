"""A plan in a few figures, for a dean to check."""

from dataclasses import dataclass

from optimizer.wording import counted
from surveys.domain._starting.meetings import Ran
from surveys.domain._starting.plan import Plan
from surveys.reading._cells.placeholders import is_somewhere


@dataclass(frozen=True)
class Summary:
    """The first four count meetings, and each meeting is in one of them. `smaller` says whose seats were cut.

    `one_offs` are left out of all four, and `with_one_offs` says whose they are.
    """

    in_rooms: int
    elsewhere: int
    roomless: int
    untimed: int
    meetings: int
    sections: int
    times: int
    cross_listings: int
    linked: int
    without_seats: int
    smaller: list[str]
    awaiting_rooms: int
    one_offs: int
    only_one_offs: int
    with_one_offs: list[str]


def sum_up(plan: Plan) -> Summary:
    timed = [meeting for meeting in plan.meetings if meeting.time]
    in_rooms = [meeting for meeting in timed if meeting.room]
    roomless = [meeting for meeting in timed if not meeting.room and not is_somewhere(meeting.row.room)]
    stated = ((meeting, meeting.row.seats or 0) for meeting in in_rooms)
    dated = [meeting for meeting in plan.meetings if meeting.row.one_offs]
    return Summary(
        in_rooms=len(in_rooms),
        elsewhere=len(timed) - len(in_rooms) - len(roomless),
        roomless=len(roomless),
        untimed=len(plan.meetings) - len(timed),
        meetings=len(plan.meetings),
        sections=len({meeting.stem for meeting in plan.meetings}),
        times=len({meeting.time for meeting in timed}),
        cross_listings=sum(len(party.members) > 1 for party in plan.parties),
        linked=sum(bool(meeting.goes_with) for meeting in timed if meeting.row.number == 1),
        without_seats=sum(meeting.row.seats is None for meeting in in_rooms),
        smaller=[f"{m.label}: {m.seats} of its {seats}, in {m.room}" for m, seats in stated if m.seats < seats],
        awaiting_rooms=sum(meeting.needs_room and not meeting.room for meeting in timed),
        one_offs=sum(meeting.row.one_offs or 0 for meeting in dated),
        only_one_offs=sum(not meeting.time for meeting in dated),
        with_one_offs=[_describe_one_offs(meeting) for meeting in dated],
    )


def _describe_one_offs(meeting: Ran) -> str:
    dates = counted(meeting.row.one_offs or 0, "date")
    return f"{meeting.label}: {dates}" + ("" if meeting.time else ", and no weekly meeting")
