"""Write one kind of value as a file spells it."""
