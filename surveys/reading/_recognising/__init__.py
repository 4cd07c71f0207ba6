"""Tell what each column of a table is, and what kind of table it is, by its titles' words and by its cells."""
