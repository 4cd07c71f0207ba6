"""The workbook that a dean forwards: its contents, a summary, the lists, and each department's week."""

from collections.abc import Mapping

from optimizer.schedule.review import Review
from optimizer.term.settings import Settings
from scheduler.exports._demands import write_demands
from scheduler.exports._excel import lists, weeks
from scheduler.exports._excel.contents import write_contents
from scheduler.exports._excel.printing import set_up_page
from scheduler.exports._excel.summary import write_summary
from scheduler.exports._excel.weeks import SPARE_TINT
from scheduler.exports.occupants import list_occupants
from surveys.writing.spreadsheets import Book

__all__ = ["SPARE_TINT", "TINTS", "describe_settings", "write_excel"]

# The light tints of static/fairslot.css, in the same order.
TINTS = (
    "D6E4FA",
    "FBE0C8",
    "D3EED9",
    "F8D7DC",
    "E3DBF7",
    "CDEDF0",
    "F6ECBB",
    "F5D9EE",
    "E0E8C4",
    "E6DCD2",
    "DADFE8",
    "FFD9CC",
)


def write_excel(review: Review, title: str, colours: Mapping[str, int], about: str = "") -> bytes:
    """`colours` names the departments to export, and gives each its place in the palette."""
    book, problem = Book(), review.problem
    tints = {name: TINTS[colour % len(TINTS)] for name, colour in colours.items()}
    occupants = [occupant for occupant in list_occupants(review) if not occupant.departments.isdisjoint(tints)]
    settings = describe_settings(review.settings, bool(problem.sections), with_students=bool(problem.students))
    readable = [write_summary(book, review, title, about, tints, settings)]
    readable += lists.write_sections(book, review, tints)
    readable += lists.write_room_changes(book, review, tints)
    if set(tints) == set(problem.departments):
        readable += write_demands(book, review.figures)
    readable += [lists.write_slots(book, occupants), weeks.write_rooms(book, review, occupants)]
    for name, tint in tints.items():
        own = [occupant for occupant in occupants if name in occupant.departments]
        readable.append(weeks.write_week(book, review, name, own, tint))
    matrices = [lists.write_matrix(book, review, name) for name in tints]
    contents = write_contents(book, title, about, readable, matrices, with_sections=bool(problem.sections))
    set_up_page(contents, title, about)
    for sheet, _, hint in readable + matrices:
        set_up_page(sheet, title, about, hint)
    return book.to_bytes()


def describe_settings(
    settings: Settings, with_sections: bool, *, with_students: bool = False
) -> list[tuple[str, object]]:
    lines: list[tuple[str, object]] = (
        [("Method", settings.method.replace("-", " ").capitalize())] if with_sections else []
    )
    lines += [
        ("Fairness weight (λ)", f"{settings.fairness_weight:g}"),
        (
            "Room for spare slots (Ω)",
            "No limit" if settings.omega is None else f"{settings.omega:g}, for each {settings.cap_scope}",
        ),
        ("Time limit", f"{settings.time_limit:g} s"),
    ]
    if with_students:
        lines.append(("Student weight", f"{settings.student_weight:g}"))
    if settings.prime_share is not None:
        lines.append(("Prime-time cap", f"{settings.prime_share:.0%} of sections in {settings.prime_time}"))
    if settings.own_cost:
        lines.append(("Unapproved restrictions", "At the department's own cost"))
    if settings.favoured:
        lines.append(("Favoured in ties", ", ".join(settings.favoured)))
    return lines + [("Few teaching days", "Wished for")] * settings.few_days
