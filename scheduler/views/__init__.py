"""Pages for runs, schedules and switches. Each loads an object and calls one function."""
