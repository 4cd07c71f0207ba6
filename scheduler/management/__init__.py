"""Where Django looks for the commands that Fairslot overrides."""
