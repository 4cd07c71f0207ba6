"""The buttons beside the list of instructors. Each first saves the addresses that were typed there."""

from datetime import date

from django.contrib import messages
from django.db import transaction
from django.http import QueryDict

from optimizer.errors import InvalidInputError
from optimizer.wording import counted, listed
from surveys.access import SignedInRequest
from surveys.domain._answers import links
from surveys.domain._mail_server import has_mail_server
from surveys.errors import FieldError
from surveys.models import Survey
from surveys.reading.values import quoted
from surveys.views.pages import _INCOMPLETE


def read_addresses(data: QueryDict) -> dict[str, str]:
    """Only those that differ from what the page showed, so that an old page undoes nothing."""
    keys = [name.removeprefix("email-") for name in data if name.startswith("email-")]
    typed = {key: data.get(f"email-{key}", "") for key in keys}
    return {key: text for key, text in typed.items() if text != data.get(f"shown-{key}")}


def run_action(request: SignedInRequest, survey: Survey) -> None:
    with transaction.atomic():
        replaced = links.store_addresses(request.user, survey, read_addresses(request.POST))
        said = _act(request, survey)
    messages.success(request, said)
    if replaced:
        warning = f"The link that went to the old address no longer works. There is a new one for {listed(replaced)}."
        messages.warning(request, warning)


def _act(request: SignedInRequest, survey: Survey) -> str:
    actor = request.user
    action, _, key = request.POST.get("action", "").partition(":")
    match action:
        case "save":
            return "Saved the addresses."
        case "ask":
            return _describe(links.ask_instructor(actor, survey, key, _read_last_day(request.POST)))
        case "ask-all":
            return _describe(links.ask_everyone(actor, survey, _read_last_day(request.POST))) or "Everyone is asked."
        case "renew-all":
            return _describe(links.renew_links(actor, survey, _read_last_day(request.POST))) or "Nobody has a link."
        case "remind":
            return _describe(links.remind_instructors(actor, survey)) or "Everyone with a link has answered."
        case "revoke":
            return f"The link of {links.revoke_link(actor, survey, key)} no longer works."
    raise InvalidInputError(_INCOMPLETE)


def _read_last_day(data: QueryDict) -> date | None:
    text = data.get("last_day", "").strip()
    try:
        return date.fromisoformat(text) if text else None
    except ValueError as error:
        raise FieldError({"last_day": f"{quoted(text)} is not a date. Write it like 2027-03-31."}) from error


def _describe(sending: links.Sending) -> str:
    sentences = []
    if sending.linked:
        sentences.append(f"{_name(sending.linked)} can now use their link.")
    if sending.mailed:
        sentences.append(f"An e-mail is on its way to {_name(sending.mailed)}.")
    if sending.just_mailed:
        sentences.append(f"{_name(sending.just_mailed)} got one a moment ago, so no other was sent.")
    if sending.unreached and has_mail_server():
        sentences.append(f"There is no address for {listed(sending.unreached)}. Type one, or pass the link on.")
    elif sending.unreached:
        sentences.append("This site has no mail server, so nothing was sent. Copy or download the links below.")
    return " ".join(sentences)


def _name(names: list[str]) -> str:
    return names[0] if len(names) == 1 else counted(len(names), "instructor")
