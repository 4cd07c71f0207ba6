"""Pages for set-up and the survey. Each loads an object and calls one function."""
