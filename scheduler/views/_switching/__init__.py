"""Changes that a department makes after publishing."""
