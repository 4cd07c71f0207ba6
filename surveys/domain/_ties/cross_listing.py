"""Sections that meet together. One of them naming another is enough, so a change to one may be a change to all."""

from collections.abc import Collection

from django.db.models import F

from surveys.models import Section
from surveys.reading._section_fields import split_stored
from surveys.reading.values import join_list


def find_partners(term_id: int) -> dict[str, tuple[str, ...]]:
    """For each cross-listed section, all the others of its group. Those that it names itself come first."""
    rows = Section.objects.filter(term=term_id).exclude(meets_with="").values_list("name", "meets_with")
    named = {name: split_stored(text) for name, text in rows}
    groups: dict[str, set[str]] = {}
    for name, others in named.items():
        group = set().union(*(groups.get(member, {member}) for member in (name, *others)))
        groups.update(dict.fromkeys(group, group))
    return {
        name: tuple(dict.fromkeys([*named.get(name, ()), *sorted(group - {name})])) for name, group in groups.items()
    }


def store_group(term_id: int, group: Collection[str]) -> None:
    """Have each of these sections name all the others, and nothing else.

    Their versions stay, since whoever is parting a group may go on to the next section with the version they read.
    """
    for name in group:
        others = join_list(sorted(set(group) - {name}))
        Section.objects.filter(term=term_id, name=name).update(meets_with=others)


def follow_rename(term_id: int, old: str, new: str) -> None:
    for row in Section.objects.filter(term=term_id, meets_with__contains=old):
        text = join_list(new if name == old else name for name in split_stored(row.meets_with))
        if text != row.meets_with:
            Section.objects.filter(pk=row.pk).update(meets_with=text, version=F("version") + 1)
