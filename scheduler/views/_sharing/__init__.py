"""Live calendars and the public timetable."""
