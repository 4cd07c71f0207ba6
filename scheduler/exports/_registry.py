"""Every kind of file that a schedule is exported as. The pages, the API and `fairslot solve` all offer what is here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from msgspec import structs

from optimizer._people import person_key
from optimizer.errors import InvalidInputError
from optimizer.schedule.review import Review
from scheduler.exports.calendars import write_calendar
from scheduler.exports.excel import write_excel
from scheduler.exports.flat import Line, list_lines, write_csv
from surveys.reading.term_details import TermDetails
from surveys.writing.spreadsheets import XLSX


@dataclass(frozen=True)
class Subject:
    """What is exported. `colours` names the departments, and gives each its place in the palette."""

    review: Review
    term: TermDetails
    title: str
    colours: Mapping[str, int]
    about: str = ""
    room: str = ""
    instructor: str = ""
    default_zone: str = "UTC"
    sequence: int = 0
    identify: Callable[[str], str] | None = None
    draft: bool = False
    live: bool = False


@dataclass(frozen=True)
class Export:
    """`pages` are those with a button for it. One that `narrows` can be asked for one room or one instructor."""

    label: str
    content_type: str
    write: Callable[[Subject], bytes]
    pages: tuple[str, ...] = ("schedule", "results")
    needs_sections: bool = True
    needs_dates: bool = False
    narrows: bool = False

    def check(self, subject: Subject) -> None:
        """For a command, which should refuse before it solves rather than after."""
        if self.needs_sections and not subject.review.problem.sections:
            raise InvalidInputError(f"{self.label} lists sections, and a score workbook has none. Use --xlsx.")
        if self.needs_dates and not (subject.term.starts_on and subject.term.ends_on):
            raise InvalidInputError(f"{self.label} needs the First day and the Last day, on a workbook's Term sheet.")


def _excel(subject: Subject) -> bytes:
    return write_excel(subject.review, subject.title, subject.colours, subject.about)


def _csv(subject: Subject) -> bytes:
    return write_csv(subject.review, subject.colours)


def _calendar(subject: Subject) -> bytes:
    def is_asked_for(line: Line) -> bool:
        teaching = map(person_key, line.section.instructors)
        return not subject.instructor.strip() or person_key(subject.instructor) in teaching

    problem = subject.review.problem
    lines = [line for line in list_lines(subject.review, subject.colours) if is_asked_for(line)]
    if subject.live and subject.instructor:
        # An instructor's own address shows nothing of anyone else.
        lines = [Line(structs.replace(section, instructors=(), of_record=()), slot) for section, slot in lines]
    return write_calendar(
        lines,
        subject.term,
        subject.title,
        subject.default_zone,
        subject.sequence,
        identify=subject.identify,
        draft=subject.draft,
        live=subject.live,
        first_half_weeks=problem.first_half_weeks if problem._names_weeks else None,
        room=subject.room,
        relocations=subject.review.relocations,
    )


# By the ending of the file's name.
EXPORTS = {
    "xlsx": Export("Excel", XLSX, _excel, needs_sections=False),
    "csv": Export("CSV", "text/csv; charset=utf-8", _csv, pages=("schedule",)),
    "ics": Export(
        "Calendar", "text/calendar; charset=utf-8", _calendar, pages=("results",), needs_dates=True, narrows=True
    ),
}
FILE_TYPES = {ending: export.content_type for ending, export in EXPORTS.items()}
