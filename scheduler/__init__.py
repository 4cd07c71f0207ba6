"""Who gets what: runs, schedules, switches and exports, and the Django project that serves them."""

from optimizer import _old_paths

_old_paths.install(__name__)
