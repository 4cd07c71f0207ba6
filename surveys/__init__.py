"""What the school has and wants: terms, rooms, departments, sections, preferences and scores."""

from optimizer import _old_paths

_old_paths.install(__name__)
