"""A file between its upload and its import: how it is kept and read, its preview, and its import."""
