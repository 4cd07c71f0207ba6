"""Tell from ids and e-mail addresses which names in a file are one person."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

from msgspec import Struct

from optimizer._people import is_nobody, person_key, words_of
from optimizer.wording import listed
from surveys.reading._people.tags import mark_namesake

_NO_ID = re.compile(r"[a-z@]?(0+|9{3,})|-1|x+|n/?a|null|none|tb[ad]|staff|unknown|\W*")
_MOST_SPELLINGS = 5


class Named(Struct, frozen=True):
    name: str
    id: str = ""
    email: str = ""


def id_key(written: str) -> str:
    """Empty for a placeholder. A spreadsheet drops the zeros in front of a number."""
    key = written.strip().casefold().removesuffix(".0")
    return "" if not key or _NO_ID.fullmatch(key) else key.lstrip("0")


def email_key(written: str) -> str:
    key = written.strip().casefold()
    box = key.partition("@")[0]
    return "" if not key or _NO_ID.fullmatch(box) or box in ("noreply", "no-reply", "noemail") else key


def identify(mentions: Mapping[Named, int]) -> tuple[dict[Named, Named], dict[Named, str]]:
    """Who each mention is, and what is unsure about some. `mentions` says how often each is written."""
    somebody = [mention for mention in mentions if not is_nobody(mention.name)]
    ids = _keep_personal(somebody, lambda mention: id_key(mention.id))
    emails = _keep_personal(somebody, lambda mention: email_key(mention.email))
    groups, doubts = _group(somebody, ids, emails)
    people = {}
    for identity, members in groups.items():
        spellings: dict[str, int] = {}
        for mention in members:
            spellings[mention.name] = spellings.get(mention.name, 0) + mentions[mention]
        people[identity] = Named(
            max(spellings, key=spellings.__getitem__),
            next((mention.id for mention in members if mention in ids), ""),
            next((mention.email for mention in members if mention in emails), ""),
        )
        if len(spellings) > 1 and identity[0] != "name" and not _are_alike(spellings):
            doubt = f"{listed(spellings)} have the same {identity[0]}, so they are read as one person."
            doubts |= dict.fromkeys(members, doubt)
    people = _mark_namesakes(people)
    return {mention: people[identity] for identity, members in groups.items() for mention in members}, doubts


def _are_alike(names: Iterable[str]) -> bool:
    """They have a word in common, and no numbers that differ."""
    words = [set(words_of(name)) for name in names]
    numbers = {frozenset(filter(str.isdigit, each)) for each in words}
    return len(numbers) == 1 and any(len(word) > 1 for word in set.intersection(*words))


def _keep_personal(mentions: list[Named], key_of: Callable[[Named], str]) -> dict[Named, str]:
    """The key of each that has one. One that several unlike names share is an office's, or a placeholder."""
    keys = {mention: key for mention in mentions if (key := key_of(mention))}
    names: dict[str, dict[str, str]] = defaultdict(dict)
    for mention, key in keys.items():
        names[key][person_key(mention.name)] = mention.name
    shared = {
        key
        for key, spellings in names.items()
        if len(spellings) > _MOST_SPELLINGS or (len(spellings) > 2 and not _are_alike(spellings.values()))
    }
    return {mention: key for mention, key in keys.items() if key not in shared}


Identity = tuple[str, str]


def _group(
    mentions: list[Named], ids: Mapping[Named, str], emails: Mapping[Named, str]
) -> tuple[dict[Identity, list[Named]], dict[Named, str]]:
    """An id decides. Failing that an address does, and failing that the name."""
    identities = {mention: ("id", key) for mention, key in ids.items()}
    by_email: dict[str, set[Identity]] = defaultdict(set)
    by_name: dict[str, set[Identity]] = defaultdict(set)
    for mention, identity in identities.items():
        by_name[person_key(mention.name)].add(identity)
        if mention in emails:
            by_email[emails[mention]].add(identity)
    addressed = {identity for owners in by_email.values() for identity in owners}
    for mention, email in emails.items():
        if mention not in identities:
            owners = by_email.get(email) or by_name[person_key(mention.name)] - addressed
            identities[mention] = min(owners) if len(owners) == 1 else ("e-mail address", email)
    for mention, identity in identities.items():
        by_name[person_key(mention.name)].add(identity)

    groups, doubts = defaultdict(list), {}
    for mention in mentions:
        key = person_key(mention.name)
        namesakes = by_name.get(key, set())
        unidentified = min(namesakes) if len(namesakes) == 1 else ("name", key)
        groups[identities.get(mention, unidentified)].append(mention)
        if len(namesakes) > 1 and mention not in identities:
            doubts[mention] = f"Several people are called {mention.name}, and no id says which of them this is."
        elif len(namesakes) > 1 and mention not in ids:
            doubts[mention] = f"{mention.name} has several e-mail addresses, so each is read as another person."
    return groups, doubts


def _mark_namesakes(people: dict[Identity, Named]) -> dict[Identity, Named]:
    counts = Counter(person_key(person.name) for person in people.values())
    for identity, person in people.items():
        if counts[person_key(person.name)] > 1 and (mark := person.id or person.email):
            people[identity] = Named(mark_namesake(person.name, mark), person.id, person.email)
    return people
