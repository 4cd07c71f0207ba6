"""Pages that belong to no one term."""
