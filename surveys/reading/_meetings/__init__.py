"""A registrar's rows into meetings: what one row says, and what a section's rows say together."""
