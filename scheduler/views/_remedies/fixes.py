"""The buttons and links that go beside a problem, for scheduler/_fix.html."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from optimizer.schedule._remedies.topics import About, Topic, Topics
from optimizer.schedule._students.programmes import Fate
from optimizer.schedule._wishes import BrokenWish
from optimizer.schedule.job import Cause, Unplaced
from optimizer.schedule.review import Review
from optimizer.schedule.rules import BrokenRule
from optimizer.schedule.timetable import Slot
from scheduler.domain._published import InForce, open_in_force
from scheduler.domain._remedies.offering import Offer, Offers
from scheduler.domain.versions import number_in_force
from scheduler.models import Schedule
from scheduler.views._remedies.links import Links
from surveys.access import SignedInRequest, codes_of, is_dean
from surveys.models import Term
from surveys.views._mending.links import Link

# Each takes a search. The others link to the grid, whose panel has the same buttons.
MOST_SECTIONS_WITH_BUTTONS = 12
MOST_COURSES = 6


class Fix(NamedTuple):
    """`own_slot` is one that the section's department holds in the version in force, and can put it in at once.

    `advice` is the sentence that says what would let an unplaced section in.
    """

    links: list[Link]
    offers: list[Offer]
    schedule: Schedule | None
    back: str
    section: str = ""
    own_slot: Slot | None = None
    advice: str = ""


class Fixes:
    """For the problems of `review`, which shows `schedule`. A run whose draft was deleted has none.

    Saving leads `back`, by default to this page. The card that is `picked_up` needs no link.
    """

    def __init__(
        self,
        request: SignedInRequest,
        term: Term,
        schedule: Schedule | None,
        review: Review,
        back: str = "",
        picked_up: str = "",
    ) -> None:
        self._user, self._term, self._schedule, self._review = request.user, term, schedule, review
        self._back = back or request.get_full_path()
        self._links = Links(request.user, term, schedule.pk if schedule else None, self._back)
        self._picked_up = picked_up
        self._served: set[str] = set()
        self.topics = Topics(review)

    def for_unplaced(self, entry: Unplaced) -> Fix:
        fix = self.for_topics(self.topics.of_unplaced(entry))
        if entry.cause is Cause.NOT_PUT and (slot := self._find_own_slot(entry.section)):
            fix = fix._replace(section=entry.section, own_slot=slot)
        else:
            fix = fix._replace(offers=self._offer(entry.section))
        # A button comes of a fuller search than the sentence, so where both would name a place, only the button does.
        has_places = fix.own_slot or any(offer.remedy for offer in fix.offers)
        return fix if has_places and self._names_a_place(entry.remedy) else fix._replace(advice=entry.remedy)

    def _names_a_place(self, sentence: str) -> bool:
        problem = self._review.problem
        return any(str(place) in sentence for place in (*problem.room_named, *problem.times))

    def for_fault(self, fault: BrokenRule, section: str = "") -> Fix:
        """The buttons are for `section`, or else for the first that the fault is about."""
        topics = self.topics.of_fault(fault)
        section = section or next((topic.name for topic in topics if topic.about is About.CARD), "")
        return self.for_topics(topics)._replace(offers=[] if section in self._served else self._offer(section))

    def for_wish(self, wish: BrokenWish) -> Fix:
        return self.for_topics(self.topics.of_wish(wish))

    def for_fate(self, fate: Fate) -> Fix:
        return self.for_topics(self.topics.of_courses(fate.courses[:MOST_COURSES]))

    def for_topics(self, topics: Iterable[Topic]) -> Fix:
        topics = (topic for topic in topics if (topic.about, topic.name) != (About.CARD, self._picked_up))
        return Fix(self._links.to(topics), [], self._schedule, self._back)

    def _offer(self, section: str) -> list[Offer]:
        if not section or not self._offers or len(self._served) >= MOST_SECTIONS_WITH_BUTTONS:
            return []
        self._served.add(section)
        return self._offers.list_for(section)

    @cached_property
    def _offers(self) -> Offers | None:
        schedule = self._schedule
        if schedule and is_dean(self._user) and (not schedule.number or self._in_force):
            return Offers(schedule, self._term)
        return None

    @cached_property
    def _in_force(self) -> InForce | None:
        number = self._schedule.number if self._schedule else None
        return open_in_force(self._term) if number and number == number_in_force(self._term) else None

    @cached_property
    def _codes(self) -> set[str]:
        return codes_of(self._user)

    def _find_own_slot(self, section: str) -> Slot | None:
        if not self._in_force:
            return None
        review = self._in_force.review
        bundle = review.problem.bundle_of.get(section)
        if bundle is None or self._in_force.why_not_alone(bundle, self._codes):
            return None
        free = review.vacancies.for_bundle(bundle, held_only=True)
        return max(free, key=lambda slot: bundle.time_points(slot.time), default=None)
