"""Give what release 1.0.0 stored the owners and identities that it did not record."""

import json
import re
import uuid
from datetime import datetime, timedelta
from typing import Any

from django.db import migrations

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
REJECTED_BY_DEAN = "The dean did not approve it."


def key_of(name: str) -> str:
    return "".join(name.split()).casefold()


def read_snapshot(schedule: Any) -> Any:
    return json.loads(schedule.snapshot.data) if schedule else {}


def keep_calendar_events(term: Any) -> None:
    """Events that people have imported already keep their UIDs, which were made from names."""
    in_force = term.schedules.exclude(number=None).order_by("-number").first()
    published = read_snapshot(in_force).get("section_ids", {})
    term.calendar_key = term.name if in_force else uuid.uuid4().hex
    term.calendar_names = {str(pk): name for name, pk in published.items()}
    # Their hours were written as UTC, and now float.
    term.calendar_revision = 0 if term.time_zone else 1
    term.save(update_fields=["calendar_key", "calendar_names", "calendar_revision"])


def identify_rooms(term: Any) -> None:
    """A request names rooms as they were called when it was made, by the version then in force or by the term."""
    versions = term.schedules.exclude(number=None).order_by("number")
    now = dict(term.rooms.values_list("name", "pk"))

    def ids_at(moment: datetime) -> Any:
        before = read_snapshot(versions.filter(created_at__lte=moment).last()).get("room_ids", {})
        return now | before

    for request in term.switch_requests.all():
        request.room_ids = ids_at(request.created_at)
        request.save(update_fields=["room_ids"])
    for proposal in term.proposals.all():
        parties = proposal.parties.all()
        parties.update(room_ids=ids_at(proposal.created_at))
        lost_its_decliner = (
            proposal.status == "declined" and proposal.reason != REJECTED_BY_DEAN and not parties.filter(accepted=False)
        )
        proposal.size = parties.count() + lost_its_decliner
        proposal.save(update_fields=["size"])


def note_what_requests_changed(term: Any) -> None:
    """A request that brought seats or a section logged that change the moment before it was made."""
    for request in term.switch_requests.filter(status="open").exclude(section=None).select_related("department"):
        moment = (request.created_at - timedelta(seconds=5), request.created_at)
        entry = term.log.filter(at__range=moment).order_by("pk").last()
        if entry is None or not entry.what.endswith((f" {request.section_name}", f"({request.section_name})")):
            continue
        seats = re.fullmatch(r"seats: (\d+) seats: (\d+)", f"{entry.before} {entry.after}")
        request.added_section = entry.what.startswith(f"Added {request.department.code} section ")
        if seats:
            request.old_seats, request.new_seats = map(int, seats.groups())
        request.save(update_fields=["added_section", "old_seats", "new_seats"])


def rename_in_undo_history(apps: Any, term: Any) -> None:
    """An edit kept the names of its day. It must now have those of its draft's snapshot."""
    drafts = term.schedules.filter(edits__isnull=False).distinct()
    ever: dict[str, dict[str, int]] = {"room_ids": {}, "section_ids": {}}
    snapshots = apps.get_model("scheduler", "Snapshot").objects.filter(term=term)
    for snapshot in snapshots.iterator(chunk_size=20) if drafts else ():
        data = json.loads(snapshot.data)
        ever = {kind: ids | data.get(kind, {}) for kind, ids in ever.items()}
    for draft in drafts:
        now = read_snapshot(draft)
        rooms, sections = (find_new_names(ids, now.get(kind, {})) for kind, ids in ever.items())
        for edit in draft.edits.all() if rooms or sections else ():
            change = json.loads(edit.change_json)
            for timetable in change.values():
                for _, slot in timetable["allocations"]:
                    slot[0] = rooms.get(slot[0], slot[0])
                for placement in timetable["placements"]:
                    placement[:2] = sections.get(placement[0], placement[0]), rooms.get(placement[1], placement[1])
            edit.change_json = json.dumps(change)
            edit.save(update_fields=["change_json"])


def find_new_names(ever: dict[str, int], now: dict[str, int]) -> dict[str, str]:
    by_id = {pk: name for name, pk in now.items()}
    return {name: by_id[pk] for name, pk in ever.items() if name not in now and pk in by_id}


def find_block_owners(apps: Any, term: Any) -> None:
    """The log says who entered each block. One that it does not trace to a coordinator is the deans'."""
    members = apps.get_model("surveys", "Member").objects.filter(role="coordinator")
    for block in term.blocks.filter(room=None).select_related("department"):
        name = block.department.code if block.department else block.instructor
        entry = term.log.filter(what=f"Blocked {name}", after=describe(block)).order_by("pk").last()
        member = members.filter(user__username=entry.who).first() if entry else None
        for department in member.departments.all() if member else ():
            taught = term.sections.filter(department=department).values_list("instructor", flat=True)
            instructors = {key_of(one) for text in taught for one in text.split(";")}
            if department == block.department or (not block.department and key_of(name) in instructors):
                block.owner = department
                block.save(update_fields=["owner"])
                break


def describe(block: Any) -> str:
    """As the log has it."""
    days = "/".join(DAY_NAMES[int(day)] for day in block.days)
    hours = f"{block.start // 60:02}:{block.start % 60:02}-{block.end // 60:02}:{block.end % 60:02}"
    if hours == "00:00-24:00":
        when = days
    else:
        hours = hours[:5] if block.end == block.start + 1 else hours
        when = hours if len(block.days) == len(DAY_NAMES) else f"{days} {hours}"
    return f"{when} {block.reason}".strip()


def fill(apps: Any, schema_editor: Any) -> None:
    for term in apps.get_model("surveys", "Term").objects.all():
        keep_calendar_events(term)
        identify_rooms(term)
        note_what_requests_changed(term)
        rename_in_undo_history(apps, term)
        find_block_owners(apps, term)


class Migration(migrations.Migration):
    dependencies = [("scheduler", "0002_owners_and_identities")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
