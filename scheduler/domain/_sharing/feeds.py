"""Make, find and revoke the addresses of live calendars."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from optimizer._people import people_among, person_key
from optimizer.errors import InvalidInputError
from scheduler.domain._published import open_version
from scheduler.domain.versions import find_published
from scheduler.models import Feed
from surveys.domain._instructors.directory import Directory
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.domain.term_data import TermData, load_term
from surveys.models import Department, Term
from surveys.reading.values import quoted


class Kind(StrEnum):
    DEPARTMENT = "department"
    INSTRUCTOR = "instructor"
    ROOM = "room"


class Topic(NamedTuple):
    """Whose calendar it is, under today's name."""

    kind: Kind
    name: str


def address_of(feed: Feed) -> str:
    return f"{settings.SITE_URL}{reverse('feed', args=[feed.token])}"


def _load_states(term: Term) -> list[TermData]:
    """The term as it is now, and as it is published. Something may be in only one of them."""
    states = [load_term(term, scored=False)]
    if published := find_published(term):
        states.append(open_version(published, term).data)
    return states


def _identify_rooms(term: Term) -> dict[str, int]:
    return {name: identity for state in _load_states(term) for name, identity in state.room_ids.items()}


def list_topics(term: Term, kind: Kind, codes: set[str] | None = None) -> list[str]:
    """The names that can have a calendar. With `codes`, only those departments and their instructors."""
    if kind == Kind.ROOM:
        return sorted(_identify_rooms(term)) if codes is None else []
    if kind == Kind.DEPARTMENT:
        taking_part = term.surveys.values_list("department__code", flat=True)
        return [code for code in taking_part if codes is None or code in codes]
    sections = (section for state in _load_states(term) for section in state.problem.every_section)
    ours = (section for section in sections if codes is None or section.department in codes)
    return sorted(people_among(name for section in ours for name in section.instructors).values())


def _kind_of(feed: Feed) -> Kind:
    if feed.department:
        return Kind.DEPARTMENT
    return Kind.INSTRUCTOR if feed.room_identity is None else Kind.ROOM


def _name_feeds(term: Term, kind: Kind, feeds: Iterable[Feed]) -> list[str]:
    """They are all of this kind. A room that is gone from both the term and its schedule has no name."""
    if kind == Kind.DEPARTMENT:
        return [feed.department.code for feed in feeds if feed.department]
    if kind == Kind.ROOM:
        rooms: dict[int | None, str] = {identity: name for name, identity in _identify_rooms(term).items()}
        return [rooms.get(feed.room_identity, "") for feed in feeds]
    teaching = people_among(list_topics(term, Kind.INSTRUCTOR))
    directory = Directory()

    def spell(name: str) -> str:
        known = directory.spell(name)
        return teaching.get(person_key(name)) or teaching.get(person_key(known), known)

    return [spell(feed.instructor) for feed in feeds]


def topic_of(feed: Feed) -> Topic:
    kind = _kind_of(feed)
    [name] = _name_feeds(feed.term, kind, [feed])
    return Topic(kind, name)


def list_feeds(term: Term, kind: Kind) -> list[tuple[str, Feed]]:
    """Two instructors who were merged keep both their addresses."""
    feeds = [feed for feed in term.feeds.select_related("department") if _kind_of(feed) == kind]
    return list(zip(_name_feeds(term, kind, feeds), feeds, strict=True))


def find_feed(term: Term, *, instructor: str) -> Feed | None:
    feeds = list_feeds(term, Kind.INSTRUCTOR)
    return next((feed for name, feed in feeds if person_key(name) == person_key(instructor)), None)


def subscribe(actor: User | None, term: Term, *, instructor: str) -> Feed:
    name = people_among(list_topics(term, Kind.INSTRUCTOR)).get(person_key(instructor), instructor)
    return make_feeds(actor, term, Kind.INSTRUCTOR, [name])[name]


@transaction.atomic
def make_feeds(actor: User | None, term: Term, kind: Kind, names: list[str]) -> dict[str, Feed]:
    """Whoever has an address already keeps it."""
    term = lock_term(term)
    if unknown := set(names).difference(list_topics(term, kind)):
        raise InvalidInputError(f"{term} has no {kind} {quoted(min(unknown))} any more. Reload the page.")
    feeds = dict(reversed(list_feeds(term, kind)))
    missing = [name for name in names if name not in feeds]
    if missing:
        made = Feed.objects.bulk_create(_draft_feeds(term, kind, missing), batch_size=500)
        feeds.update(zip(missing, made, strict=True))
        record(actor, term, "Made the address of a calendar", after="; ".join(missing))
    return {name: feeds[name] for name in names}


def _draft_feeds(term: Term, kind: Kind, names: list[str]) -> list[Feed]:
    if kind == Kind.ROOM:
        identities = _identify_rooms(term)
        return [Feed(term=term, room_identity=identities[name]) for name in names]
    if kind == Kind.DEPARTMENT:
        departments = Department.objects.in_bulk(names, field_name="code")
        return [Feed(term=term, department=departments[name]) for name in names]
    return [Feed(term=term, instructor=name) for name in names]


@transaction.atomic
def revoke_feed(actor: User, feed: Feed, topic: Topic) -> None:
    if Feed.objects.filter(pk=feed.pk).delete()[0]:
        record(actor, feed.term, "Revoked a calendar's address", before=f"{topic.kind} {topic.name}")
