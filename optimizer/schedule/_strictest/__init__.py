"""The rules under which a published schedule may change, while the term has moved on since.

A change must be sound as published, and must not run into what is still to be published. So it is made in a problem
that has the stricter of each rule. Both problems call the same rooms and sections by the same names.
"""

from optimizer.schedule._strictest.combining import combine, find_unmovable, partners_of
from optimizer.schedule._strictest.extending import extend

__all__ = ["combine", "extend", "find_unmovable", "partners_of"]
