"""A dean's list of programmes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from optimizer.term.problem import Problem
from optimizer.term.school import Section
from optimizer.wording import listed, name_key
from surveys.access import DEANS, FORM, POST, SignedInRequest, allow, get_term
from surveys.domain import _programmes
from surveys.domain.term_data import load_unscored
from surveys.models import Programme
from surveys.reading.records import Cells
from surveys.reading.values import join_list
from surveys.views._stale import only_touched, remember_shown
from surveys.views._widgets import Ticks
from surveys.views.forms import submit, text
from surveys.views.pages import done, form_page, page_of, posted

PROGRAMMES_PER_PAGE = 50


class ProgrammeForm(forms.Form):
    group = text("Name", "Such as MBA year 1.", required=True)
    students = text("Students", required=True, kind="number", min=0)
    courses = Ticks("The courses that they all take")

    def __init__(self, problem: Problem, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        titles = dict.fromkeys(self.initial.get("courses", ()), "")
        for section in (section for section in problem.sections if section.course):
            titles[section.course] = titles.get(section.course) or section.title
        self.fields["courses"].widget.choices = [(course, f"{course} {titles[course]}") for course in sorted(titles)]

    def cells(self) -> Cells:
        return {name: join_list(value) if name == "courses" else value for name, value in only_touched(self).items()}


class _Offer:
    """What the term has for each course, against how many students want it."""

    def __init__(self, problem: Problem) -> None:
        self._kinds: dict[str, dict[str, list[Section]]] = defaultdict(lambda: defaultdict(list))
        for section in problem.sections:
            self._kinds[name_key(section.course)][name_key(section.kind)].append(section)
        self._wanted: Counter[str] = Counter()
        for group in problem.students:
            self._wanted.update(dict.fromkeys(map(name_key, group.courses), group.students))

    def find_doubts(self, course: str) -> Iterator[str]:
        kinds, wanted = self._kinds[name_key(course)], self._wanted[name_key(course)]
        if not kinds:
            yield f"{course} has no section with a set time, so it is left out."
        if "" in kinds and len(kinds) > 1:
            each = listed((sections[0].kind or "those with no Kind" for sections in kinds.values()), 6)
            yield f"Each student of {course} takes one section of each of these: {each}."
        for sections in kinds.values():
            if (seats := sum(section.seats for section in sections)) < wanted:
                yield f"{course} has {seats:,} {sections[0].kind} seats for {wanted:,} students in all."


@allow(DEANS, FORM)
def overview(request: SignedInRequest, term_id: int) -> HttpResponse:
    term = get_term(term_id)
    problem = load_unscored(term)
    form = ProgrammeForm(problem, posted(request))
    if added := submit(form, lambda _: _programmes.save_programme(request.user, term, form.cells())):
        return done(request, f"Added {added}.", "programmes", term.pk)
    page = page_of(
        request, term.programmes.filter(from_enrolments=False).order_by("-students", "pk"), PROGRAMMES_PER_PAGE
    )
    offer = _Offer(problem)
    rows = [(row, [doubt for course in row.courses for doubt in offer.find_doubts(course)]) for row in page]
    context = {"term": term, "form": form, "page": page, "rows": rows}
    return render(request, "surveys/programmes.html", context | {"enrolments": _programmes.describe_enrolments(term)})


@allow(DEANS, FORM)
def edit(request: SignedInRequest, programme_id: int) -> HttpResponse:
    row = get_object_or_404(Programme, pk=programme_id)
    if "delete" in request.POST:
        _programmes.delete_programme(request.user, row)
        return done(request, f"Removed {row}.", "programmes", row.term_id)
    initial = _programmes.programme_cells(row) | {"courses": row.courses}
    form = ProgrammeForm(load_unscored(row.term), posted(request), initial=initial)
    remember_shown(form, form.fields)
    if submit(form, lambda _: _programmes.save_programme(request.user, row.term, form.cells(), row)):
        return done(request, f"Saved {row}.", "programmes", row.term_id)
    return form_page(request, form, row.name, "Save", term=row.term, delete=f"Remove {row}")


@allow(DEANS, POST)
def forget_enrolments(request: SignedInRequest, term_id: int) -> HttpResponse:
    _programmes.forget_enrolments(request.user, get_term(term_id))
    return done(request, "Removed the imported enrolments.", "programmes", term_id)
