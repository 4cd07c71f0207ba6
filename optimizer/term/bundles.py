"""Sections that meet together. A bundle is what gets placed; most hold one section."""

from collections.abc import Sequence
from dataclasses import dataclass

from optimizer.term.clock import Format, MeetingTime, Part
from optimizer.term.school import Section
from optimizer.wording import NOBODY, name_key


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

    @classmethod
    def of(cls, members: Sequence[Section]) -> "Bundle":
        parts = {section.part for section in members}
        return cls(
            sections=tuple(sorted(members, key=lambda section: (-section.seats, section.name))),
            seats=sum(section.seats for section in members),
            part=parts.pop() if len(parts) == 1 else Part.FULL,
            instructors={key: name for s in members for name in s.instructors if (key := name_key(name)) not in NOBODY},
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

    def time_points(self, time: MeetingTime) -> int:
        return sum(section.time_weight(time) for section in self.sections)


def bundle_sections(sections: Sequence[Section]) -> list[Bundle]:
    """Follow "meets with" in both directions, and to the end of any chain."""
    members = {section.name: [section] for section in sections}
    for section in sections:
        for other in section.meets_with:
            ours, theirs = members[section.name], members[other]
            if ours is not theirs:
                ours.extend(theirs)
                members.update((joined.name, ours) for joined in theirs)
    return [Bundle.of(group) for name, group in members.items() if group[0].name == name]
