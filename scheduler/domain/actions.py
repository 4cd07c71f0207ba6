"""One edit to a schedule, as the grid and the API send it."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.errors import InvalidInputError
from optimizer.schedule import edits
from optimizer.schedule._moves.together import move_together
from optimizer.schedule.review import Review
from optimizer.schedule.timetable import Allocation, Slot, Timetable
from optimizer.term.clock import Part
from optimizer.term.school import NO_ROOM
from optimizer.wording import listed
from surveys.reading._term_parts.weeks import parse_slot_part
from surveys.reading.records import Cells
from surveys.reading.times import parse_meeting
from surveys.reading.values import quoted, to_text

VERBS = ("move", "fit", "swap", "unplace", "pin", "unpin", "give", "take", "undo", "redo")


@dataclass(frozen=True)
class Action:
    """It is about a `section`, or else about the slot that `held` names. `to` is where that goes.

    To fit a section in is to make several `moves` at once. In a draft, a section that moves `together` takes along
    those that are tightly linked to it, where it must.
    """

    verb: str
    section: str = ""
    held: Allocation | None = None
    to: Slot | None = None
    other: str = ""
    moves: tuple[tuple[str, Slot], ...] = ()
    together: bool = False

    @classmethod
    def parse(cls, cells: Cells, moves: Iterable[tuple[str, str, str]] = ()) -> "Action":
        """A time is written as in `Mon/Wed 10:00-11:50`. Each of `moves` is a section, a room and a time.

        A section's room may be empty, which is no room.
        """
        text = {name: to_text(value) for name, value in cells.items()}
        if text.get("action") not in VERBS:
            raise InvalidInputError(
                f"{quoted(text.get('action'))} is not an edit. The edits are {listed(VERBS, len(VERBS))}."
            )
        part = parse_slot_part(text.get("part"))
        slot, to = (_parse_slot(text.get(f"{prefix}room"), text.get(f"{prefix}time"), part) for prefix in ("", "to_"))
        held = Allocation(text.get("department", ""), slot) if slot and slot.room else None
        several = tuple((section, Slot(room, parse_meeting(time, None, None))) for section, room, time in moves)
        together = cells.get("together") in ("1", True)
        return cls(text["action"], text.get("section", ""), held, to, text.get("other", ""), several, together)

    def departments(self, review: Review) -> set[str]:
        """Whose sections and slots it touches."""
        bundles = (review.problem.bundle_of.get(name) for name in (self.section, self.other))
        return {bundle.department for bundle in bundles if bundle} | ({self.held.department} if self.held else set())

    def apply(self, review: Review, *, held_only: bool = False) -> tuple[Timetable, str]:
        """The new timetable, and what was done."""
        state, held, to = (review.problem, review.timetable), self.held, self.to
        label, other = (b.label if (b := review.problem.bundle_of.get(n)) else n for n in (self.section, self.other))
        match self.verb:
            case "move" if self.section and to and self.together and not held_only:
                timetable, others = move_together(*state, self.section, to)
                with_them = f", and {listed(bundle.label for bundle in others)} with it" * bool(others)
                return timetable, f"Moved {label} to {to}{with_them}"
            case "move" if self.section and to:
                return edits.move_section(*state, self.section, to, held_only=held_only), f"Moved {label} to {to}"
            case "move" if held and to:
                return edits.move_spare(*state, held, to), f"Moved a slot of {held.department} from {held.slot} to {to}"
            case "fit" if self.moves:
                return edits.fit_section(*state, dict(self.moves)), f"Fitted in section {self.moves[0][0]}"
            case "swap" if self.section and self.other:
                return edits.swap_sections(*state, self.section, self.other), f"Swapped {label} and {other}"
            case "unplace" if self.section:
                return edits.unplace_section(*state, self.section), f"Took {label} out of its slot"
            case "pin" | "unpin" if self.section:
                pinned = self.verb == "pin"
                return edits.pin_section(*state, self.section, pinned), f"{'Pinned' if pinned else 'Unpinned'} {label}"
            case "give" if held:
                return edits.give_slot(*state, held), f"Gave {held.slot} to {held.department}"
            case "take" if held:
                if held_only:
                    edits.require_spare(*state, held)
                return edits.take_slot(*state, held), f"Took {held.slot} from {held.department}"
        raise InvalidInputError(f"That does not say what to {self.verb}, or where. Choose a section or a slot.")


def _parse_slot(room: str | None, time: str | None, part: Part) -> Slot | None:
    return Slot(room or NO_ROOM, parse_meeting(time, None, None), part) if time else None
