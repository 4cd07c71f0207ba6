"""The solvers. This is the only package that imports OR-Tools; `solve.solve` is the way in."""

from optimizer import _old_paths

_old_paths.install(__name__)
