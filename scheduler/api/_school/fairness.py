"""The shapes of restrictions, their costs, and shares in published terms."""

import msgspec
from django.contrib.auth.models import User
from rest_framework import serializers as s

from scheduler.api._replies import BurdenSerializer
from scheduler.api.serializers import Shape, optional_text
from scheduler.domain._fairness.costs import find_costs
from surveys.access import codes_of, is_dean
from surveys.domain._restrictions.listing import list_by_department, stamp_of
from surveys.models import Survey


class RestrictionSerializer(Shape):
    id = s.CharField(help_text="It changes with what the restriction requires.")
    text = s.CharField()
    reason = s.CharField(allow_blank=True, help_text="Empty unless you may read it.")
    approved = s.BooleanField()


class CostSerializer(Shape):
    run = s.IntegerField(help_text="The latest solve with `own_cost`.")
    outdated = s.BooleanField(help_text="The term or an approval has changed since.")
    burden = BurdenSerializer(allow_null=True, help_text="Null if its unapproved restrictions made no difference.")


class RestrictionListSerializer(Shape):
    restrictions = RestrictionSerializer(many=True)
    stamp = s.CharField(help_text="To approve all of them.")
    cost = CostSerializer(allow_null=True, help_text="Null for a coordinator, and until there is such a run.")


class ReasonSerializer(Shape):
    restriction = s.CharField(help_text="Its `id`.")
    reason = s.CharField(allow_blank=True, help_text="A section has one for all its restrictions.")


class ApprovalSerializer(Shape):
    restriction = optional_text(default="", help_text="Its `id`. One that has changed since gets a 409.")
    approved = s.BooleanField(default=True, help_text="False withdraws the approval of one restriction.")
    stamp = optional_text(default="", help_text="In place of `restriction`, to approve all. A stale one gets a 409.")


class StandingSerializer(Shape):
    department = s.CharField()
    share = s.FloatField(allow_null=True, help_text="Of what it could get alone. Null if it ranked no time.")
    lost_out = s.BooleanField(help_text="Its share is clearly below the others'.")
    cancelled = s.ListField(child=s.CharField(), help_text="Sections that were published with a slot, then removed.")


def describe_restrictions(user: User, survey: Survey) -> dict[str, object]:
    code, dean, mine = survey.department.code, is_dean(user), codes_of(user)
    found = list_by_department(survey.term).get(code, [])
    cost = None
    if dean and (costs := find_costs(survey.term)):
        cost = {"run": costs.run.pk, "outdated": costs.outdated, "burden": msgspec.to_builtins(costs.burdens.get(code))}
    restrictions = [
        {"id": each.id, "text": each.text, "reason": each.reason_for(mine, dean=dean), "approved": each.approved}
        for each in found
    ]
    return {"restrictions": restrictions, "stamp": stamp_of(found), "cost": cost}
