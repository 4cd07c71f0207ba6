"""Who gets what: runs, schedules, switches and exports, and the Django project that serves them."""
