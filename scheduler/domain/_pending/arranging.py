"""A dean's own choice of place for one displaced meeting. It is a change to the term, and so is published like one."""

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.schedule._moves.relocating import find_free_rooms
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Relocation
from optimizer.wording import listed
from scheduler.domain.publishing import plan_release
from scheduler.domain.snapshots import open_as_of_now
from scheduler.models import Schedule
from surveys.domain.log import record
from surveys.domain.revisions import begin_change, lock_term
from surveys.errors import FieldError
from surveys.models import Arrangement, Term
from surveys.reading._term_parts.places import name_rooms
from surveys.reading.records import Cells, Fields
from surveys.reading.values import parse_date, parse_text, to_text


def find_meeting(schedule: Schedule, term: Term, cells: Cells) -> tuple[Review, Relocation, list[str]]:
    """From its `section` and `date`: the schedule as it would be published, the meeting, and the free rooms."""
    review, fields = plan_release(term, open_as_of_now(schedule, term)).review, Fields(cells)
    wanted = to_text(cells.get("section")), fields.read("date", parse_date, None)
    fields.finish()
    for meeting in review.relocations:
        if (meeting.section, meeting.date) == wanted:
            return review, meeting, find_free_rooms(review.problem, review.seating, review.relocations, meeting)
    raise FieldError({"date": "That section has no meeting on that date in a room that is closed."})


def _why_not(review: Review, meeting: Relocation, room: str, free: list[str]) -> str:
    if room in find_free_rooms(review.problem, review.seating, review.relocations, meeting, however_far=True):
        cause = f"{room} leaves too little time to travel to or from another class that day."
    else:
        cause = f"{room} is not free for it then."
    return f"{cause} Free: {listed(free)}." if free else cause


@transaction.atomic
def arrange_meeting(actor: User, schedule: Schedule, cells: Cells) -> str:
    """Put it in a `room` or `elsewhere`, or with neither leave it to Fairslot again. Says what was done."""
    term = lock_term(schedule.term)
    review, meeting, free = find_meeting(schedule, term, cells)
    fields = Fields(cells)
    room = fields.read("room", name_rooms(review.problem.rooms).find, "") if fields.has("room") else ""
    elsewhere = fields.read("elsewhere", parse_text, "")
    if room and elsewhere:
        fields.errors["elsewhere"] = "Choose a room or write a place, not both."
    elif room and room not in free:
        fields.errors["room"] = _why_not(review, meeting, room, free)
    elif name_rooms(review.problem.rooms).get(elsewhere):
        fields.errors["elsewhere"] = "That is one of the school's rooms. Choose it from those that are free."
    fields.finish()
    begin_change(term)
    bundle = review.problem.bundle_of[meeting.section]
    sections = term.sections.filter(name__in=[section.name for section in bundle.sections])
    Arrangement.objects.filter(section__in=sections, date=meeting.date).delete()
    if room or elsewhere:
        place = {"room": term.rooms.filter(name=room).first(), "elsewhere": elsewhere}
        Arrangement.objects.bulk_create(Arrangement(section=row, date=meeting.date, **place) for row in sections)
    said = f"{bundle.label} on {meeting.date}: {room or elsewhere or 'wherever Fairslot finds a room'}"
    record(actor, term, "Arranged a meeting whose room is closed", meeting.place, said)
    return said
