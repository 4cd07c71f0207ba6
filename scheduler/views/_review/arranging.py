"""The page on which a dean places one displaced meeting by hand."""

from django import forms
from django.http import HttpResponse

from optimizer.schedule._moves.relocating import is_in_chosen_room
from scheduler.access import get_schedule
from scheduler.domain._pending.arranging import arrange_meeting, find_meeting
from surveys.access import DEANS, FORM, SignedInRequest, allow
from surveys.views._clock import on_the_clock
from surveys.views.forms import offer, select, submit, text
from surveys.views.pages import done, form_page, posted
from surveys.writing._dates import name_day


class ArrangementForm(forms.Form):
    room = select(
        "A room that is free then", "You may choose one that is too small, or that it could not usually have."
    )
    elsewhere = text("Or write where", "Such as Online, a room that is not the school's, or Cancelled.")


@allow(DEANS, FORM)
def arrange(request: SignedInRequest, schedule_id: int) -> HttpResponse:
    schedule, which = get_schedule(request.user, schedule_id), request.GET.dict()
    review, meeting, free = find_meeting(schedule, schedule.term, which)
    problem = review.problem
    initial = {"room": meeting.room if is_in_chosen_room(problem, meeting) else "", "elsewhere": meeting.elsewhere}
    form = ArrangementForm(posted(request), initial=initial)
    rooms = [(room, f"{room}, {problem.room_named[room].capacity} seats") for room in free]
    offer(form, "room", [("", "–"), *rooms])
    if said := submit(form, lambda data: arrange_meeting(request.user, schedule, which | data)):
        advice = " Publish the change when you have made them all." * bool(schedule.number)
        return done(request, f"{said}.{advice}", "publish", schedule.pk)
    bundle = problem.bundle_of[meeting.section]
    slot = review.seating[bundle]
    none_free = "" if free else "No room is free then, so write where it meets. "
    intro = (
        f"It needs {bundle.seats} seats, {on_the_clock(slot.time.hours)}, in place of {slot.room}. "
        f"{none_free}With both empty, Fairslot chooses. "
        "Your choice is a change to the term, so it holds in every draft and in the next version that you publish."
    )
    title = f"{bundle.label} on {meeting.date:%a} {name_day(meeting.date)}"
    return form_page(request, form, title, "Save", term=schedule.term, intro=intro)
