"""Instructors as people: who is named in a cell, and which names in a file are one person."""

from surveys.reading._people.reading import Entry, Named, People, read_people

__all__ = ["Entry", "Named", "People", "read_people"]
