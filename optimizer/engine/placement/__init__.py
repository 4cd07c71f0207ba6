"""Give each section a time and a room."""
