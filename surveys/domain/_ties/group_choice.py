"""A department's answer about a no-overlap group that others use too."""

from django.contrib.auth.models import User
from django.db import transaction

from optimizer.wording import name_key
from surveys.domain._restrictions.marks import follow_group
from surveys.domain._ties.shared_groups import find_shared_groups
from surveys.domain.log import record
from surveys.domain.revisions import lock_term
from surveys.domain.sections import change_section
from surveys.errors import FieldError
from surveys.models import Survey
from surveys.reading._section_fields import split_stored
from surveys.reading.values import join_list, quoted


@transaction.atomic
def choose_sharing(actor: User, survey: Survey, group: str, *, share: bool) -> str:
    """Share the group, or keep the department's part of it apart under a name of its own. Says what was done."""
    survey = lock_term(survey.term).surveys.select_related("department").get(pk=survey.pk)
    shared = next((found for found in find_shared_groups(survey) if name_key(found.name) == name_key(group)), None)
    if shared is None:
        raise FieldError({"group": f"{survey.department} shares no group named {quoted(group)} with anyone."})
    if share:
        survey.shared_groups = sorted({*survey.shared_groups, name_key(group)})
        survey.save(update_fields=["shared_groups"])
        said = f"{survey.department} shares the no-overlap group “{shared.name}” with {join_list(shared.others)}"
        record(actor, survey.term, said)
        return f"{said}."
    own_name = f"{shared.name} ({survey.department})"
    for row in survey.term.sections.filter(department=survey.department).exclude(no_overlap=""):
        names = [own_name if name_key(name) == name_key(group) else name for name in split_stored(row.no_overlap)]
        if join_list(names) != row.no_overlap:
            was_unapproved = row.unapproved
            change_section(actor, survey, row, {"no_overlap": join_list(names)}, row.version)
            follow_group(row, was_unapproved, group, own_name)
    return f"The group is now “{own_name}”, and holds only the sections of {survey.department}."
