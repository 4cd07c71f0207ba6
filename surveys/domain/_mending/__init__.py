"""Making concessions in a term: the rows that they are about, who may make them, and doing it."""
