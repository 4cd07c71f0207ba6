"""Read the files that schools have. Nothing here needs Django or a database."""
