"""The forms of the scheduler's pages."""
