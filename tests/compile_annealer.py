"""Compile the annealer ahead of the tests, whose first few would otherwise each do so at the same time."""

from optimizer.term.relations import Relation
from tests.tiny import NINE, section, solved, term

if __name__ == "__main__":
    sections = [section(f"a{number}", times=[NINE]) for number in range(70)]
    rooms = [(f"R{number}", 30) for number in range(40)]
    solved(term(*sections, rooms=rooms, relations=(Relation("apart", ("a0", "a1")),)), time_limit=2)
