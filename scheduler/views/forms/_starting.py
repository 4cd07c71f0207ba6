"""What a dean is asked when a term starts from a past timetable."""

from typing import NamedTuple

from django import forms
from django.http import QueryDict

from optimizer.wording import counted
from surveys.domain._starting.answers import Answers, Case, Topic
from surveys.domain._starting.plan import Plan
from surveys.reading.term_details import DETAIL_LABELS
from surveys.reading.values import to_text
from surveys.views.forms import text

# Up to this many cases of a topic each have a tick of their own.
MOST_TICKS = 25
MOST_LISTED = 100

# What is counted, what is assumed of it, and what that means.
_WORDING = {
    Topic.SAME_ROOM: (
        ("room", "rooms"),
        "These are rooms of the school's list, written another way",
        "Unticked, a room counts as outside the list.",
    ),
    Topic.TOGETHER: (
        ("group", "groups"),
        "These sections met as one class",
        "They had one room and one hour, the same instructor or title, and fit the room together. "
        "Unticked, each needs a room of its own, so one has to move.",
    ),
    Topic.TURNS: (
        ("group", "groups"),
        "These sections took turns in their room",
        "They overlap there, and the file has no dates. Sessions get blocks of weeks, and sections of one session "
        "alternate. Those weeks are a guess, and calendars show only those until you correct them. "
        "The term's change log will list the sections. Unticked, some have to move.",
    ),
    Topic.GUESTS: (
        ("group", "groups"),
        "These sections shared their room",
        "They overlap there on the same dates. The largest books the room, and the others are listed as sharing it. "
        "Unticked, some have to move.",
    ),
    Topic.PARALLEL: (
        ("instructor", "instructors"),
        "These instructors may have sections that run at once",
        "They become “of record only” on the sections listed. Unticked, those have to move, or stay unplaced.",
    ),
}


class StartForm(forms.Form):
    name = text("Name", "Such as Fall 2027.", required=True)
    starts_on = text(DETAIL_LABELS["starts_on"], kind="date")
    ends_on = text(DETAIL_LABELS["ends_on"], kind="date")


class Question(NamedTuple):
    """`cases` come with whether each is ticked. `more` are not listed."""

    topic: Topic
    title: str
    amount: str
    help: str
    is_ticked: bool
    cases: list[tuple[Case, bool]]
    ticks_each: bool
    more: int


def list_questions(plan: Plan) -> list[Question]:
    declined, questions = plan.assumptions.answers.declined, []
    for topic, (nouns, title, help) in _WORDING.items():
        if cases := plan.assumptions.cases.get(topic):
            listed = [(case, case.key not in declined) for case in cases[:MOST_LISTED]]
            amount, more = counted(len(cases), *nouns), len(cases) - len(listed)
            ticks_each = 1 < len(cases) <= MOST_TICKS
            questions.append(Question(topic, title, amount, help, topic not in declined, listed, ticks_each, more))
    return questions


class RoomInput(NamedTuple):
    """Where a dean may say which of the list's rooms a name of the timetable means."""

    written: str
    assumed: str
    typed: str


def list_room_inputs(plan: Plan) -> list[RoomInput]:
    """What a select of its own already shows is not repeated."""
    said, selects = plan.assumptions.answers.same_rooms, dict(list(plan.rooms.unclear.items())[:MOST_LISTED])
    typed = {written: room for written, room in said.items() if room not in selects.get(written, ())}
    return [RoomInput(name, assumed, typed.get(name, "")) for name, assumed in sorted(plan.rooms.unlisted.items())]


def read_answers(posted: QueryDict) -> Answers:
    """A tick that is missing counts as a no only if the page says that it `asked`."""
    asked, ticked = set(posted.getlist("asked")), set(posted.getlist("yes"))
    meanings = zip(posted.getlist("unclear"), map(to_text, posted.getlist("means")), strict=False)
    return Answers(
        add_rooms="add_rooms" in ticked if "add_rooms" in asked else None,
        find_rooms="find_rooms" in ticked,
        declined=frozenset(asked - ticked),
        same_rooms={written: room for written, room in meanings if room},
    )
