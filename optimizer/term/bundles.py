"""Sections that meet together. A bundle is what gets placed; most hold one section."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from optimizer._people import people_among
from optimizer.errors import InvalidInputError
from optimizer.term._weeks import EVERY_WEEK, USUAL_FIRST_HALF, up_to
from optimizer.term.clock import Format, MeetingTime, Part
from optimizer.term.school import NO_ROOM, Section
from optimizer.wording import name_key


@dataclass(frozen=True, eq=False, slots=True)
class Bundle:
    """Cross-listed sections take one room for their combined seats.

    The largest section leads: its department is handed the slot. `instructors`, `groups` and `features`
    map each name's key to its spelling.
    """

    sections: tuple[Section, ...]
    seats: int
    part: Part
    instructors: dict[str, str]
    groups: dict[str, str]
    features: dict[str, str]
    _points: dict[MeetingTime, int] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, members: Sequence[Section], first_half_weeks: int = USUAL_FIRST_HALF) -> "Bundle":
        part, *others = (_find_part(section, first_half_weeks) for section in members)
        for other in others:
            part = part if part.covers(other) else Part.from_bits(part.bits | other.bits)
        return cls(
            sections=tuple(sorted(members, key=lambda section: (-section.seats, section.name))),
            seats=sum(section.seats for section in members),
            part=part,
            instructors=people_among(name for section in members for name in section.instructors),
            groups={name_key(name): name for section in members for name in section.no_overlap},
            features={name_key(name): name for section in members for name in section.features},
        )

    @property
    def name(self) -> str:
        return self.sections[0].name

    @property
    def department(self) -> str:
        return self.sections[0].department

    @property
    def departments(self) -> set[str]:
        return {section.department for section in self.sections}

    @property
    def format(self) -> Format:
        return self.sections[0].format

    @property
    def label(self) -> str:
        return " + ".join(section.label for section in self.sections)

    @property
    def resources(self) -> list[tuple[str, str]]:
        """What, beside its room, the bundle cannot share with another at the same moment."""
        return [("instructor", key) for key in self.instructors] + [("group", key) for key in self.groups]

    @property
    def needs_room(self) -> bool:
        return any(NO_ROOM not in section.only_in for section in self.sections)

    @property
    def takes_no_room(self) -> bool:
        """Whether “no room” is all that it may have."""
        return all(section.only_in == (NO_ROOM,) for section in self.sections)

    @property
    def _competing(self) -> list[Section]:
        """The sections that count for shares: one for each department, as they take one slot. With no room, none."""
        if self.takes_no_room:
            return []
        largest = {section.department: section for section in reversed(self.sections) if section.times}
        return list(largest.values())

    def time_points(self, time: MeetingTime) -> int:
        points = self._points.get(time)
        if points is None:
            points = self._points[time] = sum(section.time_weight(time) for section in self.sections)
        return points


def _find_halves(first_half_weeks: int) -> tuple[Part, Part]:
    """As slots have them."""
    if first_half_weeks == USUAL_FIRST_HALF:
        return Part.FIRST, Part.SECOND
    return Part.from_bits(up_to(first_half_weeks)), Part.from_bits(EVERY_WEEK & ~up_to(first_half_weeks))


def _find_part(section: Section, first_half_weeks: int) -> Part:
    if section.part is Part.FULL:
        return section.weeks
    if section.weeks is Part.FULL and first_half_weeks == USUAL_FIRST_HALF:
        return section.part
    halves = dict(zip((Part.FIRST, Part.SECOND), _find_halves(first_half_weeks), strict=True))
    bits = halves.get(section.part, section.part).bits & section.weeks.bits
    if not bits:
        raise InvalidInputError(f"Section {section.name} never meets: the {section.part} has none of {section.weeks}.")
    return Part.from_bits(bits)


def bundle_sections(sections: Sequence[Section], first_half_weeks: int = USUAL_FIRST_HALF) -> list[Bundle]:
    """Follow "meets with" in both directions, and to the end of any chain."""
    members = {section.name: [section] for section in sections}
    for section in sections:
        for other in section.meets_with:
            ours, theirs = members[section.name], members[other]
            if ours is not theirs:
                ours.extend(theirs)
                members.update((joined.name, ours) for joined in theirs)
    return [Bundle.of(group, first_half_weeks) for name, group in members.items() if group[0].name == name]
