"""A small term that uses everything that a workbook can state."""

from datetime import date

from msgspec import structs

from optimizer.term._calendar import Calendar, Closure
from optimizer.term.clock import Format, Part, TimeChoice, TimeSet
from optimizer.term.problem import Problem
from optimizer.term.relations import Relation
from optimizer.term.school import NO_ROOM, Block, Room, Section, StudentGroup, Travel
from surveys.reading.term_details import TermDetails
from tests.tiny import ELEVEN, NINE, TEN, TWICE, when

# From a Wednesday, with the clocks going forward in week 9.
DETAILS = TermDetails(
    "Spring", date(2027, 1, 13), None, date(2027, 4, 30), "America/Los_Angeles", holidays=(date(2027, 2, 15),)
)
EARLY = TimeSet((TimeChoice((0, 2), 540), TimeChoice((), 600)))
FULL_TERM = Problem(
    departments=("A", "B", "Estates"),
    rooms=(
        Room("Hall", 80, ("lab",), building="North", parts=("Hall A", "Hall B")),
        Room("Hall A", 40, building="North"),
        Room("Hall B", 40, building="North", owners=("B", "Estates")),
        Room("212", 30, building="South"),
    ),
    times=(NINE, TEN, ELEVEN),
    sections=(
        Section("lec", "A", 30, TWICE, "=C1", title="=Ledgers", kind="lecture", times=(EARLY,), only_in=("North",)),
        Section("lab", "A", 20, TWICE, "=C1", kind="lab", goes_with="lec", weeks=Part.in_weeks([1, 2, 4, 10])),
        Section("web", "B", 30, TWICE, "C2", instructors=("Instructor 017",), only_at=EARLY, only_in=(NO_ROOM,)),
        Section(
            "sem",
            "B",
            9,
            TWICE,
            "C3",
            Part.SECOND,
            times=(TimeSet(windows=(when("Mon/Wed 10:00-12:00"),)), TimeChoice((0, 2), 540)),
            weeks=Part("odd weeks"),
        ),
    ),
    blocks=(Block("room", "212", ELEVEN, "Exams", Part.in_weeks([14, 15])),),
    travel=(Travel("North", "South", 15), Travel("Hall A", "212", 0)),
    relations=(
        Relation("apart", ("lec", "web"), weight=2.5),
        Relation("gap", ("lec", "lab"), amount=0),
        Relation("most days", instructor="all", amount=3),
        Relation("back to back", instructor="Instructor 017", weight=1.0),
    ),
    students=(StudentGroup("=Year 1", 25, ("=C1", "C2")),),
    first_half_weeks=8,
)
WITH_DATES = structs.replace(
    FULL_TERM,
    untimed=(Section("own pace", "B", 9, Format(0, 0), "C4", only_in=(NO_ROOM,), elsewhere="=Online"),),
    closures=(Closure("Hall A", when("08:00-18:00"), (date(2027, 2, 1), date(2027, 2, 2)), "=Paint"),),
    calendar=Calendar(DETAILS.starts_on, date(2027, 3, 8), DETAILS.ends_on, DETAILS.holidays),
)
