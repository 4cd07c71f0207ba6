"""The `fairslot` command. Each module adds its subcommands, and imports what is heavy only when run."""
