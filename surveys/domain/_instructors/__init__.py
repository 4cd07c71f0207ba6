"""Instructors as people: who a name stands for, and what a dean can say about that."""

from surveys.domain._instructors.knowing import know_people, spell_people

__all__ = ["know_people", "spell_people"]
