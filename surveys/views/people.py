"""Departments and who speaks for them."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from surveys.access import DEANS, FORM, POST, SignedInRequest, allow
from surveys.domain import people
from surveys.domain._mail_server import has_mail_server
from surveys.domain._reset_links import make_reset_link, needs_reset_link
from surveys.models import Department, Invitation, Member
from surveys.views.forms import DepartmentForm, InviteForm, MemberForm, submit
from surveys.views.pages import done, form_page, posted


@allow(DEANS, FORM)
def overview(request: SignedInRequest) -> HttpResponse:
    form = DepartmentForm(posted(request))
    if department := submit(form, lambda data: people.add_department(request.user, data)):
        return done(request, f"Added {department}.", "people")
    context = {
        "form": form,
        "departments": Department.objects.prefetch_related("members__user"),
        "members": Member.objects.select_related("user").prefetch_related("departments").order_by("user__username"),
        "invitations": Invitation.objects.filter(expires_at__gt=timezone.now()).prefetch_related("departments"),
    }
    return render(request, "surveys/people.html", context)


@allow(DEANS, FORM)
def edit_department(request: SignedInRequest, department_id: int) -> HttpResponse:
    department = get_object_or_404(Department, pk=department_id)
    if "delete" in request.POST:
        people.delete_department(request.user, department)
        return done(request, f"Removed {department}.", "people")
    form = DepartmentForm(posted(request), initial={"code": department.code, "name": department.name})
    form.fields["code"].disabled = True
    if submit(form, lambda data: people.rename_department(request.user, department, data)):
        return done(request, f"Saved {department}.", "people")
    return form_page(request, form, f"Department {department}", "Save", delete=f"Remove {department}")


@allow(DEANS, FORM)
def invite(request: SignedInRequest) -> HttpResponse:
    form = InviteForm(posted(request), initial={"departments": request.GET.getlist("department")})
    if link := submit(form, lambda data: people.invite(request.user, data["email"], data["role"], data["departments"])):
        context = {
            "link": link,
            "email": form.cleaned_data["email"],
            "days": people.INVITATION_DAYS,
            "has_mail_server": has_mail_server(),
        }
        return render(request, "surveys/invited.html", context)
    intro = "" if has_mail_server() else "This site has no mail server, so you will get a link to pass on yourself."
    return form_page(request, form, "Invite someone", "Invite", intro=intro)


@allow(DEANS, POST)
def withdraw_invitation(request: SignedInRequest, invitation_id: int) -> HttpResponse:
    people.withdraw_invitation(request.user, get_object_or_404(Invitation, pk=invitation_id))
    return done(request, "That invitation no longer works.", "people")


@allow(DEANS, FORM)
def edit_member(request: SignedInRequest, member_id: int) -> HttpResponse:
    member = get_object_or_404(Member, pk=member_id)
    if "reset_link" in request.POST:
        link = make_reset_link(request.user, member.user)
        days = timedelta(seconds=settings.PASSWORD_RESET_TIMEOUT).days
        return render(request, "registration/reset_link.html", {"member": member, "link": link, "days": days})
    initial = {"role": member.role, "departments": member.departments.all(), "active": member.user.is_active}
    form = MemberForm(posted(request), initial=initial)
    if submit(form, lambda data: people.change_member(request.user, member, **data)):
        return done(request, f"Saved the access of {member}.", "people")
    context = {
        "form": form,
        "title": f"Access of {member}",
        "button": "Save",
        "member": member,
        "needs_reset_link": needs_reset_link(member.user),
    }
    return render(request, "surveys/member.html", context)
