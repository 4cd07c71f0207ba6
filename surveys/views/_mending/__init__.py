"""Concerns as pages show them, each with the links and buttons that mend it."""
