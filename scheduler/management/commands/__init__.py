"""One module for each command. Fairslot's own are in `scheduler.commands`."""
