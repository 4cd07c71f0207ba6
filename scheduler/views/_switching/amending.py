"""One page on which a published section is cancelled, or given another instructor."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from optimizer.term.problem import Problem
from optimizer.wording import listed, name_key
from scheduler.domain._amending.cancelling import cancel_section, find_labs, list_cancelled
from scheduler.domain._amending.instructors import change_instructor, find_taught_alike, list_unpublished_people
from scheduler.domain._amending.publishing import CancelledAlreadyError, find_section
from scheduler.domain._published import open_in_force
from scheduler.models import RequestStatus, Schedule
from surveys.access import FORM, PLANNERS, SignedInRequest, allow, codes_of, get_section
from surveys.domain._ties.rules import find_rules_about
from surveys.domain.blocks import instructors_of
from surveys.domain.sections import read_section
from surveys.errors import StaleError
from surveys.models import Removal, Section, Survey
from surveys.views.forms import submit, text
from surveys.views.pages import done, whole_number


class InstructorForm(forms.Form):
    instructor = text(
        "Instructor",
        "Separate several with semicolons. Leave it empty if nobody is known yet.",
        list="instructor-names",
        autocomplete="off",
    )
    of_record = text("Instructor of record", "Named on the section, but need not be there, so cannot clash.")


class CancelForm(forms.Form):
    confirmed = forms.BooleanField(error_messages={"required": "Tick this to confirm. Nothing was cancelled."})


@allow(PLANNERS, FORM)
def change_published(request: SignedInRequest, section_id: int) -> HttpResponse:
    if not Section.objects.filter(pk=section_id).exists():
        return _say_it_is_gone(request, section_id)
    survey, section = get_section(request.user, section_id)
    action = request.POST.get("action")
    teaching = InstructorForm(request.POST if action == "instructor" else None, initial=vars(section))
    cancelling = CancelForm(request.POST if action == "cancel" else None)
    cancelling.fields["confirmed"].label = f"Yes, cancel {section}"

    def change(data: dict[str, Any]) -> str:
        cells = {"instructor": data["instructor"]}
        if "of_record" in request.POST and "of_record" in teaching.changed_data:
            cells["of_record"] = data["of_record"]
        published = change_instructor(request.user, section, whole_number(request.POST.get("version")), cells)
        section.refresh_from_db()
        return f"{section} is taught by {section.instructor or 'nobody yet'}. {_say_published(published)}"

    def cancel(_: dict[str, Any]) -> str:
        labs = {whole_number(lab) for lab in request.POST.getlist("labs")}
        names = listed(map(str, list_cancelled(request.user, section, labs)))
        try:
            published = cancel_section(request.user, section, whole_number(request.POST.get("version")), labs)
        except CancelledAlreadyError as error:
            return str(error)
        return f"Cancelled {names}. {_say_published(published)}"

    status = 200
    try:
        if message := submit(teaching, change) or submit(cancelling, cancel):
            return done(request, message, "results", survey.term_id, survey.department_id)
    except StaleError as error:
        form = teaching if teaching.is_bound else cancelling
        form.add_error(None, f"{error} This page now shows it as it is. Check it, and send it again.")
        status = 409
    context = _describe(request, survey, section) | {"teaching": teaching, "cancelling": cancelling}
    return render(request, "scheduler/switching/change_published.html", context, status=status)


def _say_published(version: Schedule | None) -> str:
    return f"Published as version {version.number}." if version else "The published schedule is as it was."


def _say_it_is_gone(request: SignedInRequest, section_id: int) -> HttpResponse:
    """A second click, or a page that was left open."""
    ours = Removal.objects.filter(identity=section_id, department__in=codes_of(request.user))
    gone = get_object_or_404(ours[:1])
    survey = get_object_or_404(Survey, term=gone.term_id, department__code=gone.department)
    messages.info(request, f"Section {gone.name} has been cancelled already.")
    return redirect("results", survey.term_id, survey.department_id)


def _describe(request: SignedInRequest, survey: Survey, section: Section) -> dict[str, object]:
    in_force, mine = open_in_force(survey.term), codes_of(request.user)
    review = in_force.version.review
    bundle, labs = review.problem.bundle_of.get(section.name), find_labs(section)
    published = find_section(review.problem, section.name)
    ticked = request.POST.getlist("labs") if request.POST.get("action") == "cancel" else [str(lab.pk) for lab in labs]
    return {
        "term": survey.term,
        "survey": survey,
        "section": section,
        "published": published,
        "unpublished_people": list_unpublished_people(published, read_section(section)) if published else {},
        "slot": review.seating.get(bundle) if bundle else None,
        "partners": [other for other in bundle.sections if other.name != section.name] if bundle else [],
        "taught_alike": find_taught_alike(in_force, section, mine),
        "own_labs": [(lab, str(lab.pk) in ticked) for lab in labs if lab.department.code in mine],
        "other_labs": [lab for lab in labs if lab.department.code not in mine],
        "rules": len(find_rules_about(section)),
        "programmes": _count_left_without(in_force.current.problem, section),
        "has_request": survey.term.switch_requests.filter(section=section, status=RequestStatus.OPEN).exists(),
        "instructors": sorted(instructors_of(survey.term, [survey.department]).values()),
    }


def _count_left_without(problem: Problem, section: Section) -> int:
    """The programmes that take its course, if it is the last section of its kind."""
    course, kind = name_key(section.course), name_key(section.kind)
    alike = [other for other in problem.sections if (name_key(other.course), name_key(other.kind)) == (course, kind)]
    if [other.name for other in alike] != [section.name]:
        return 0
    return sum(course in map(name_key, group.courses) for group in problem.students)
