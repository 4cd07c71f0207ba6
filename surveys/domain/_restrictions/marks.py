"""Which of a section's restrictions no dean has approved. Its row lists them by keys that no rename changes."""

from optimizer.term import school
from optimizer.term._restrictions import Limit, list_limits
from optimizer.wording import name_key
from surveys.models import Section, Term
from surveys.reading.records import Cells, Fields
from surveys.reading.values import MAX_TEXT, parse_text


def key_of(limit: Limit) -> str:
    return f"{limit.field}:{name_key(limit.item)}" if limit.item else limit.field


def find_demands(section: school.Section | None) -> dict[str, str]:
    """By key. Only at and Only in have their value too, as any change makes them another restriction."""
    if section is None:
        return {}
    times = section.only_at.labels if section.only_at else []
    values = {"only_at": repr(sorted(times)), "only_in": repr(sorted(section.only_in))}
    return {key_of(limit): values.get(limit.field, "") for limit in list_limits(section)}


def mark_changes(row: Section, old: school.Section | None, new: school.Section, *, by_dean: bool) -> None:
    """What is new or changed is approved if a dean entered it. The rest stays as it was. The caller saves the row."""
    before, after = find_demands(old), find_demands(new)
    entered = {key for key, value in after.items() if before.get(key) != value}
    waiting = after.keys() & set(row.unapproved)
    row.unapproved = sorted(waiting - entered if by_dean else waiting | entered)


def follow_group(row: Section, was_unapproved: list[str], old: str, new: str) -> None:
    """Call once a no-overlap group of the row has been given a new name."""
    old_key, new_key = (key_of(Limit(row.name, "no_overlap", group)) for group in (old, new))
    row.unapproved = sorted({new_key if key == old_key else key for key in was_unapproved})
    row.save(update_fields=["unapproved"])


def copy_marks(source: Term, copy: Term) -> None:
    """With the reasons."""
    ids = dict(copy.sections.values_list("name", "pk"))
    rows = [
        Section(pk=ids[name], unapproved=unapproved, reason=reason)
        for name, unapproved, reason in source.sections.values_list("name", "unapproved", "reason")
        if unapproved or reason
    ]
    Section.objects.bulk_update(rows, ["unapproved", "reason"], batch_size=200)


def read_reason(cells: Cells) -> str:
    fields = Fields(cells)
    reason = fields.read("reason", lambda cell: parse_text(cell, most=MAX_TEXT), "")
    fields.finish()
    return reason
