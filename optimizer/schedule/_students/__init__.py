"""Students: dividing them among sections, and counting their clashes."""
