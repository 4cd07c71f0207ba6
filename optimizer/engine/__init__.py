"""The solvers. This is the only package that imports OR-Tools; `solve.solve` is the way in."""
