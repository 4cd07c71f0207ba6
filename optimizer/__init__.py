"""The mathematics of Fairslot, with no Django or Celery.

Only `optimizer.engine` imports OR-Tools. Everything else is safe to use in a web process.
"""

from optimizer import _old_paths

_old_paths.install(__name__)
