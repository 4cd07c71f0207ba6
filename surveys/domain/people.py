"""Departments, their members, and invitations."""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from optimizer.errors import InvalidInputError
from optimizer.term.problem import check_size
from optimizer.wording import name_key
from surveys.domain.log import record
from surveys.domain.notices import deans, queue_mail
from surveys.domain.revisions import begin_change
from surveys.errors import FieldError
from surveys.models import COLOURS, Department, Invitation, Member, Role, Room, Survey, Term
from surveys.reading.records import Cells, Fields
from surveys.reading.values import join_list, parse_text

INVITATION_DAYS = 14


def hash_token(token: str) -> str:
    """Tokens are long and random, so a fast hash is enough."""
    return hashlib.sha256(token.encode()).hexdigest()


def find_departments(codes: Iterable[str]) -> dict[str, Department]:
    """Each code's department, however it is spelled. Those that do not exist yet are made."""
    known, found = {name_key(department.code): department for department in Department.objects.all()}, {}
    for code in codes:
        if name_key(code) not in known:
            check_size("departments", len(known) + 1)
            known[name_key(code)] = Department.objects.create(code=code, colour=len(known) % COLOURS)
        found[code] = known[name_key(code)]
    return found


def enrol(term: Term, departments: Iterable[Department]) -> None:
    Survey.objects.bulk_create((Survey(term=term, department=d) for d in departments), ignore_conflicts=True)


@transaction.atomic
def enrol_department(actor: User, term: Term, department: Department) -> Survey:
    begin_change(term)
    enrol(term, [department])
    record(actor, term, f"Added {department} to the term")
    return term.surveys.get(department=department)


@transaction.atomic
def add_department(actor: User, cells: Cells) -> Department:
    """It joins every term whose survey has not been closed."""
    fields = Fields(cells)
    code, name = fields.read("code", partial(parse_text, required=True), ""), fields.read("name", parse_text, "")
    fields.finish()
    if any(name_key(code) == name_key(other.code) for other in Department.objects.all()):
        raise FieldError({"code": f"There is already a department {code}."})
    department = find_departments([code])[code]
    department.name = name
    department.save()
    for term in Term.objects.filter(survey_closed=False, stated_problem="").order_by("pk"):
        begin_change(term)
        enrol(term, [department])
    record(actor, None, f"Added department {code}", after=name)
    return department


@transaction.atomic
def rename_department(actor: User, department: Department, cells: Cells) -> Department:
    fields = Fields(cells)
    name = fields.read("name", parse_text, "")
    fields.finish()
    record(actor, None, f"Renamed department {department}", department.name, name)
    department.name = name
    department.save(update_fields=["name"])
    return department


@transaction.atomic
def delete_department(actor: User, department: Department) -> None:
    terms = Term.objects.filter(surveys__department=department).order_by("pk")
    if busy := next((t for t in terms if t.stated_problem or t.sections.filter(department=department).exists()), None):
        raise InvalidInputError(f"{department} has sections in {busy}. Remove those first.")
    if owned := [room for room in Room.objects.select_related("term") if department.code in room.owners]:
        where = owned[0].term or "the school's list of rooms"
        raise InvalidInputError(f"{department} owns {owned[0]} in {where}. Change its owners first.")
    for term in terms:
        begin_change(term)
    record(actor, None, f"Removed department {department}")
    department.delete()


def _check_role(role: Role, departments: list[Department]) -> list[Department]:
    if role == Role.COORDINATOR and not departments:
        raise FieldError({"departments": "A coordinator needs at least one department."})
    return departments if role == Role.COORDINATOR else []


def grant_role(user: User, role: Role, departments: Iterable[Department] = ()) -> Member:
    member, _ = Member.objects.update_or_create(user=user, defaults={"role": role})
    member.departments.set(departments)
    user.member = member
    return member


@transaction.atomic
def change_member(actor: User, member: Member, role: Role, departments: Iterable[Department], active: bool) -> Member:
    def describe(member: Member) -> str:
        return f"{member.role} {join_list(member.departments.all())}".strip() + (
            "" if member.user.is_active else ", disabled"
        )

    list(Member.objects.select_for_update().filter(role=Role.DEAN))
    if (role != Role.DEAN or not active) and not deans().exclude(pk=member.user_id).exists():
        raise FieldError({"role": "The school needs at least one dean. Make someone else a dean first."})
    before, user = describe(member), member.user
    user.is_active = active
    user.save(update_fields=["is_active"])
    member = grant_role(user, role, _check_role(role, list(departments)))
    record(actor, None, f"Changed the access of {user.username}", before, describe(member))
    return member


@transaction.atomic
def invite(actor: User | None, email: str, role: Role, departments: Iterable[Department]) -> str:
    """Returns the link, which works once. With an address, the link is also mailed."""
    if email and User.objects.filter(email__iexact=email).exists():
        raise FieldError({"email": f"{email} already has an account. Change its access in the list."})
    departments, token = _check_role(role, list(departments)), secrets.token_urlsafe(32)
    expires = timezone.now() + timedelta(days=INVITATION_DAYS)
    invitation = Invitation.objects.create(token_hash=hash_token(token), email=email, role=role, expires_at=expires)
    invitation.departments.set(departments)
    link = f"{settings.SITE_URL}{reverse('join', args=[token])}"
    if email:
        body = f"You are invited to Fairslot as a {role}. This link works for {INVITATION_DAYS} days:\n\n{link}\n"
        queue_mail(email, "You are invited", body)
    record(actor, None, f"Invited {invitation}", after=f"{role} {join_list(departments)}".strip())
    return link


def find_invitation(token: str) -> Invitation | None:
    return Invitation.objects.filter(token_hash=hash_token(token), expires_at__gt=timezone.now()).first()


@transaction.atomic
def accept_invitation(invitation: Invitation, user: User) -> User:
    """Save a new account with the invitation's role."""
    departments = list(invitation.departments.all())
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise InvalidInputError("This invitation has been used already.")
    user.email = invitation.email or user.email
    user.save()
    grant_role(user, Role(invitation.role), departments)
    record(user, None, f"Joined as a {invitation.role}", after=join_list(departments))
    return user


@transaction.atomic
def create_first_dean(user: User) -> User:
    if User.objects.exists():
        raise InvalidInputError("The school already has a dean, who can invite you.")
    user.save()
    grant_role(user, Role.DEAN)
    return user


@transaction.atomic
def withdraw_invitation(actor: User, invitation: Invitation) -> None:
    record(actor, None, f"Withdrew the invitation of {invitation}")
    invitation.delete()


def colours(codes: Sequence[str]) -> dict[str, int]:
    """Each department's place in the palette."""
    known = dict(Department.objects.values_list("code", "colour"))
    return {code: known.get(code, 0) for code in codes}
