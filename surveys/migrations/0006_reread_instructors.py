"""Stored cells of instructors are now read as people, which changes what some terms ask for."""

import re
import uuid

from django.apps.registry import Apps
from django.db import migrations

PLAIN = re.compile(r"(?!(Dr|Prof|Professor|Mr|Mrs|Ms) )[^\W\d]+ \w+")
TWO_LONG_PARTS = re.compile(r"[^,;]+ [^,;]+, ?[^,; ]+ [^,;]+")


def reread(apps: Apps, schema_editor: object) -> None:
    for term in apps.get_model("surveys", "Term").objects.filter(stated_problem=""):
        cells = set(term.sections.exclude(instructor="").values_list("instructor", flat=True))
        names = {name for cell in cells for name in cell.split("; ")}
        if all(map(PLAIN.fullmatch, names)):
            continue
        # Where a school writes "Surname, Given", a long name of that form is one person. A semicolon says so.
        unsure = set(filter(TWO_LONG_PARTS.fullmatch, cells))
        inverted = sum(name.count(",") == 1 for name in names - unsure)
        if inverted > sum("," not in name for name in names):
            for cell in unsure:
                term.sections.filter(instructor=cell).update(instructor=f"{cell};")
        # The next run must not take the snapshot that was made under the old reading.
        term.revision = uuid.uuid4()
        term.save(update_fields=["revision"])


class Migration(migrations.Migration):
    dependencies = [("surveys", "0005_instructors")]

    operations = [migrations.RunPython(reread, migrations.RunPython.noop)]
