"""A schedule as files to send on. Nothing here needs Django, so `fairslot solve` uses it too."""
