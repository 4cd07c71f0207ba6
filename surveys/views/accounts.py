"""Signing in, joining, passwords and notices."""

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth import views as auth
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse_lazy

from surveys.access import EVERYONE, FORM, POST, SignedInRequest, allow
from surveys.domain._mail_server import has_mail_server
from surveys.domain.people import accept_invitation, create_first_dean, find_invitation
from surveys.views._public import list_public_terms
from surveys.views.forms import AccountForm, ResetForm, submit
from surveys.views.pages import form_page, page_of, posted

PASSWORD_BACKEND = "django.contrib.auth.backends.ModelBackend"


def _needs_first_dean() -> bool:
    return settings.ASK_FOR_FIRST_DEAN and not User.objects.exists()


@allow(None, FORM)
def sign_in(request: HttpRequest) -> HttpResponseBase:
    if _needs_first_dean():
        return redirect("welcome")
    context = {
        "single_sign_on": bool(settings.OIDC_RP_CLIENT_ID),
        "has_mail_server": has_mail_server(),
        "is_demo": settings.IS_DEMO,
        "has_timetable": list_public_terms().exists(),
    }
    initial = {"username": request.GET.get("as", "")} if settings.IS_DEMO else {}
    return auth.LoginView.as_view(extra_context=context, initial=initial)(request)


sign_out = allow(None, POST)(auth.LogoutView.as_view())
change_password = allow(EVERYONE, FORM)(
    auth.PasswordChangeView.as_view(
        template_name="form_page.html",
        success_url=reverse_lazy("account"),
        extra_context={"title": "Change your password", "button": "Change password"},
    )
)
reset_password = allow(None, FORM)(
    auth.PasswordResetView.as_view(
        form_class=ResetForm,
        template_name="registration/ask_for_reset.html",
        success_url="/accounts/login/?sent=1",
        extra_email_context={"site_url": settings.SITE_URL},
        extra_context={"has_mail_server": has_mail_server},
    )
)
confirm_reset = allow(None, FORM)(
    auth.PasswordResetConfirmView.as_view(
        template_name="registration/reset.html", success_url="/accounts/login/?reset=1"
    )
)


@allow(None, FORM)
def welcome(request: HttpRequest) -> HttpResponse:
    if not _needs_first_dean():
        raise Http404
    form = AccountForm(posted(request))
    if user := submit(form, lambda _: create_first_dean(form.save(commit=False))):
        login(request, user, PASSWORD_BACKEND)
        return redirect("home")
    intro = "Nobody has an account yet. The first dean sets up the school and invites everyone else."
    return form_page(request, form, "Create the first dean", "Create account", intro=intro)


@allow(None, FORM)
def join(request: HttpRequest, token: str) -> HttpResponse:
    invitation = find_invitation(token)
    if invitation is None:
        reason = "This invitation has been used, has been withdrawn or has expired. Ask a dean for another."
        return render(request, "refused.html", {"reason": reason}, status=404)
    form = AccountForm(posted(request), initial={"email": invitation.email})
    form.fields["email"].disabled = bool(invitation.email)
    if user := submit(form, lambda _: accept_invitation(invitation, form.save(commit=False))):
        login(request, user, PASSWORD_BACKEND)
        return redirect("home")
    intro = f"You are invited as a {invitation.role}. {', '.join(map(str, invitation.departments.all()))}"
    return form_page(request, form, "Create your account", "Create account", intro=intro)


@allow(EVERYONE)
def notices(request: SignedInRequest) -> HttpResponse:
    page = page_of(request, request.user.notices.all(), 50)
    shown = list(page)
    request.user.notices.filter(pk__in=[notice.pk for notice in shown if not notice.read]).update(read=True)
    return render(request, "surveys/notices.html", {"page": page, "notices": shown})
