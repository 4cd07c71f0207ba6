"""Which placed sections a broken rule is about."""

from collections import defaultdict

from optimizer.schedule.review import Review
from optimizer.schedule.rules import BrokenRule
from optimizer.term.bundles import Bundle


def find_blamed(review: Review) -> dict[BrokenRule, list[Bundle]]:
    """For each broken rule, the bundles that it names, or else those that sit in the slots that it names."""
    if not review.broken:
        return {}
    sitting = defaultdict(list)
    for bundle, slot in review.seating.items():
        sitting[slot.room, slot.time].append(bundle)
    blamed = {}
    for fault in review.broken:
        named = [review.problem.bundle_of[name] for name in fault.sections if name in review.problem.bundle_of]
        blamed[fault] = named or [
            bundle
            for slot in fault.slots
            for bundle in sitting[slot.room, slot.time]
            if bundle.part.overlaps(slot.part)
        ]
    return blamed
