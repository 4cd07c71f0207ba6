"""Do what the worker would for a term's automatic search."""

from scheduler.models import SwitchSearch
from scheduler.tasks import _execute_search

MOST_IN_A_ROW = 3


def settle(school):
    """Search until none is queued, which must come soon. Returns the open proposals."""
    searches = SwitchSearch.objects.filter(term=school.term_id)
    for _ in range(MOST_IN_A_ROW):
        if queued := searches.filter(status="queued").first():
            _execute_search(queued.pk)
    assert list(searches.exclude(status="done").values_list("status", "message")) == []
    return list(school.term.proposals.filter(status="open").order_by("pk"))
