"""Keep a school running: its data folder, processes, chores and backups, and the demo."""
