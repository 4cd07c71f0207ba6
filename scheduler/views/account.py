"""A person's own account: their password and their API tokens."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from scheduler.domain.tokens import create_token, revoke_token
from scheduler.views.forms.naming import NameForm
from surveys.access import EVERYONE, FORM, POST, SignedInRequest, allow
from surveys.views.forms import submit
from surveys.views.pages import done, posted


@allow(EVERYONE, FORM)
def account(request: SignedInRequest) -> HttpResponse:
    form = NameForm(posted(request))
    secret = submit(form, lambda data: create_token(request.user, data["name"]))
    context = {"form": NameForm() if secret else form, "secret": secret, "tokens": request.user.api_tokens.all()}
    return render(request, "scheduler/account.html", context)


@allow(EVERYONE, POST)
def revoke(request: SignedInRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(request.user.api_tokens, pk=token_id)
    revoke_token(request.user, token)
    return done(request, f"Revoked {token}.", "account")
